"""The Modbus functions and the register map's features, on a profile made for the purpose.

Frames marked "specification" are the examples of the Modbus application protocol, V1.1b3.
"""
import pytest

from harness import f32, refusal, s32

SCENARIO = """
local lab = { kind = "meter",
  state = { spare = 7 },
  faults = { { name = "dead", when = "no_voltage" }, { name = "smoke" } },
  spaces = {
    { name = "coils", read = { 0x01 }, write = { 0x05, 0x0F }, rows = {
      { addr = 0, count = 2000, name = "coil#", access = "rw" } } },
    { name = "discrete", read = { 0x02 }, rows = {
      { addr = 0, name = "dead", value = "fault.dead" }, { addr = 1, reserved = 7 },
      { addr = 8, name = "one", const = 1 } } },
    { name = "holding", read = { 0x03 }, write = { 0x06, 0x10, 0x16, 0x17 }, rows = {
      { addr = 0, count = 200, name = "word#", access = "rw" },
      { addr = 0x100, name = "level", access = "rw", range = { 10, 20 }, scale = 0.1, default = 15 },
      { addr = 0x101, name = "mode", access = "rw", enum = { off = 0, eco = 5 } },
      { addr = 0x102, name = "wide", access = "rw", type = "s32", word_order = "low_first" },
      { addr = 0x104, name = "real", access = "rw", type = "f32", allowed = { 0.1, 2.5 }, default = 2.5 },
      { addr = 0x106, name = "label", access = "rw", type = "text", words = 3, pad = " ", default = "Ab" },
      { addr = 0x109, name = "time", access = "rw", fields = {
        { name = "hour", bit = 8, width = 8, range = { 0, 23 } },
        { name = "minute", bit = 0, width = 8, range = { 0, 59 } } } },
      { addr = 0x10A, name = "secret", access = "w" },
      { addr = 0x10B, name = "fixed", const = 42 },
      { addr = 0x10C, name = "load", access = "rw", value = "site.load.power_w" },
      { addr = 0xFFFF, name = "last", access = "rw" } } },
    { name = "input", read = { 0x04 }, spans = { { 0, 0x3F } }, rows = {
      { addr = 0, name = "level", scale = 0.01 },
      { addr = 1, name = "time", fields = {
        { name = "minute", bit = 8, width = 8 }, { name = "hour", bit = 0, width = 8 } } },
      { addr = 2, name = "export", type = "s32", scale = -1, value = "reading.power_w" },
      { addr = 4, name = "narrow", type = "s16", value = "reading.power_w" },
      { addr = 5, name = "energy", value = "reading.imported_wh" },
      { addr = 6, name = "shifted", offset = -32000, value = "reading.power_w - reading.l1.power_w" },
      { addr = 7, name = "gated", value = "settings.spare", when = "not no_voltage" },
      { addr = 8, name = "faults", type = "u64", bits = { [0] = "dead", [63] = "smoke" } },
      { addr = 0x0C, name = "swapped", type = "f32", byte_order = "low_first", const = 123456 },
      { addr = 0x10, count = 3, stride = 4, rows = {
        { addr = 0, name = "power#", type = "f32", value = "reading.l#.power_w" },
        { addr = 3, name = "name#", type = "text", words = 1, const = "L#" } } } } },
  } }
local strict = { kind = "meter", spaces = {
  { name = "status", read = { 0x03 }, max_read = 4, block = 8, aligned = true, spans = { { 0, 15 } }, rows = {
    { addr = 0, name = "limit", type = "u32" } } },
  { name = "command", write = { 0x06 }, partial_write = "merge", rows = {
    { addr = 0x1F, name = "limit", type = "u32", scale = 10 } } } } }
local site = plant.site{ name = "site", load = { power_w = 600 } }
plant.tcp{ name = "lan", port = 0, units = {
  site:device(lab, { name = "lab" }), site:device(strict, { name = "strict" }) } }
"""


@pytest.fixture
def plant(start):
    return start(SCENARIO)


