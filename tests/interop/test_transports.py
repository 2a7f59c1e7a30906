"""ASCII, RTU over TCP, UDP, gateways and real serial ports."""
import contextlib
import fcntl
import os
import select
import struct
import termios
import time

import pytest
from pymodbus.client import ModbusSerialClient, ModbusTcpClient, ModbusUdpClient
from pymodbus.transaction import ModbusAsciiFramer, ModbusRtuFramer, ModbusSocketFramer

from harness import Unit, receive, refusal, vplant, write_scenario
from probe import (ADDRESS, ASK_1, ASK_2, BAUD, PROBE, SILENT_FUNCTION, TAG, TAG_1, TAG_2, VALUE, WRITES, read,
                   words, write)
from test_functions import RECORDER, assert_pymodbus_reads_files_and_identity
from transports import LINKS, MBAP, SERIAL, UDP, Raw, ascii_frame, link, probes_on, raw
from wire import Libmodbus, cpu_share, frozen, mbap, mbpoll, rtu, wait_for_log

BUSES = sorted(set(LINKS) - MBAP)


def pymodbus_client(plant, transport):
    framer = (ModbusSocketFramer if transport in MBAP else ModbusAsciiFramer if "ascii" in transport
              else ModbusRtuFramer)
    if transport in SERIAL:
        return ModbusSerialClient(plant.path("link"), framer=framer, baudrate=115200, timeout=10, strict=False)
    kind = ModbusUdpClient if transport in UDP else ModbusTcpClient
    return kind("127.0.0.1", plant.port("link"), framer=framer, timeout=10)


@pytest.mark.parametrize("transport", LINKS)
def test_pymodbus_is_the_master_of_every_framing(start, transport):
    plant = start(probes_on(transport))
    with pymodbus_client(plant, transport) as client:
        Unit(client, 2).write(VALUE, 0x3A0A)
        Unit(client, 1).write_many(VALUE, [0x0D0A])
        assert Unit(client, 2).holding(TAG, 125) == [22, 0x3A0A, 1] + [0] * 122
        assert Unit(client, 1).holding(TAG, 2) == [11, 0x0D0A]
        assert refusal(Unit(client, 1).holding, 1000) == 2


@pytest.mark.parametrize("transport", LINKS)
def test_pymodbus_reads_files_and_identity_in_every_framing(start, transport):
    plant = start(RECORDER + link(transport))
    with pymodbus_client(plant, transport) as client:
        assert_pymodbus_reads_files_and_identity(client)


@pytest.mark.parametrize("transport", LINKS)
def test_the_largest_frame_passes_both_ways(start, transport):
    largest = bytes(range(252))
    with raw(start(probes_on(transport)), transport) as client:
        client.ask(1, "41" + largest.hex(), "41" + largest[::-1].hex())


@pytest.mark.parametrize("transport", BUSES)
def test_serial_frames_bring_broadcasts_and_silent_absent_units(start, transport):
    with raw(start(probes_on(transport)), transport) as client:
        client.send(client.frame(0, write(VALUE, 7)))
        client.send(client.frame(3, read(TAG)))
        client.ask(1, read(VALUE, 2), words(7, 1))
        client.ask(2, read(VALUE, 2), words(7, 1))


@pytest.mark.parametrize("transport", ["ascii", "ascii_tcp"])
def test_a_bad_ascii_frame_is_logged_and_the_next_is_served(start, transport):
    plant = start(probes_on(transport))
    good = ascii_frame(1, write(VALUE, 0xAB))
    assert ascii_frame(0xF7, "03 1389 000A") == b":F7031389000A60\r\n"
    with raw(plant, transport) as client:
        for bad, reason in [
            (good.replace(b"AB", b"AC"), "bad LRC"), (good.lower(), "other than 0-9 and A-F"),
            (good.replace(b"\r", b""), "without CR"), (good.replace(b"AB", b"A"), "odd number"),
            (b":\r\n", "too few"), (b":\n", "without CR"), (good[:-3], "broken-off"), (ASK_1, "starts with a colon"),
            (b":" + b"0" * 2000, "over 513 characters"),
        ]:
            client.send(bad)
            client.ask(1, read(WRITES), words(0))
            assert reason in plant.log()


