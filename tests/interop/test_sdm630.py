"""The Eastron SDM630 over the wire. Addresses and codes are typed from Eastron's protocol V1.8 and v2.0."""
import math
import struct

import pytest
from pytest import approx

from harness import f32, refusal, u32
from walk import Walk
from wire import Libmodbus, Line, mbpoll, rtu

# A grid with no impedance keeps the voltages at round numbers.
STIFF = "resistance_ohm = 0, reactance_ohm = 0"
UNEVEN = "l1 = { power_w = 2300 }, l2 = { power_w = 1150 }, l3 = { power_w = 460 }, power_factor = 0.8"


def words(value):
    return list(struct.unpack(">HH", struct.pack(">f", value)))


class Meter:
    def __init__(self, start, options="", load=UNEVEN, grid=STIFF, step="1s"):
        self.plant = start(f"""
            plant.clock{{ start = "2026-06-21T12:00:00Z", step = "{step}" }}
            local site = plant.site{{ name = "s", grid = {{ {grid} }}, load = {{ {load} }} }}
            local units = {{ [1] = site:device("eastron.sdm630", {{ name = "m", {options} }}) }}
            plant.tcp{{ name = "lan", port = 0, units = units }}
            plant.serial{{ name = "bus", units = units, pace = false }}""")
        self.unit = self.plant.unit(1)

    def values(self, address, count):
        registers = self.unit.input(address, 2 * count)
        return [f32(*registers[i:i + 2]) for i in range(0, 2 * count, 2)]

    def value(self, address):
        return self.values(address, 1)[0]

    def setting(self, address):
        return f32(*self.unit.holding(address, 2))

    def set(self, address, value):
        self.unit.write_many(address, words(value))

    def restart(self):
        for online in False, True:
            self.plant.set("s.grid.online", online)
            self.plant.advance(1)


def near(*expected):
    return approx(list(expected), rel=1e-4, abs=1e-4)


def test_instantaneous_values(start):
    meter = Meter(start)
    angle = math.degrees(math.acos(0.8))
    assert meter.values(0x0000, 21) == near(
        230, 230, 230, 12.5, 6.25, 2.5, 2300, 1150, 460, 2875, 1437.5, 575,
        1725, 862.5, 345, 0.8, 0.8, 0.8, angle, angle, angle)
    assert meter.values(0x002A, 15) == near(230, 0, 21.25 / 3, 21.25, 0, 3910, 0, 4887.5, 0, 2932.5, 0.8, 0,
                                            angle, 0, 50)
    assert meter.values(0x00C8, 4) == near(*[230 * math.sqrt(3)] * 4)
    neutral = math.sqrt(12.5**2 + 6.25**2 + 2.5**2 - 12.5 * 6.25 - 6.25 * 2.5 - 2.5 * 12.5)
    assert meter.value(0x00E0) == approx(neutral, rel=1e-4)
    assert meter.value(0x00FE) == approx(-0.8)


def test_distortion_follows_the_grid_and_the_load(start):
    meter = Meter(start, load="power_w = 3000, harmonics_pct = 12", grid=STIFF + ", harmonics_pct = 2.5")
    assert meter.values(0x00EA, 9) == near(2.5, 2.5, 2.5, 12, 12, 12, 0, 2.5, 12)
    assert meter.values(0x014E, 4) == near(2.5, 2.5, 2.5, 2.5)


def test_other_masters_read_it(start):
    plant = Meter(start, grid=STIFF + ", voltage_v = 230.20001220703125").plant
    assert mbpoll(plant.path(), 1, 0x34, "-B", "-P", "none", table="3:float") == [3910]
    with Libmodbus(plant.path(), 1) as master:
        assert len(master.input(0, 80)) == 80
    with Line(plant.path()) as line:
        line.expect(bytes.fromhex("01 04 00 00 00 02 71 CB"), rtu(1, "04 04 43 66 33 34"))