def test_the_specifications_examples(plant):
    lab = plant.unit(1)
    assert plant.pdu(1, "0F 0013 0013 03 CD 6B 05") == "0F 00 13 00 13"
    assert plant.pdu(1, "01 0013 0013") == "01 03 CD 6B 05"
    assert plant.pdu(1, "0F 0013 000A 02 CD 01") == "0F 00 13 00 0A"
    assert plant.pdu(1, "05 00AC FF00") == "05 00 AC FF 00"
    assert lab.coils(0xAB, 3) == [False, True, False]
    lab.write_many(0x6B, [555, 0, 100])
    assert plant.pdu(1, "03 006B 0003") == "03 06 02 2B 00 00 00 64"
    assert plant.pdu(1, "06 0001 0003") == "06 00 01 00 03"
    assert plant.pdu(1, "10 0001 0002 04 000A 0102") == "10 00 01 00 02"
    lab.write(4, 0x12)
    assert plant.pdu(1, "16 0004 00F2 0025") == "16 00 04 00 F2 00 25"
    assert lab.holding(1, 4) == [0x0A, 0x0102, 0, 0x17]
    lab.write_many(3, [0x00FE, 0x0ACD, 1, 3, 0x0D, 0xFF])
    assert plant.pdu(1, "17 0003 0006 000E 0003 06 00FF 00FF 00FF") == "17 0C 00 FE 0A CD 00 01 00 03 00 0D 00 FF"
    assert lab.holding(0x0E, 3) == [0xFF] * 3


def test_function_17_writes_before_it_reads(plant):
    assert plant.pdu(1, "17 0005 0001 0005 0001 02 ABCD") == "17 02 AB CD"


def test_the_largest_requests_work(plant):
    lab = plant.unit(1)
    lab.write_many(0, range(123))
    assert lab.holding(0, 125) == [*range(123), 0, 0]
    assert plant.pdu(1, "0F 0000 07B0 F6" + "FF" * 246) == "0F 00 00 07 B0"
    assert lab.coils(0, 2000) == [True] * 1968 + [False] * 32
    assert plant.pdu(1, "17 0000 007D 0000 0079 F2" + "00" * 242).startswith("17 FA 00 00")
    assert lab.holding(0xFFFF) == [0]


def test_exceptions_come_in_the_specifications_order(plant):
    for unit, request, reply in [
        (1, "07", "87 01"), (1, "2B 0E 01 00", "AB 01"), (1, "00", "80 01"),
        (2, "04 0000 0000", "84 01"), (2, "10 001F 0001 02 0000", "90 01"),  # the function before the count
        (1, "01 0000 0000", "81 03"), (1, "01 0000 07D1", "81 03"), (1, "02 F000 07D1", "82 03"),
        (1, "03 0000 0000", "83 03"), (1, "03 F000 007E", "83 03"), (1, "04 0000 007E", "84 03"),
        (1, "03 0000", "83 03"), (1, "03 0000 0001 00", "83 03"), (1, "06 0000 00", "86 03"),
        (1, "05 F000 1234", "85 03"), (1, "05 F000 FF00", "85 02"),
        (1, "0F 0000 07B1 F7" + "00" * 247, "8F 03"), (1, "0F 0000 0009 01 FF", "8F 03"),
        (1, "10 F000 0002 02 0000", "90 03"), (1, "10 0000 0002 04 0000", "90 03"), (1, "10 0000 0000 00", "90 03"),
        (1, "16 0000 0000", "96 03"), (1, "16 F000 0000 0000", "96 02"),
        (1, "17 0000 007E 0000 0001 02 0000", "97 03"), (1, "17 F000 0001 0000 0000 00", "97 03"),
        (1, "03 FFFF 0002", "83 02"), (1, "03 00C7 0002", "83 02"), (1, "04 003F 0002", "84 02"),
        (1, "02 0000 000A", "82 02"), (1, "01 07CF 0002", "81 02"),
        (1, "10 0109 0003 06 FFFF 0000 0000", "90 02"),  # the address before the value
    ]:
        assert plant.pdu(unit, request) == reply, request


def test_a_write_is_applied_whole_or_not_at_all(plant):
    lab = plant.unit(1)
    assert refusal(lab.write_many, 0x100, [120, 4]) == 3
    assert refusal(lab.write_many, 0xC6, [1, 2, 3]) == 2
    assert plant.pdu(1, "17 F000 0001 0100 0001 02 0078") == "97 02"
    assert lab.holding(0x100, 2) == [150, 0] and lab.holding(0xC6, 2) == [0, 0]


