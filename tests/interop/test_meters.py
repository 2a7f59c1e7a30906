"""The Eastron SDM120 and the Chint DTSU666 over the wire. Addresses and codes are typed from their manuals."""
import math
import struct

import pytest
from pytest import approx

from harness import f32, refusal, u32
from walk import Walk
from wire import Line, mbpoll, rtu

UNEVEN = "l1 = { power_w = 2300 }, l2 = { power_w = 1150 }, l3 = { power_w = 460 }, power_factor = 0.8"


def words(value):
    return list(struct.unpack(">HH", struct.pack(">f", value)))


def floats(registers):
    return [f32(*registers[i:i + 2]) for i in range(0, len(registers), 2)]


def near(*expected):
    return approx(list(expected), rel=1e-4, abs=1e-4)


def meter(start, profile, options="", load=UNEVEN):
    plant = start(f"""
        plant.clock{{ start = "2026-06-21T12:00:00Z", step = "1s" }}
        local site = plant.site{{ name = "s", grid = {{ resistance_ohm = 0, reactance_ohm = 0 }}, load = {{ {load} }} }}
        local units = {{ [1] = site:device("{profile}", {{ name = "m", {options} }}),
                         [9] = site:device("eastron.sdm630", {{ name = "witness" }}) }}
        plant.tcp{{ name = "lan", port = 0, units = units }}
        plant.serial{{ name = "bus", units = units, pace = false }}""")
    return plant, plant.unit(1)


def assert_silent(plant, unit):
    with Line(plant.path()) as line:
        line.write(rtu(unit, "03 0000 0002"))
        line.expect(rtu(9, "04 0046 0002"), rtu(9, "04 04 4248 0000"))


