"""Bytewatt: firmware update by functions 20 and 21 (hex). The MD5 sums are Python's."""
import hashlib
import random
import struct

import pytest

from bytewatt import Home, converted, near
from harness import text
from wire import Line, rtu

IMAGE = random.Random(1).randbytes(1000)


def command(start=1, target=6, image=IMAGE, length=None, factory=b"311"):
    size = len(image) if length is None else length
    return (bytes([0x20, start]) + factory + bytes([target, 0, 2, 1]) + hashlib.md5(image).digest()
            + struct.pack(">I", size)).hex()


def packet(offset, content, length=None):
    return (struct.pack(">BHI", 0x21, len(content) if length is None else length, offset) + content).hex()


def packets(image=IMAGE):
    return [packet(offset, image[offset:offset + 240]) for offset in range(0, len(image), 240)]


def send(home, *requests):
    return [home.plant.pdu(0x55, request) for request in requests]


def install(home, target):
    replies = send(home, command(target=target), *packets(), command(start=0))
    assert replies == ["20 06"] + ["21 06"] * 5 + ["20 06"]


def test_an_update_on_a_serial_line_byte_for_byte(start):
    home = Home(start, after='plant.serial{ name = "bus", baud = 115200, pace = false, units = units }')
    with Line(home.plant.path(), 115200) as line:
        line.expect(rtu(0x55, packets()[0]), rtu(0x55, "A1 15"))
        line.expect(rtu(0x55, command(factory=b"312")), rtu(0x55, "A0 15"))
        line.expect(rtu(0x55, command()), rtu(0x55, "20 06"))
        for request in packets():
            line.expect(rtu(0x55, request), rtu(0x55, "21 06"))
    assert home.word(0x050E) == 8


@pytest.mark.parametrize("target, mode, versions", [
    (6, 8, "01000.246\0" "01000.245\0"), (7, 9, "01000.245\0" "01000.246\0"), (8, 10, "01000.245\0" * 2)])
def test_the_inverter_stops_for_its_update_and_starts_again(start, target, mode, versions):
    home = Home(start)
    install(home, target)
    seen = [(home.grid_w(after=seconds), home.word(0x050E)) for seconds in (58, 4, 10, 70)]
    assert seen == [(near(600), mode), (near(600), 1), (near(600), 2), (near(0), 3)]
    assert text(home.read(0x0640, 10)) == versions


@pytest.mark.parametrize("target, select, versions", [
    (2, 1, [167, 166, 100]), (3, 0, [166, 167, 100]), (4, 0, [166, 166, 101]), (9, 0, [167, 166, 100]),
    (9, 1, [166, 167, 100])])
def test_the_battery_is_off_for_its_update(start, target, select, versions):
    home = Home(start)
    home.write(0x3091, select)
    install(home, target)
    assert send(home, command()) == ["A0 15"]
    assert home.grid_w() == near(600) and home.word(0x0104) == 0
    assert home.grid_w(after=30) == near(0) and home.read(0x0115, 3) == versions


def test_the_ems_restarts_and_forgets_the_dispatch(start):
    home = Home(start, after='plant.serial{ name = "bus", pace = false, units = units }')
    home.write(0x0850, 20)
    home.dispatch(30000, soc=255)
    install(home, 1)
    assert home.grid_w() == converted(2600)
    with Line(home.plant.path()) as line:
        line.write(rtu(0x55, "03 074D 0001"))
        assert line.exchange(rtu(2, "04 0000 0002"), 9)[0] == 2
    assert home.grid_w(after=20) == near(0)
    assert home.read(0x074B, 3) == [9, 0, 46] and home.word(0x0880) == 0 and home.word(0x0850) == 20


def test_a_damaged_or_short_file_is_refused_and_not_installed(start):
    home = Home(start)
    damaged = IMAGE[:500] + bytes([IMAGE[500] ^ 1]) + IMAGE[501:]
    assert send(home, command(), *packets(damaged), packets(damaged)[-1], command(start=0)) == [
        "20 06", "21 06", "21 06", "21 06", "21 06", "A1 15", "A1 15", "A0 15"]
    assert send(home, command(length=1001), *packets(), command(start=0))[-2:] == ["21 06", "A0 15"]
    assert send(home, command(length=999), *packets())[-2:] == ["21 06", "A1 15"]
    assert home.grid_w(after=200) == near(0) and text(home.read(0x0640, 5)) == "01000.245\0"


def test_bad_commands_and_packets_are_refused_and_the_transfer_goes_on(start):
    home = Home(start)
    bad = [command(start=2), command(target=0), command(target=10), command(length=0), command()[:-2], "20"]
    assert send(home, *bad) == ["A0 15"] * len(bad)
    first, second, *rest, _ = packets()
    assert send(home, command(), command(start=0), first) == ["20 06", "20 06", "A1 15"]
    assert send(home, command(), first, first) == ["20 06", "21 06", "21 06"]
    bad = [rest[0], packet(0, b"other"), packet(240, IMAGE[240:481]), packet(240, IMAGE[240:250], length=11),
           packet(240, b""), "21"]
    assert send(home, *bad) == ["A1 15"] * len(bad)
    padded = packet(960, IMAGE[960:].ljust(240, b"\xff"), length=40)
    assert send(home, second, *rest, padded) == ["21 06"] * 4
    assert home.word(0x050E) == 8