def test_an_ascii_frame_may_pause_for_a_second_and_takes_its_line_time(start):
    plant = start(PROBE + """plant.serial{ name = "link", framing = "ascii", baud = 2400, data_bits = 7, stop_bits = 2,
                                           units = { probe(11, { reply_delay = 0 }) } }""")
    assert "link: Modbus ASCII on " in plant.log() and ", 2400 7N2" in plant.log()
    request, reply = ascii_frame(1, read(TAG)), ascii_frame(1, words(11))
    with raw(plant, "ascii") as client:
        started = time.monotonic()
        client.expect(request, reply)
        assert time.monotonic() - started >= (17 + 15) * 10 / 2400
        client.send(request[:5])
        time.sleep(0.1)
        client.expect(request[5:], reply)
        started = time.monotonic()
        client.send(request[:5])
        wait_for_log(plant, "paused for 1 s")
        assert time.monotonic() - started >= 1


def test_rtu_over_tcp_finds_requests_without_silence(start):
    plant = start(probes_on("rtu_tcp"))
    request = rtu(1, "10 0001 0001 02 0007")
    with raw(plant, "rtu_tcp") as client:
        for cut in range(1, len(request)):
            client.expect(ASK_2 + request[:cut], TAG_2)
            client.expect(request[cut:], rtu(1, "10 0001 0001"))
        client.expect((ASK_1 + ASK_2) * 100, (TAG_1 + TAG_2) * 100)
        for garbage in b"\0", ASK_1[:-1], ASK_1[:-1] + b"\0", b"\xAA" * 200:
            client.expect(garbage + ASK_2, TAG_2)
        client.send(mbap(0x0103, 1, read(TAG)))
        wait_for_log(plant, "seems a Modbus TCP frame")
        client.expect(ASK_1, TAG_1)


def test_udp_answers_each_sender_and_takes_only_whole_frames(start):
    plant = start(probes_on("udp", "pace = true", 'probe(11, { reply_delay = 0.3 }), probe(22, { reply_delay = 0 })'))
    with raw(plant, "udp") as slow, raw(plant, "udp") as quick:
        started = time.monotonic()
        slow.send(mbap(1, 1, read(TAG)))
        request = mbap(2, 2, write(VALUE, 1))
        for bad in b"", request[:-1], request + b"\0", request * 2, bytes(2000), mbap(2, 2, read(TAG), protocol=1):
            quick.send(bad)
        quick.ask(2, read(WRITES), words(0))
        quick.ask(9, read(TAG), "83 0B")
        assert slow.read(11) == mbap(1, 1, words(11)) and time.monotonic() - started >= 0.3
        slow.send(mbap(1, 1, read(TAG)))  # still waiting when the plant stops
        quick.ask(2, read(TAG), words(22))
    assert "not exactly one frame" in plant.log()


def test_a_udp_port_is_not_shared(start, tmp_path):
    port = start(probes_on("udp")).port("link")
    result = vplant("run", write_scenario(tmp_path, probes_on("udp").replace("port = 0", f"port = {port}")))
    assert result.returncode == 1 and "Address already in use" in result.stderr


def gateway(options, units='probe(11, { reply_delay = "10ms" }), probe(22, { reply_delay = "10ms" })'):
    return PROBE + f'plant.gateway{{ name = "lan", port = 0, units = {{ {units} }}, {options} }}'