def test_sdm120_measures_its_own_phase(start):
    plant, unit = meter(start, "eastron.sdm120", "phase = 2")
    block = floats(unit.input(0, 80))
    assert block[0:21:3] == near(230, 6.25, 1150, 1437.5, 862.5, 0.8, math.degrees(math.acos(0.8)))
    assert block[0x46 // 2] == 50 and block[0x34 // 2] == 0 and block[1] == 0
    assert mbpoll(plant.path(), 1, 0x0C, "-B", table="3:float") == floats(plant.unit(9).input(0x0E, 2)) == [1150]


def test_sdm120_energy_and_demand_in_both_directions(start):
    plant, unit = meter(start, "eastron.sdm120")
    plant.advance(3600)
    plant.set("s.m.reversed", True)
    plant.advance(900)
    assert floats(unit.input(0x48, 8)) == near(2.3, 0.575, 1.725, 0.43125)
    assert floats(unit.input(0x54, 12)) == near(1150, 2300, 1725, 2300, 575, 575)
    assert floats(unit.input(0x102, 8))[::3] == near(12.5, 12.5)
    assert floats(unit.input(0x156, 4)) == near(2.875, 2.15625)
    for mode, kwh in (1, 2.3), (3, 1.725):
        unit.write_many(0xF920, [mode])
        assert floats(unit.input(0x156, 2)) == near(kwh)


def test_sdm120_identity_and_protocol(start):
    plant, unit = meter(start, "eastron.sdm120", "serial = 123456, software_version = 0")
    assert u32(*unit.holding(0xFC00, 2)) == 123456 and unit.holding(0xFC02, 2) == [0x20, 0]
    assert unit.input(0, 1) == [0x20]
    assert [refusal(unit.input, 0, 82), refusal(unit.input, 1, 2), refusal(unit.write, 0xF900, 5)] == [2, 2, 1]
    assert [refusal(unit.write_many, 0x1C, words(code)) for code in (3, 4, 5)] == [3, 3, None]
    assert refusal(unit.write_many, 0x14, words(1.5)) == 3
    assert plant.pdu(1, "08 0000 AA55") == "08 00 00 AA 55"


def test_sdm120_takes_a_new_address_at_its_restart(start):
    plant, unit = meter(start, "eastron.sdm120")
    unit.write_many(0x14, words(7))
    assert floats(unit.holding(0x14, 2)) == [7]
    plant.set("s.m.fault.power_loss", True)
    assert_silent(plant, 1)
    plant.set("s.m.fault.power_loss", False)
    assert floats(plant.unit(7).input(0, 2)) == [230]


def test_sdm120_quirks(start):
    _, unit = meter(start, "eastron.sdm120", """reversed = true, quirks = { phase_angle = false, signed_current = true,
        float_display_settings = true, power_factor_sign = "capacitive", max_registers = 40 }""")
    assert floats(unit.input(0, 40))[3:19:3] == near(-12.5, -2300, 2875, -1725, 0.8, 0)
    assert floats(unit.holding(0xF920, 2)) == [2] and refusal(unit.input, 0, 42) == 2


def test_sdm120_map(start):
    plant, unit = meter(start, "eastron.sdm120")
    walk = Walk(plant, "s.m", unit, "eastron.sdm120")
    walk.every_row_reads()
    walk.every_setting_keeps_its_limits()


def test_dtsu666_floats_hold_scaled_numbers(start):
    plant, unit = meter(start, "chint.dtsu666")
    line_v = 230 * math.sqrt(3)
    powers = [3910, 2300, 1150, 460]
    powers += [0.75 * it for it in powers] + [1.25 * it for it in powers]
    assert floats(unit.holding(0x2000, 50)) == near(
        *[10 * line_v] * 3, *[2300] * 3, 12500, 6250, 2500, *[10 * it for it in powers], *[800] * 4)
    assert floats(unit.input(0x150A, 50)) == near(
        *[line_v] * 3, *[230] * 3, 12.5, 6.25, 2.5, *[it / 1000 for it in powers], *[0.8] * 4)
    assert floats(unit.holding(0x2044, 14)) == near(5000, 0, 0, 0, 0, 0, 0) and floats(unit.holding(0x154E, 2)) == [50]
    assert mbpoll(plant.path(), 1, 0x2012, "-B", table="4:float") == [10 * f32(*plant.unit(9).input(0x34, 2))]
    plant.set("s.load.reactive_var", -2932.5)
    assert -1000 < f32(*unit.holding(0x202A, 2)) < -500


def test_dtsu666_energy_by_quadrant_and_its_reset(start):
    plant, unit = meter(start, "chint.dtsu666")
    for reversed_, var, seconds in (False, 1000, 3600), (True, -2000, 1800), (True, 6000, 1800), (False, -4000, 3600):
        plant.set("s.m.reversed", reversed_)
        plant.set("s.load.reactive_var", var)
        plant.advance(seconds)
    assert floats(unit.holding(0x101E, 18)) == near(7.82, 4.6, 2.3, 0.92, 0, 3.91, 2.3, 1.15, 0.46)
    assert floats(unit.holding(0x181E, 18)) == floats(unit.holding(0x101E, 18))
    for base in 0x1000, 0x4000:
        assert floats(unit.holding(base + 0x1E, 52))[::5] == near(7.82, 3.91, 1, 1, 3, 4)
    assert floats(unit.holding(0x1000, 2) + unit.holding(0x4000, 2)) == near(11.73, 7.82)
    assert floats(unit.holding(0x2050, 2)) == near(39100)
    unit.write_many(0x0002, [1])
    assert not any(unit.holding(0x1000, 82) + unit.holding(0x4000, 82))


def test_dtsu666_is_on_the_secondary_side_and_believes_its_ratio(start):
    plant, unit = meter(start, "chint.dtsu666", "ct_ratio = 20")
    plant.advance(3600)

    def seen():
        return [f32(*unit.holding(address, 2)) for address in (0x2006, 0x200C, 0x2012, 0x101E, 0x1510, 0x151C, 0x181E)]

    assert unit.holding(6, 2) == [20, 10]
    assert seen() == near(2300, 625, 1955, 0.1955, 230, 3.91, 3.91)
    unit.write_many(6, [40, 15])
    assert seen() == near(2300, 625, 1955, 0.1955, 345, 11.73, 11.73)


def test_dtsu666_configuration(start):
    plant, unit = meter(start, "chint.dtsu666")
    assert unit.holding(0, 13) == [103, 701, 0, 0, 0, 0, 1, 10, 0, 0, 0, 0, 0]
    assert unit.holding(0x2C, 9) == [5, 3, 1, 0, 0, 12, 21, 6, 26]
    assert [refusal(unit.write, 3, 1), refusal(unit.holding, 0x2050, 4), refusal(unit.holding, 0x35, 1)] == [1, 2, 2]
    unit.write_many(0x2F, [58, 59, 23, 28, 2, 27])
    plant.advance(3)
    assert unit.holding(0x2F, 6) == [1, 0, 0, 1, 3, 27]
    assert refusal(unit.write_many, 0x32, [30, 2]) == 3
    unit.write_many(3, [1])
    assert floats(unit.holding(0x2006, 16)) == near(0, 0, 0, 12500, 6250, 2500, 39100, 0)
    unit.write_many(0x2E, [4])
    plant.unit(4).write_many(0x2D, [2])
    assert mbpoll(plant.path(), 4, 0x2E, "-b", 4800) == [4]
    plant.unit(4).write_many(0x2C, [1, 3])
    assert_silent(plant, 4)


@pytest.mark.parametrize("choice, refusals", [
    ("holding", [None, 1, None, 1]), ("input", [1, None, 1, None]), ("split", [None, 2, 2, None])])
def test_dtsu666_read_functions(start, choice, refusals):
    _, unit = meter(start, "chint.dtsu666", f'quirks = {{ read_functions = "{choice}" }}')
    assert [refusal(read, at, 2) for at in (0x2006, 0x1510) for read in (unit.holding, unit.input)] == refusals


def test_dtsu666_as_in_2016(start):
    plant, unit = meter(start, "chint.dtsu666", """reading = { imported_wh = 5000, exported_wh = 2000 }, quirks = {
        energy_block = "old", energy_at_4000 = "total", swapped_line_registers = true, framing_codes = "menu",
        silent_in_outage = true }""")
    assert floats(unit.holding(0x101E, 2) + unit.holding(0x401E, 2) + unit.holding(0x4000, 2)) == [0, 5, 7]
    assert unit.holding(0x2C, 3) == [3, 1, 3]
    plant.set("s.grid.online", False)
    plant.advance(1)
    with Line(plant.path()) as line:
        line.write(rtu(1, "03 0000 0002"))
        line.expect(rtu(9, "04 0000 0002"), rtu(9, "04 04 0000 0000"))


def test_dtsu666_with_primary_values_and_reactive_energy_by_direction(start):
    _, unit = meter(start, "chint.dtsu666", """ct_ratio = 20, reading = { imported_varh = 3000, exported_varh = 4000 },
        quirks = { energy_block = "new", reactive_energy = "directions", primary_values = true }""")
    assert floats(unit.holding(0x1032, 32))[::5] == [0, 3, 0, 4] and not any(unit.holding(0x4000, 82))
    assert floats(unit.holding(0x2012, 2)) == near(39100)


def test_dtsu666_map(start):
    plant, unit = meter(start, "chint.dtsu666")
    unit.write_many(0x33, [1])  # a month that has a 31st
    walk = Walk(plant, "s.m", unit, "chint.dtsu666")
    walk.every_row_reads()
    walk.every_setting_keeps_its_limits(skip=["unit_address", "framing"])
    assert [refusal(unit.write_many, *it) for it in ((0x2E, [0]), (0x2E, [248]), (0x2C, [3]), (0x2C, [8]))] == [3] * 4


@pytest.mark.parametrize("profile, address, value", [
    ("eastron.sdm120", 0x14, words(7)), ("chint.dtsu666", 0x2E, [7]), ("sunspec.meter", 40068, [7]),
    ("sunspec.hybrid", 40068, [7])])
def test_a_new_unit_address_outlasts_a_restart(start, tmp_path, profile, address, value):
    flags = "--tcp", 0, "--state", tmp_path / "state.json"
    plant = start(profile, *flags, command="serve")
    plant.unit(1).write_many(address, value)
    assert plant.stop() == 0
    assert start(profile, *flags, command="serve").unit(7).holding(address, len(value)) == value