def test_energy_is_counted_in_both_directions(start):
    meter = Meter(start)
    meter.plant.advance(3600)
    meter.plant.set("s.m.reversed", True)
    assert meter.values(0x000C, 3) == near(-2300, -1150, -460)
    assert [meter.value(address) for address in (0x0006, 0x001E, 0x003E)] == near(12.5, -0.8, -0.8)
    meter.plant.advance(1800)
    assert meter.values(0x0048, 6) == near(3.91, 1.955, 2.9325, 1.46625, 4.8875 * 1.5, 21.25 * 1.5)
    assert meter.values(0x0156, 20) == near(
        5.865, 4.39875, 2.3, 1.15, 0.46, 1.15, 0.575, 0.23, 3.45, 1.725, 0.69,
        1.725, 0.8625, 0.345, 0.8625, 0.43125, 0.1725, 2.5875, 1.29375, 0.5175)

    meter.set(0x001E, 1)
    assert meter.value(0x0048) == approx(0.00391)
    meter.set(0x001E, 0)
    meter.set(0x00D8, 1)
    assert meter.values(0x0048, 6) + meter.values(0x0156, 20) == [0] * 26


def test_demand_is_a_sliding_mean_with_a_maximum(start):
    meter = Meter(start, load="l1 = { power_w = 2300 }, power_factor = 0.8")
    assert meter.setting(0x0002) == 60
    meter.set(0x0002, 10)
    meter.plant.advance(240)
    assert [meter.setting(0x0000), meter.value(0x0054)] == near(4, 920)
    meter.plant.advance(360)
    meter.plant.set("s.load.switched_on", False)
    meter.plant.advance(300)
    assert meter.setting(0x0000) == 10
    assert meter.values(0x0054, 2) == near(1150, 2300)
    assert meter.values(0x0064, 6) == near(1437.5, 2875, 6.25, 12.5, 862.5, 1725)
    assert meter.values(0x0102, 6) == near(6.25, 0, 0, 12.5, 0, 0)

    meter.unit.write_many(0xF010, [0])
    assert [meter.value(address) for address in (0x56, 0x66, 0x6A, 0x6E, 0x108)] == [0] * 5
    meter.plant.advance(60)
    assert meter.values(0x0054, 2) == near(920, 920)
    meter.set(0x00D8, 2)
    assert meter.values(0x0054, 2) == near(920, 0)
    meter.set(0x00D8, 3)
    assert [meter.setting(0x0000), meter.value(0x0054)] == [0, 0]

    meter.set(0x0002, 0)
    meter.plant.set("s.load.switched_on", True)
    assert meter.values(0x0054, 2) == near(2300, 2300)


def test_a_long_step_gives_the_same_demand_and_energy(start):
    meter = Meter(start, load="power_w = 1200", step="15m")
    meter.plant.advance(1800)
    assert [meter.value(0x0054), meter.value(0x0048)] == near(600, 0.6)


def test_the_password_guards_the_wiring_for_a_minute(start):
    meter = Meter(start, "password = 1000")
    assert refusal(meter.set, 0x000A, 2) == 1
    meter.set(0x0018, 999)
    assert meter.setting(0x000E) == 0
    meter.set(0x0018, 1000)
    for address, reads in (0x000E, 1), (0x0018, 0):
        meter.plant.advance(59)
        assert meter.setting(address) == reads
    meter.plant.advance(59)
    meter.set(0x000A, 3)
    meter.plant.advance(1)
    assert refusal(meter.set, 0x000A, 3) == 1
    meter.set(0x0018, 1000)
    meter.set(0x000E, 1)
    assert meter.setting(0x000E) == 0


def test_wiring_blanks_what_does_not_apply(start):
    meter = Meter(start)
    meter.plant.advance(120)
    meter.set(0x0018, 0)
    four_wires = {address: meter.value(address) for address in range(0, 0x17E, 2)}
    meter.set(0x000A, 2)
    blank = [0, 2, 4, *range(0x0C, 0x2C, 2), 0x68, 0x6A, 0xE0, 0xEA, 0xEC, 0xEE, 0xF8]
    assert all(four_wires[address] for address in blank)
    assert {address: meter.value(address) for address in four_wires} == four_wires | dict.fromkeys(blank, 0)

    meter.set(0x000A, 1)
    meter.plant.advance(1)
    assert meter.values(0x0000, 9) == near(230, 0, 0, 12.5, 0, 0, 2300, 0, 0)
    assert [meter.value(address) for address in (0x2A, 0x34, 0xC8, 0xCE, 0xE0)] == near(230, 2300, 0, 0, 0)
    assert meter.setting(0x0024) == 23000


