"""Modbus RTU on a PTY: frames, settings and timing."""
import os
import random
import termios
import time

import pytest
from pymodbus.client import ModbusSerialClient

from harness import Unit, refusal, vplant, write_scenario
from probe import (ADDRESS, ASK_1, ASK_2, BAUD, SILENT_FUNCTION, STOP_BITS, TAG, TAG_1, TAG_2, VALUE,
                   WRITES, read, serial_plant, words, write)
from wire import Libmodbus, Line, bare_port, cpu_share, frozen, mbpoll, read_exactly, rtu, wait_for_log


@pytest.fixture(params=["pace = true", "pace = false"])
def plant(start, request):
    return start(serial_plant(request.param))


def test_three_masters_share_the_units_with_a_tcp_link(plant):
    mbpoll(plant.path(), 2, VALUE, write=[500])
    with Libmodbus(plant.path(), 2) as master:
        assert master.write_and_read(VALUE, [501], TAG, 3) == [22, 501, 2]
        assert refusal(master.holding, 1000) == 2
    with ModbusSerialClient(plant.path(), baudrate=9600, timeout=10, strict=False) as client:
        Unit(client, 1).write_many(VALUE, [502])
    assert mbpoll(plant.path(), 1, TAG, count=2) == plant.unit(1).holding(TAG, 2) == [11, 502]


def test_what_gets_no_reply_is_logged_and_leaves_the_line_usable(plant):
    with Line(plant.path()) as line:
        for request, reason in [
            (ASK_1[:-1] + bytes([ASK_1[-1] ^ 1]), "input with a bad CRC"),
            (ASK_1[:-2] + ASK_1[:-3:-1], "low byte must come first"),
            (rtu(3, read(TAG)), "unit 3: no reply: no device has this id"),
            (rtu(255, read(TAG)), "unit 255: no reply"),
            (rtu(1, SILENT_FUNCTION), "function 42: no reply: asleep"),
            (rtu(0, read(TAG)), "broadcast of function 03"),
            (rtu(0, "17 0000 0001 0001 0001 02 0007"), "broadcast of function 17"),
        ]:
            line.write(request)
            wait_for_log(plant, reason)
            line.expect(ASK_2, TAG_2)
            line.expect(request + ASK_2, TAG_2)
    assert plant.unit(1).holding(WRITES) == [0]


def test_a_broadcast_reaches_each_willing_device_once(start):
    plant = start(serial_plant("", "probe(11), probe(22), probe(33, { broadcast = false })"))
    with Line(plant.path()) as line:
        line.write(rtu(0, write(VALUE, 7)) + rtu(0, "10 0001 0001 02 0008") + rtu(0, write(1000, 1)))
        for unit, state in (1, [8, 2]), (2, [8, 2]), (3, [0, 0]):
            line.expect(rtu(unit, read(VALUE, 2)), rtu(unit, words(*state)))


def test_frames_of_unknown_length_reach_the_device(start):
    largest = bytes(range(252))
    with Line(start(serial_plant("baud = 115200")).path(), 115200) as line:
        line.expect(rtu(1, "41 01 02 03"), rtu(1, "41 03 02 01"))
        line.expect(rtu(1, "41" + largest.hex()), rtu(1, "41" + largest[::-1].hex()))
        line.expect(rtu(1, "2B 0E 01 00"), rtu(1, "AB 01"))
        line.expect(rtu(1, read(TAG) + "07"), rtu(1, "83 03"))


def test_a_request_may_come_byte_by_byte(start):
    with Line(start(serial_plant("baud = 300")).path(), 300) as line:
        for byte in rtu(1, write(VALUE, 7)):
            line.write(bytes([byte]))
            time.sleep(0.005)
        assert read_exactly(line.fileno(), 8) == rtu(1, write(VALUE, 7))


def test_a_broken_off_request_is_dropped(plant):
    with Line(plant.path()) as line:
        line.write(ASK_1[:5])
        wait_for_log(plant, "broken-off frame")
        line.expect(ASK_1[5:] + ASK_2, TAG_2)