def test_a_gateways_clients_queue_for_the_line(start):
    plant = start(gateway("baud = 9600"))
    assert mbpoll(plant.port(), 2, TAG) == [22]
    each_s = (8 + 25) * 10 / 9600 + 0.010
    with contextlib.ExitStack() as stack:
        connections = [stack.enter_context(plant.connect()) for _ in range(4)]
        started = time.monotonic()
        for n, connection in enumerate(connections):
            connection.sendall(mbap(n, 1, read(100, 10)) * 2)
        order = []
        for count in range(1, 9):
            connection = select.select(connections, [], [], 60)[0][0]
            order.append(connections.index(connection))
            assert receive(connection, 29) == mbap(order[-1], 1, words(*[0] * 10))
            assert time.monotonic() - started >= count * each_s + (count - 1) * 3.5 * 10 / 9600
        connections[0].sendall(mbap(1, 1, read(TAG, 125)))
        connections[1].sendall(mbap(1, 1, read(TAG, 125)))  # still queued when the plant stops
    assert sorted(order) == [0, 0, 1, 1, 2, 2, 3, 3]


def test_a_silent_unit_holds_a_gateways_line_for_its_timeout_and_gives_0B(start):
    plant = start(gateway('baud = 115200, timeout = "100ms"', 'probe(11), probe(22, { reply_delay = "101ms" })'))
    with Libmodbus(plant.port(), 9) as master:
        assert refusal(master.holding, TAG) == 0x0B
    assert plant.pdu(1, SILENT_FUNCTION) == "C2 0B"
    assert plant.pdu(2, read(TAG)) == "83 0B"
    with plant.connect() as first, plant.connect() as second:
        started = time.monotonic()
        first.sendall(mbap(1, 8, read(TAG)))
        wait_for_log(plant, "unit 8: exception 0B: the gateway gave up after 0.1 s: no device has this id")
        second.sendall(mbap(2, 0, write(VALUE, 5)) + mbap(3, 1, read(VALUE)))
        assert receive(second, 11) == mbap(3, 1, words(5))
        assert time.monotonic() - started >= 0.12
        assert receive(first, 9) == mbap(1, 8, "83 0B")
    plant.unit(1).write(BAUD, 19200)
    assert plant.pdu(1, read(TAG)) == "83 0B"
    assert "wrong baud rate" in plant.log() and "the reply came too late" in plant.log()


def test_a_gateway_drops_the_queued_requests_of_clients_that_have_gone(start):
    plant = start(gateway('baud = 115200, timeout = "1s"'))
    with plant.connect() as first:
        first.sendall(mbap(1, 9, read(TAG)))
        wait_for_log(plant, "gave up")
        with frozen(plant), plant.connect() as impatient:
            impatient.sendall(mbap(1, 1, write(VALUE, 7)))
        wait_for_log(plant, "hung up while a request waited")
    assert plant.unit(1).holding(WRITES) == [0]


@pytest.mark.parametrize("transport", BUSES)
def test_two_units_with_one_address_both_act_and_garble_the_reply(start, transport):
    plant = start(probes_on(transport, units="{ probe(11), probe(22) }, probe(33)") + """
        plant.tcp{ name = "lan", port = 0, units = { units[1][1], units[1][2] } }""")
    with raw(plant, transport) as client:
        reply = client.frame(1, write(VALUE, 7))
        client.expect(reply, bytes(a & b for a, b in zip(reply + b"\xFF", b"\xFF" + reply)))
        assert [plant.unit(unit).holding(VALUE) for unit in (1, 2)] == [[7], [7]]
        assert "collision with site.probe22" in plant.log()
        plant.unit(2).write(ADDRESS, 5)
        client.ask(1, read(TAG), words(11))
        client.ask(5, read(TAG), words(22))


def test_a_unit_that_moves_onto_another_collides_behind_a_gateway(start):
    plant = start(gateway('baud = 115200, timeout = "30ms"'))
    plant.unit(1).write(ADDRESS, 2)
    assert plant.pdu(2, read(TAG)) == "83 0B"
    assert "bad CRC" in plant.log()


class Adapter:
    """A PTY pair in place of a USB adapter: vplant opens the path, and the test has the wire."""

    def __init__(self, path):
        self.path = path
        self.plug_in()

    def plug_in(self):
        self.wire, port = os.openpty()
        self.path.symlink_to(os.ttyname(port))
        os.close(port)
        self.client = Raw("rtu", self.wire)

    def unplug(self):
        self.path.unlink()
        os.close(self.wire)

    def scenario(self, options=""):
        return PROBE + f"""plant.serial{{ name = "bus", device = "{self.path}", {options}
                                          units = {{ probe(11, {{ reply_delay = "40ms" }}), probe(22) }} }}"""