def test_on_a_single_phase_site_it_is_wired_for_one(start):
    meter = Meter(start, load="power_w = 690", grid=STIFF + ", phases = 1")
    assert [meter.setting(0x000A), meter.value(0x002A), meter.value(0x002E)] == near(1, 230, 3)


def test_defaults_and_identity(start):
    meter = Meter(start, "serial = 0x01020304")
    expected = {0x02: 60, 0x06: 230, 0x08: 100, 0x0A: 3, 0x0C: 100, 0x0E: 0, 0x12: 0, 0x14: 1, 0x16: 0,
                0x18: 0, 0x1C: 2, 0x1E: 0, 0x24: 69000, 0x56: 4, 0xF920: 0, 0xF930: 0}
    assert {address: meter.setting(address) for address in expected} == expected
    assert meter.unit.holding(0xFC00, 3) == [0x0102, 0x0304, 0x0070]
    assert meter.unit.holding(0xFC03) == [0x0108]


def test_settings_take_only_their_values(start):
    meter = Meter(start)
    meter.set(0x0018, 0)
    for address, good, bad in [
        (0x02, [0, 5, 8, 10, 15, 20, 30, 60], [1, 61]), (0x0A, [1, 2, 3], [0, 4]),
        (0x0C, [60, 100, 200], [80]), (0x12, [0, 3], [4]), (0x14, [1, 247], [0, 248, 1.5, math.nan]),
        (0x16, [0, 5], [-1, 6]), (0x1C, [0, 4], [5]), (0x1E, [0, 1], [2]), (0x56, [1, 2, 4, 5, 6, 8], [3, 7]),
    ]:
        for value in good:
            meter.set(address, value)
            assert meter.setting(address) == value
        assert [refusal(meter.set, address, value) for value in bad] == [3] * len(bad)
    assert [refusal(meter.set, 0xD8, 4), refusal(meter.unit.write_many, 0xF010, [1])] == [3, 3]
    assert [refusal(meter.set, address, 1) for address in (0x00, 0x04, 0x06, 0x24, 0xFC00)] == [2] * 5


def test_the_whole_map(start):
    meter = Meter(start)
    walk = Walk(meter.plant, "s.m", meter.unit, "eastron.sdm630")
    walk.every_row_reads()
    walk.every_setting_keeps_its_limits(skip=["word_order"], no_read_back=["lock"],
                                        before=lambda: meter.set(0x0018, 0))


def test_word_order_follows_the_mark(start):
    meter = Meter(start, "serial = 0x01020304")
    assert refusal(meter.set, 0x0028, 2140) == 3
    meter.unit.write_many(0x0028, [0xD000, 0x4505])
    assert meter.unit.input(0, 2) == [0x0000, 0x4366]
    assert meter.unit.holding(0x0028, 2) == [0xD000, 0x4505]
    assert u32(*meter.unit.holding(0xFC00, 2)) == 0x01020304
    meter.unit.write_many(0x0002, words(15)[::-1])
    meter.unit.write_many(0x0028, [0x4505, 0xD000])
    assert [meter.value(0), meter.setting(0x0002)] == [230, 15]


def test_what_it_refuses(start):
    plant = Meter(start).plant
    for request, reply in [
        ("01 0000 0001", "81 01"), ("06 0002 0005", "86 01"),
        ("17 0000 0002 0002 0002 04 0000 0000", "97 01"),
        ("08 0000 AA55", "08 00 00 AA 55"), ("08 0001 0000", "88 01"), ("08 0000 AA55 AA55", "88 03"),
        ("04 0000 0052", "84 02"), ("03 0000 0052", "83 02"), ("04 017C 0004", "84 02"),
        ("04 0001 0002", "84 02"), ("04 0000 0003", "84 02"), ("03 0003 0002", "83 02"),
        ("04 0071 0002", "84 02"), ("04 0070 0003", "84 02"), ("04 0070 0002", "04 04 00 00 00 00"),
        ("04 0000 0001", "04 02 00 70"), ("04 0071 0001", "04 02 00 70"), ("03 2000 0001", "03 02 00 70"),
        ("10 0012 0004 08 00000000 3F800000", "90 02"), ("10 0002 0001 02 40A0", "90 02"),
        ("10 0013 0002 04 00003F80", "90 02"),
    ]:
        assert (request, plant.pdu(1, request)) == (request, reply)


