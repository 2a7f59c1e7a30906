"""The SolaX firmware upgrade exchange."""
import struct

from pymodbus.utilities import computeCRC

from harness import refusal, text
from solax_rig import CHECKING, NORMAL, UPDATE, Rig, long, near

FILE = bytes(range(256)) * 2
CHECKSUM = int.from_bytes(struct.pack(">H", computeCRC(FILE)), "little")
NAME = "618.00405.00_HYB_3P_DSP_V1.10_1009.usb"
STATE = 0x30A7


def words(data, count):
    return list(struct.unpack(f">{count}H", data.ljust(2 * count, b"\0")))


def announce(rig, checksum=CHECKSUM):
    rig.unit.write_many(0x3002, [1, 2, 20, 0, 0])
    assert rig.holding(STATE) == 1
    rig.unit.write_many(0x3010, [0, *long(checksum), 1, 0, 0, 0, 0, 0, 0, *long(len(FILE)), 1, 0, 0])
    assert rig.holding(STATE) == 2
    rig.unit.write_many(0x30AA, words(NAME.encode(), 25))


def send(rig, *numbers):
    for number in numbers:
        rig.unit.write_many(0x301F, [number, *words(FILE[240 * (number - 1):240 * number], 120)])


def test_a_good_file_is_installed_and_the_unit_comes_back_locked(start):
    rig = Rig(start)
    announce(rig)
    assert rig.grid_w(10) == near(1000) and (rig.run_mode(), rig.holding(STATE)) == (UPDATE, 3)
    send(rig, 1, 2, 2, 3)
    assert rig.unit.holding(0x3098, 2) == [1, 1] and rig.unit.holding(0x30A4, 6) == [2, 2, 0, 3, 1, 3]
    assert text(rig.unit.holding(0x30AA, 25)).rstrip("\0") == NAME
    assert rig.run_mode(45) == CHECKING and (rig.holding(STATE), rig.input(0x54)) == (4, 0)
    assert (rig.holding(0x7F), rig.holding(0x7D), rig.holding(0x83)) == (1, 10, 50)
    assert rig.grid_w(75) == near(0)


def test_a_wrong_checksum_fails(start):
    rig = Rig(start)
    announce(rig, CHECKSUM ^ 1)
    send(rig, 1, 2, 3)
    assert (rig.holding(STATE), rig.holding(0x3099)) == (5, 2)
    assert rig.run_mode(70) == NORMAL and rig.holding(0x7D) == 50


def test_packages_come_in_order_and_in_time(start):
    rig = Rig(start)
    assert refusal(send, rig, 1) == 4
    announce(rig)
    assert refusal(send, rig, 2) == 3 and refusal(rig.unit.write_many, 0x301F, [1, 2, 3]) == 3
    send(rig, 1)
    rig.advance(21)
    assert rig.holding(STATE) == 5 and refusal(send, rig, 2) == 4
