"""The link failures of scenarios/field/, and the vendors' bad write replies, as they show on the wire."""
import select
import socket
import time

import pytest

from harness import ROOT, receive, refusal, wait_for
from transports import raw
from wire import Libmodbus, mbap, rtu

# The SDM630's frequency, 50 Hz, and its demand period, 60 minutes: two floats, so two replies of one length.
FREQUENCY, HZ_50 = "04 0046 0002", "04 04 4248 0000"
PERIOD, MIN_60 = "03 0002 0002", "03 04 4270 0000"


@pytest.fixture
def field(start):
    return lambda name, *flags: start(ROOT / "scenarios" / "field" / f"{name}.lua", *flags)


def is_quiet(client, seconds=0):
    return not client.unread and not select.select([client.fd], [], [], seconds)[0]


def test_the_site_has_both_units_on_both_links_and_takes_a_port_and_a_path(field, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    plant = field("wrong_transaction_id", "--set", f"port={port}", "--set", f"path={tmp_path}/tty")
    for target in port, f"{tmp_path}/tty":
        with Libmodbus(target, 1) as inverter:
            assert inverter.input(0x1C) == [50] == [round(plant.get("home.inverter.battery.soc_pct"))]
        with Libmodbus(target, 2) as meter:
            assert meter.input(0x46, 2) == [0x4248, 0]


@pytest.mark.parametrize("transport, name", [("tcp", "lan"), ("rtu", "bus")])
def test_a_late_reply_comes_just_ahead_of_the_next(field, transport, name):
    with raw(field("late_reply", "--set", "late_by=900ms"), transport, name) as client:
        for _ in range(6):
            client.ask(2, PERIOD, MIN_60)
        client.send(client.frame(2, FREQUENCY, 1))
        assert is_quiet(client, 0.1)
        client.expect(client.frame(2, PERIOD, 2), client.frame(2, HZ_50, 1) + client.frame(2, MIN_60, 2))


def test_a_wrong_transaction_id_makes_libmodbus_fail(field):
    plant = field("wrong_transaction_id")
    with raw(plant, "tcp", "lan") as client:
        for n in range(1, 21):
            client.expect(mbap(n, 2, FREQUENCY), mbap(n + (n % 7 == 0), 2, HZ_50))
    with Libmodbus(plant.port(), 2) as master, pytest.raises(OSError, match="Invalid data"):
        master.input(0x46, 2)


def test_a_second_client_is_refused_until_the_first_has_gone(field):
    plant = field("one_connection")
    with raw(plant, "tcp", "lan") as first:
        with pytest.raises(ConnectionResetError), plant.connect() as second:
            second.recv(1)
        first.ask(2, FREQUENCY, HZ_50)
    with raw(plant, "tcp", "lan") as third:
        third.ask(2, FREQUENCY, HZ_50)


def test_a_replys_last_byte_comes_in_its_own_segment(field):
    reply = mbap(1, 2, HZ_50)
    with field("split_reply").connect() as connection:
        def comes_apart():  # unless this process was held up for the whole pause
            connection.sendall(mbap(1, 2, FREQUENCY))
            first = connection.recv(100)
            assert first + receive(connection, len(reply) - len(first)) == reply
            return first == reply[:-1]

        wait_for(comes_apart, "a reply in two segments")


def test_an_adapters_echo_looks_like_the_confirmation_of_a_refused_write(field):
    plant = field("adapter_echo")
    with raw(plant, "rtu", "bus") as client:
        client.expect(rtu(2, FREQUENCY), rtu(2, FREQUENCY) + rtu(2, HZ_50))
    assert refusal(plant.unit(2).write, 2, 1) == 1
    with Libmodbus(plant.path(), 2) as master:
        master.write(2, 1)


def test_requests_in_the_first_second_are_ignored(field):
    plant = field("deaf_after_connect")
    started = time.monotonic()
    with raw(plant, "tcp", "lan") as client:
        client.send(mbap(1, 2, PERIOD))
        wait_for(lambda: client.send(mbap(2, 2, FREQUENCY)) or not is_quiet(client, 0.1), "a reply")
        assert time.monotonic() - started >= 1
        client.expect(b"", mbap(2, 2, HZ_50))


@pytest.mark.parametrize("transport, name", [("tcp", "lan"), ("rtu", "bus")])
def test_a_request_right_behind_a_reply_is_ignored(field, transport, name):
    plant = field("minimum_gap")
    with raw(plant, transport, name) as client:
        def second_request_is_ignored():
            """A busy machine may stretch the gap, so this is tried until it is short enough."""
            client.ask(2, FREQUENCY, HZ_50)
            client.send(client.frame(2, FREQUENCY))
            wait_for(lambda: "last reply" in plant.log() or not is_quiet(client, 0), "a reply or a note")
            if "last reply" in plant.log():
                return True
            client.expect(b"", client.frame(2, HZ_50))
            assert is_quiet(client, 0.06)

        wait_for(second_request_is_ignored, "a short gap")
        assert "within 0.05 s of the last reply" in plant.log()
        assert is_quiet(client, 0.06)
        client.ask(2, FREQUENCY, HZ_50)


def inverter(profile, quirk):
    return f"""local units = {{ plant.site{{ name = "home" }}:device("{profile}", {{
                 name = "inverter", quirks = {{ {quirk} }} }}) }}
               plant.tcp{{ name = "lan", port = 0, units = units }}
               plant.serial{{ name = "bus", units = units, pace = false }}"""


SET_MODE, READ_MODE = "06 001F 0001", "03 008B 0001"


@pytest.mark.parametrize("quirk, reply", [
    ("stale", mbap(9, 1, "03 02 0000")), ("zero_length", bytes.fromhex("0009 0000 0000 01" + SET_MODE)),
    ("unit_0", mbap(9, 0, SET_MODE)), ("missing", b""), ("normal", mbap(9, 1, SET_MODE)),
], ids=lambda it: it if isinstance(it, str) else "")
def test_the_solax_dongle_spoils_the_reply_to_a_write_that_takes_effect(start, quirk, reply):
    plant = start(inverter("solax.x3_hybrid_g4", f'dongle_write_reply = "{quirk}"'))
    with raw(plant, "tcp", "lan") as client:
        client.ask(1, READ_MODE, "03 02 0000")
        client.expect(mbap(9, 1, SET_MODE) * 2, reply * 2)
        client.ask(1, READ_MODE, "03 02 0001")
        client.ask(1, "06 001F 0063", "86 03")
    with raw(plant, "rtu", "bus") as client:
        client.ask(1, SET_MODE, SET_MODE)


def test_the_sofar_logger_pads_the_reply_to_a_write_that_takes_effect(start):
    plant = start(inverter("sofar.hyd_3ph", "logger_pads_writes = true"))
    request, reply = "10 1110 0001 02 0003", "10 1110 0001"
    with raw(plant, "tcp", "lan") as client:
        client.ask(1, request, rtu(1, reply)[1:].hex() + "0000")
        client.ask(1, "03 1110 0001", "03 02 0003")
    with raw(plant, "rtu", "bus") as client:
        client.ask(1, request, reply)