def test_ranges_enums_and_lists(plant):
    lab = plant.unit(1)
    assert [refusal(lab.write, 0x100, raw) for raw in (99, 100, 200, 201)] == [3, None, None, 3]
    assert [refusal(lab.write, 0x101, raw) for raw in (0, 1, 5)] == [None, 3, None]
    assert plant.get("site.lab.settings.mode") == "eco"
    assert refusal(lab.write_many, 0x104, [0x3DCC, 0xCCCD]) is None  # 0.1
    for words in [0x3F80, 0], [0x7FC0, 0], [0x7F80, 0]:  # 1, NaN, infinity
        assert refusal(lab.write_many, 0x104, words) == 3


def test_a_setting_reads_back_elsewhere_in_another_shape(plant):
    lab, strict = plant.unit(1), plant.unit(2)
    lab.write(0x100, 123)
    lab.write(0x109, 0x161E)
    assert lab.input(0, 2) == [1230, 0x1E16]
    assert refusal(lab.write, 0x109, 0x163C) == 3
    strict.write(0x20, 500)
    assert strict.holding(0, 2) == [0, 5000]
    assert refusal(strict.holding, 0x1F) == 2 and refusal(strict.write, 0, 1) == 2


def test_access_and_parts_of_values(plant):
    lab, strict = plant.unit(1), plant.unit(2)
    lab.write(0x10A, 99)
    assert lab.holding(0x10A, 2) == [0, 42] and plant.get("site.lab.settings.secret") == 99
    assert refusal(lab.write, 0x10B, 42) == 2
    assert refusal(lab.write, 0x102, 1) == 2 and refusal(lab.write_many, 0x101, [0, 1]) == 2
    lab.write_many(0x102, [0xF448, 0xFFFF])
    assert plant.get("site.lab.settings.wide") == -3000 and lab.holding(0x103) == [0xFFFF]
    assert [refusal(strict.holding, *it) for it in [(0, 1), (1, 2), (0, 4), (0, 5), (6, 4), (8, 4)]] == [
        2, 2, None, 2, 2, None]


def test_text(plant):
    lab = plant.unit(1)
    assert lab.holding(0x106, 3) == [0x4162, 0x2020, 0x2020]
    lab.write_many(0x106, [0x4869, 0x2120, 0x2020])
    assert plant.get("site.lab.settings.label") == "Hi!"


def test_live_rows_follow_the_plant(plant):
    lab = plant.unit(1)
    assert s32(*lab.input(2, 2)) == -600
    assert lab.input(4, 4) == [600, 0, 32400, 7]
    assert lab.input(0x0C, 4) == [0xF147, 0x0020, 0, 0]
    plant.set("site.load.l2.power_w", 70000)
    block = lab.input(0x10, 12)
    assert [f32(*block[i:i + 2]) for i in (0, 4, 8)] == [200, 70000, 200]
    assert block[3::4] == [0x4C31, 0x4C32, 0x4C33]
    plant.advance(3600)
    assert lab.input(4, 2) == [32767, 70400 - 65536], "a value saturates and a counter wraps"
    lab.write(0x10C, 1234)
    plant.advance(0.1)
    assert lab.input(4) == [1234]


def test_fault_bits_and_gates(plant):
    lab = plant.unit(1)
    plant.set("site.lab.fault.smoke", True)
    assert lab.input(7, 5) == [7, 0x8000, 0, 0, 0]
    plant.set("site.grid.online", False)
    assert lab.input(7, 5) == [0, 0x8000, 0, 0, 1]
    assert lab.discrete(0, 9) == [True] + [False] * 7 + [True]


def test_a_read_never_mixes_two_steps(start):
    plant = start("""
        local site = plant.site{ name = "site", load = function(t) return 3 * (t * 10 % 20000 // 1) end }
        local rows = { { addr = 0, count = 40, stride = 3, rows = {
          { addr = 0, name = "total#", value = "reading.power_w" },
          { addr = 1, name = "load#", value = "site.load.power_w" },
          { addr = 2, name = "phase#", scale = 1 / 3, value = "site.grid.l3.power_w" } } } }
        local profile = { kind = "meter", spaces = { { name = "input", read = { 4 }, rows = rows } } }
        plant.tcp{ name = "lan", port = 0, units = { site:device(profile, { name = "m" }) } }
        """, "--speed", "max", paused=False)
    reads = [plant.unit(1).input(0, 120) for _ in range(100)]
    assert all(len(set(words)) == 1 for words in reads)
    assert len({words[0] for words in reads}) > 1