@pytest.mark.parametrize("pace", ["true", "false"])
def test_a_request_is_found_after_any_amount_of_noise(start, pace):
    plant = start(serial_plant(f"baud = 115200, pace = {pace}"))
    noise = random.Random(1)
    with Line(plant.path(), 115200) as line:
        line.expect(bytes.fromhex("01 10 0001 007B F6") + ASK_2, TAG_2)
        for size in 1, 2, 7, 248, 249, 256, 1016, 1024, 100000:
            line.expect(noise.randbytes(size) + ASK_1, TAG_1)
    assert plant.log().count("bad CRC: noise") == 1


def test_an_unpaced_line_answers_a_burst_in_order(start):
    burst = b"".join(rtu(1, write(VALUE, n)) for n in range(400))
    with Line(start(serial_plant("pace = false")).path()) as line:
        line.expect(burst, burst)


def test_a_master_that_does_not_wait_gets_only_its_last_reply(start):
    plant = start(serial_plant(""))
    with Line(plant.path()) as line:
        line.expect(rtu(1, write(VALUE, 7)) + ASK_2 + rtu(1, read(VALUE)), rtu(1, words(7)))
    assert "no reply: another request followed without a pause" in plant.log()


def test_a_request_with_a_byte_too_many_is_neither_carried_out_nor_answered(start):
    plant = start(serial_plant(""))
    with Line(plant.path()) as line:
        line.write(rtu(1, write(VALUE, 7)) + b"\xFF")
        wait_for_log(plant, "bad CRC: more bytes follow a whole request")
        line.expect(rtu(1, read(WRITES)), rtu(1, words(0)))


def test_a_byte_after_an_ascii_frame_costs_no_reply(start):
    with Line(start(serial_plant('framing = "ascii"')).path()) as line:
        line.expect(b":010600010007F1\r\n\0", b":010600010007F1\r\n")


@pytest.mark.parametrize("first_unit", [0, 1])
@pytest.mark.parametrize("data", ["01 02", "55" * 250], ids=["short", "long"])
def test_a_pause_in_which_the_plant_did_not_run_costs_no_write(start, first_unit, data):
    plant = start(serial_plant("baud = 115200"))
    with Line(plant.path(), 115200) as line:
        with frozen(plant):
            line.write(rtu(first_unit, write(VALUE, 7)))
            line.write(rtu(1, "41" + data))
        line.expect(b"", rtu(1, "41" + bytes.fromhex(data)[::-1].hex()))
        line.expect(rtu(1, read(VALUE)), rtu(1, words(7)))


def test_a_master_that_retried_while_the_plant_did_not_run_stays_in_step(start):
    plant = start(serial_plant(""))
    with Line(plant.path()) as line:
        with frozen(plant):
            line.write(ASK_1)
            line.write(ASK_1)
        assert read_exactly(line.fileno(), len(TAG_1)) == TAG_1
        line.expect(ASK_2, TAG_2)


def test_a_client_that_never_reads_holds_nothing_up(start):
    plant = start(serial_plant("pace = false"))
    with Line(plant.path()) as line:
        line.write(rtu(1, read(TAG, 125)) * 1000 + rtu(3, read(TAG)))
        wait_for_log(plant, "unit 3")
        assert cpu_share(plant) < 0.3
        line.reset_input_buffer()
        line.expect(ASK_2, TAG_2)


@pytest.mark.parametrize("link, client, bits", [
    ("baud = 9600", dict(baud=9600), 10),
    ('baud = 9600, parity = "even", stop_bits = 2', dict(baud=9600, parity="E", stopbits=2), 12),
    ("baud = 115200", dict(baud=115200), 10),
])
def test_a_transaction_takes_its_line_time_plus_the_reply_delay(start, link, client, bits):
    plant = start(serial_plant(link, '[1] = probe(11, { reply_delay = "30ms" })'))
    request, reply = rtu(1, read(100, 10)), rtu(1, words(*[0] * 10))
    expected_s = (len(request) + len(reply)) * bits / client["baud"] + 0.030
    with Line(plant.path(), **client) as line:
        times = [line.expect(request, reply) for _ in range(8)]
    assert expected_s <= min(times) < 1.5 * expected_s