@pytest.mark.parametrize("quirks, period", [("", "42 70"), ("takes_broadcast = true", "40 A0")])
def test_broadcast(start, quirks, period):
    with Line(Meter(start, f"quirks = {{ {quirks} }}").plant.path()) as line:
        line.expect(rtu(0, "10 0002 0002 04 40A00000") + rtu(1, "03 0002 0002"),
                    rtu(1, f"03 04 {period} 0000"))


def test_line_settings_wait_for_a_restart(start):
    meter = Meter(start)
    for address, value in (0x14, 9), (0x1C, 3), (0x12, 3):
        meter.set(address, value)
    with Line(meter.plant.path()) as line:
        line.expect(rtu(1, "03 0014 0002"), rtu(1, "03 04 4110 0000"))
    meter.set(0x0018, 0)
    meter.restart()
    assert refusal(meter.value, 0) == 0x0B
    with Line(meter.plant.path(), 19200, stopbits=2) as line:
        line.expect(rtu(9, "03 000E 0002"), rtu(9, "03 04 0000 0000"))


def test_the_settings_show_the_link(start):
    plant = start("""
        local meter = plant.site{ name = "s" }:device("eastron.sdm630", { name = "m" })
        plant.serial{ name = "bus", baud = 38400, parity = "odd", pace = false, units = { [7] = meter } }""")
    with Libmodbus(plant.path(), 7, 38400, "O") as master:
        assert [f32(*master.holding(address, 2)) for address in (0x12, 0x14, 0x1C)] == [2, 7, 4]


def test_faults(start):
    plant = start("""
        local site = plant.site{ name = "s" }
        local meter = site:device("eastron.sdm630", { name = "m" })
        local dying = site:device("eastron.sdm630", { name = "d", quirks = { silent_in_outage = true } })
        local other = site:device("eastron.sdm630", { name = "o" })
        plant.serial{ name = "bus", pace = false, units = { meter, dying, other } }
        plant.script(function()
          other:fault "storage_failure"
          meter:fault "power_loss"
          site.grid.online = false
        end)""")
    plant.advance(1)
    with Line(plant.path()) as line:
        line.expect(b"".join(rtu(unit, "04 0000 0002") for unit in (1, 2, 3)), rtu(3, "04 04 0000 0000"))
        line.expect(rtu(3, "10 0002 0002 04 40A00000"), rtu(3, "90 05"))
        line.expect(rtu(3, "03 0002 0002"), rtu(3, "03 04 4270 0000"))


def test_disputed_measurements(start):
    meter = Meter(start, """reversed = true, quirks = { max_registers = 50, power_factor_sign = "capacitive",
                            signed_current = true, import_demand = true, total_energy_zero = true }""")
    meter.plant.advance(60)
    assert [refusal(meter.unit.input, 0, count) for count in (50, 52)] == [None, 2]
    assert [meter.value(address) for address in (0x06, 0x54, 0x156)] == near(-12.5, 0, 0)
    meter.plant.set("s.m.reversed", False)
    for reactive_var, sign in (900, -1), (0, 1), (-900, 1):
        meter.plant.set("s.load.reactive_var", reactive_var)
        assert meter.value(0x1E) * sign > 0.9 and meter.value(0x3E) * sign > 0.9


def test_disputed_registers(start):
    meter = Meter(start, """serial = 0x01020304,
        quirks = { v2_pulse_codes = true, v2_serial_number = true, v2_registers = false }""")
    assert [meter.setting(address) for address in (0x0C, 0x2A, 0x2C, 0x06)] == [200, 0x0102, 0x0304, 0]
    assert [refusal(meter.set, *write) for write in ((0x56, 37), (0x16, 1), (0xD8, 1))] == [None, 3, 2]
    assert [refusal(meter.unit.holding, 0xFC00, 2), meter.value(0xFE)] == [2, 0]