@pytest.fixture
def adapter(tmp_path):
    adapter = Adapter(tmp_path / "ttyUSB0")
    yield adapter
    adapter.unplug()


def test_a_real_port_is_set_up_served_and_left_in_place(adapter, start):
    plant = start(adapter.scenario("baud = 14400, stop_bits = 2,"))
    assert plant.path() == str(adapter.path)
    assert port_settings(adapter.wire) == (14400, 2)
    started = time.monotonic()
    adapter.client.expect(ASK_1, TAG_1)
    assert time.monotonic() - started >= 0.04
    adapter.client.expect(rtu(7, read(TAG)) + rtu(7, words(1)) + ASK_2, TAG_2)  # another slave on the bus
    adapter.client.ask(1, "41 01 02", "41 02 01")
    assert plant.stop() == 0
    assert adapter.path.is_symlink()


def port_settings(fd):
    tcgets2 = 0x802C542A
    settings = struct.unpack("4I20s2I", fcntl.ioctl(fd, tcgets2, bytes(44)))
    return settings[-1], 2 if settings[2] & termios.CSTOPB else 1


def test_a_real_port_that_hears_itself_does_not_answer_itself(adapter, start):
    start(adapter.scenario("local_echo = true,"))
    request = rtu(1, write(VALUE, 7))
    adapter.client.expect(request, request)
    adapter.client.expect(request + rtu(1, read(WRITES)), rtu(1, words(1)))


def test_a_real_port_may_be_unplugged_and_plugged_in_again(adapter, start):
    plant = start(adapter.scenario())
    adapter.client.expect(ASK_1, TAG_1)
    adapter.unplug()
    wait_for_log(plant, "has gone")
    assert cpu_share(plant) < 0.3
    adapter.plug_in()
    wait_for_log(plant, "is back")
    adapter.client.expect(ASK_2, TAG_2)


def test_a_real_port_that_cannot_be_used_is_one_line(adapter, start, tmp_path):
    def failure(scenario):
        result = vplant("run", write_scenario(tmp_path, scenario))
        [line] = result.stderr.splitlines()
        assert result.returncode == 1
        return line

    assert "No such file" in failure(adapter.scenario().replace("ttyUSB0", "ttyUSB1"))
    assert "is not a serial port" in failure(adapter.scenario().replace("ttyUSB0", "scenario.lua"))
    assert "has no RS-485 mode" in failure(adapter.scenario("rs485 = true,"))
    start(adapter.scenario())
    assert "is in use" in failure(adapter.scenario("baud = 19200,"))
    assert port_settings(adapter.wire) == (9600, 1)


@pytest.mark.parametrize("transport, options, units, cause", [
    ("rtu", "data_bits = 7", "probe(1)", "7 for ASCII"),
    ("rtu", 'framing = "mbap"', "probe(1)", "framing must be one of"),
    ("rtu", 'device = "a", path = "b"', "probe(1)", "path goes only with a PTY"),
    ("rtu", "rs485 = true", "probe(1)", "rs485 goes only with a device"),
    ("rtu", "max_connections = 1", "probe(1)", "unknown option 'max_connections'"),
    ("udp", "idle_timeout = 1", "probe(1)", "unknown option 'idle_timeout'"),
    ("gateway", "", "[0] = probe(1)", "unit 0 is outside 1 to 247"),
    ("rtu_tcp", "", "[255] = probe(1)", "unit 255 is outside 1 to 247"),
    ("tcp", "", "{ probe(1), probe(2) }", "duplicate unit 1: devices collide only on"),
    ("rtu", "", "{ probe(1), 5 }", "unit 1 must be a device"),
])
def test_bad_options_are_refused(tmp_path, transport, options, units, cause):
    result = vplant("check", write_scenario(tmp_path, probes_on(transport, options, units)))
    assert result.returncode == 2 and "scenario.lua:" in result.stderr and cause in result.stderr