def test_no_byte_of_a_reply_comes_early(start):
    plant = start(serial_plant("baud = 2400", "[1] = probe(11, { reply_delay = 0 })"))
    with Line(plant.path(), 2400) as line:
        started = time.monotonic()
        line.write(rtu(1, read(TAG, 125)))
        for count in range(1, 11):
            read_exactly(line.fileno(), 1)
            assert time.monotonic() - started >= (8 + count) * 10 / 2400
        assert line.in_waiting < 245  # the rest takes another second


def test_an_unpaced_line_answers_at_once(start):
    plant = start(serial_plant("baud = 50, pace = false", "[1] = probe(11, { reply_delay = 5 })"))
    with Line(plant.path(), 50) as line:
        assert line.expect(rtu(1, read(TAG, 50)), rtu(1, words(11, *[0] * 49))) < 5


def assert_unheard(plant, reason, **settings):
    before = plant.unit(1).holding(WRITES)
    with Line(plant.path(), **settings) as line:
        line.write(rtu(1, write(VALUE, 7)) * 3 + rtu(0, write(VALUE, 7)))
        wait_for_log(plant, f"unit 0 (site.probe11): no reply: {reason}")
        assert line.in_waiting == 0
    assert plant.log().count(f"unit 1 (site.probe11): no reply: {reason}") == 1
    assert plant.unit(1).holding(WRITES) == before


def test_a_client_with_the_wrong_settings_is_not_heard(plant):
    assert_unheard(plant, "wrong baud rate: the client is at 19200 baud 8[NE]1, the device at 9600 baud 8N1",
                   baud=19200)
    assert_unheard(plant, "wrong baud rate: the client is at 9900", baud=9900)
    assert_unheard(plant, "wrong stop bits", stopbits=2)
    assert_unheard(plant, "wrong parity", parity="O")
    for settings in dict(baud=9700), dict(parity="E"):
        with Line(plant.path(), **settings) as line:
            line.expect(ASK_1, TAG_1)


def test_a_client_that_sets_nothing_finds_a_raw_port_at_the_links_settings(start):
    plant = start(serial_plant('baud = 14400, parity = "odd", stop_bits = 2'))
    with bare_port(plant.path()) as port:
        for word in 0x0A0D, 0x0304, 0x1113, 0x7FFF:  # bytes that a cooked terminal would act on
            os.write(port, rtu(1, write(VALUE, word)))
            assert read_exactly(port, 8) == rtu(1, write(VALUE, word))
    assert_unheard(plant, "wrong parity", baud=14400, stopbits=2)


def test_a_port_that_echoes_gets_no_reply(plant):
    with bare_port(plant.path()) as port:
        settings = termios.tcgetattr(port)
        assert settings[5] == termios.B9600
        settings[3] |= termios.ECHO
        termios.tcsetattr(port, termios.TCSANOW, settings)
        os.write(port, ASK_1)
        wait_for_log(plant, "echo")


def test_a_device_confirms_new_settings_under_the_old_and_then_keeps_to_them(plant):
    for address, word, settings in (BAUD, 19200, {}), (STOP_BITS, 2, dict(baud=19200)):
        with Line(plant.path(), **settings) as line:
            line.expect(rtu(1, write(address, word)), rtu(1, write(address, word)))
    with Line(plant.path()) as line:
        line.expect(ASK_1 + ASK_2, TAG_2)
    with Line(plant.path(), 19200, stopbits=2) as line:
        line.expect(rtu(1, write(ADDRESS, 9)), rtu(1, write(ADDRESS, 9)))
        line.expect(ASK_1 + ASK_2 + rtu(9, read(TAG)), rtu(9, words(11)))


@pytest.mark.parametrize("options, unit, cause", [
    ("baud = 49", 1, "baud"), ("stop_bits = 3", 1, "stop_bits"), ('path = ""', 1, "path"),
    ("baud = 9600", 0, "unit 0"), ("baud = 9600", 248, "unit 248"),
])
def test_bad_options_are_refused(tmp_path, options, unit, cause):
    result = vplant("check", write_scenario(tmp_path, serial_plant(options, f"[{unit}] = probe(11)")))
    assert result.returncode == 2
    [line] = result.stderr.splitlines()
    assert "scenario.lua:" in line and cause in line.partition("scenario.lua:")[2]
