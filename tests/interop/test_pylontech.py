"""The Pylontech high-voltage BMS over the wire. Addresses are typed from public clients, and the
readings that it is compared with come from dumps of real Force units."""
import pytest
from pytest import approx

from harness import f32, refusal, s16, s32, text, u32, vplant, write_scenario
from walk import Walk
from wire import Libmodbus, Line, mbpoll, rtu

SYSTEM, PILE1, PILE2 = 0x1100, 0x1400, 0x1B00
IDLE, CHARGING, DISCHARGING, ASLEEP = 0x0403, 0x0801, 0x1002, 0x2000


class Bms:
    def __init__(self, start, options="", script="", step="1s"):
        self.plant = start(f"""
            plant.clock{{ start = "2026-06-21T12:00:00Z", step = "{step}" }}
            local site = plant.site{{ name = "s", load = {{ power_w = 0 }} }}
            local bms = site:device("pylontech.hv", {{ name = "b", {options} }})
            local units = {{ bms, site:device("eastron.sdm630", {{ name = "m" }}) }}
            plant.tcp{{ name = "lan", port = 0, units = units }}
            plant.serial{{ name = "bus", units = units, pace = false }}
            plant.script(function() {script} end)""")
        self.unit = self.plant.unit(1)

    def word(self, offset, base=SYSTEM):
        return self.unit.holding(base + offset)[0]

    def amps(self, offset=0x04, base=SYSTEM):
        return s32(*self.unit.holding(base + offset, 2)) / 100

    def limits(self):
        return [self.amps(0x0A), self.amps(0x0D)]

    def bits(self):
        """Status, protection and alarm 1."""
        return self.unit.holding(SYSTEM, 3)

    def grid_w(self):
        return f32(*self.plant.unit(2).input(0x34, 2))

    def set(self, path, value, seconds=2):
        self.plant.set(f"s.b.{path}", value)
        self.plant.advance(seconds)

    def array(self, address, count):
        return [word for at in range(0, count, 120)
                for word in self.unit.input(address + at, min(120, count - at))]


@pytest.mark.parametrize("options, name, volts, limits_v, limits_a, cells_mv, remaining_wh", [
    ("modules = 2, battery = { soc_pct = 33, limits = { charge_v = 3.6 } }",
     "ForceHB_H2", 196.5, [2160, 1740], [18.5, -18.5], 3275, 2347),
    ("modules = 5, battery = { soc_pct = 77 }",
     "ForceHB_H2", 499.6, [5325, 4350], [18.5, -18.5], 3330, 13678),
    ('family = "force_h3", modules = 6, battery = { soc_pct = 95 }',
     "ForceHB_H3", 640.3, [6816, 5568], [10, -50], 3336, 29294),
])
def test_it_reads_like_real_units(start, options, name, volts, limits_v, limits_a, cells_mv, remaining_wh):
    bms = Bms(start, options)
    assert text(bms.unit.holding(0x1000, 10)) == "Pylon\0\0\0\0\0" + name
    assert bms.bits() == [IDLE, 0, 0]
    assert bms.word(0x03) / 10 == approx(volts, rel=0.005)
    assert [bms.word(0x09), bms.word(0x0C)] == limits_v
    assert bms.limits() == limits_a
    assert bms.word(0x0F) == 3
    assert bms.unit.holding(SYSTEM + 0x10, 2) == approx([cells_mv] * 2, abs=12)
    assert u32(*bms.unit.holding(SYSTEM + 0x21, 2)) == approx(remaining_wh, rel=0.005)


@pytest.mark.parametrize("family, modules, cells, decivolts, ah, amps", [
    ("force_h1", 4, 60, 1920, 74, 37), ("force_h2", 3, 90, 2880, 37, 18.5),
    ("force_h3", 3, 96, 3072, 50, 50), ("powercube_m2", 19, 228, 7296, 148, 148),
])
def test_nameplates(start, family, modules, cells, decivolts, ah, amps):
    bms = Bms(start, f'family = "{family}"')
    assert bms.unit.holding(PILE1 + 0x36, 6) == [modules, cells, 0, 0, decivolts, ah]
    assert bms.limits() == [amps, -amps]


def test_a_capacity_picks_the_modules(start):
    bms = Bms(start, "battery = { capacity_wh = 20000 }")
    assert [bms.word(0x36), bms.word(0x22)] == [6, 10000] and bms.limits() == approx([17.36, -17.36])


def test_the_map_and_its_edges(start):
    bms = Bms(start, 'serial = "AB"')
    assert bms.unit.holding(0x100A, 3)[::2] == [0x0106, 1]
    assert text(bms.unit.holding(0x1450, 16)) == "AB01".ljust(32, "\0")
    system, pile = bms.unit.holding(SYSTEM, 0x3A), bms.unit.input(PILE1, 0x3A)
    assert [system.pop(0x31), pile.pop(0x31)] == [1, 0] and system == pile
    assert bms.word(0x3C) != bms.word(0x3C)
    assert [refusal(bms.word, at, 0) for at in (0x0F83, 0x0F84, 0x1AFF, 0x1B00)] == [2, None, None, 2]
    assert bms.unit.holding(0x1200, 125) == [0] * 125
    assert [refusal(bms.unit.write, *it) for it in ((0x1090, 1), (0x1094, 0x55), (0x1107, 1))] == [3, 3, 2]
    assert mbpoll(bms.plant.path(), 1, 0x1107, "-P", "none") == [50]
    with Libmodbus(bms.plant.port(), 1) as master:
        assert master.input(0x1120) == [100]


def test_the_whole_map(start):
    bms = Bms(start)
    walk = Walk(bms.plant, "s.b", bms.unit, "pylontech.hv")
    walk.every_row_reads()
    walk.every_fault_sets_its_own_bit()
    walk.every_setting_keeps_its_limits()


def test_cells_and_modules_agree_with_the_pile(start):
    bms = Bms(start, "battery = { soc_pct = 8, imbalance_pct = 4, temp_spread_k = 4 }")
    bms.set("charger.power_w", 3000)
    block = bms.unit.holding(PILE1, 0x50)
    cells, cell_temps = bms.array(0x1500, 450), bms.array(0x1800, 450)
    modules, module_temps = bms.array(0x1460, 75), bms.array(0x14B0, 75)
    assert sum(cells) / 100 == approx(block[0x03], abs=1) and sum(modules) / 10 == approx(block[0x03], abs=1)
    assert modules[:3] == approx([sum(cells[at:at + 30]) / 10 for at in (0, 30, 60)], abs=1)
    for offset, values, count in [(0x10, cells, 90), (0x14, cell_temps, 90),
                                  (0x18, modules, 3), (0x1C, module_temps, 3)]:
        high, low, high_at, low_at = block[offset:offset + 4]
        assert [high, low] == [max(values), min(values[:count])] == [values[high_at], values[low_at]]
        assert high > low and not any(values[count:])
    edges = [i for i in range(1, 31) if cell_temps[i] != cell_temps[i - 1]]
    assert edges == [8, 15, 23, 30]
    assert block[0x44:0x46] == bms.unit.holding(SYSTEM + 0x3D, 2) and block[0x44] > block[0x1C]


def test_charging_and_discharging_show_on_the_meter_and_the_counters(start):
    bms = Bms(start, "battery = { charged_wh = 4942000, discharged_wh = 4902000 }")
    cool = bms.word(0x06)
    bms.set("charger.power_w", 3000, 1800)
    assert bms.bits() == [CHARGING, 0, 0] and bms.grid_w() == approx(3000)
    assert bms.amps() * bms.word(0x03) / 10 == approx(3000, rel=0.002)
    assert bms.word(0x07) == bms.word(0x3B) == approx(50 + 100 * 1500 / 10656, abs=1)
    assert bms.word(0x06) > cool + 20
    bms.set("charger.power_w", -2000, 1800)
    assert bms.bits() == [DISCHARGING, 0, 0] and bms.amps() < 0 and bms.grid_w() == approx(-2000)
    assert bms.unit.holding(SYSTEM + 0x23, 12) == [0, 1500, 0, 1000, 0, 1500, 0, 1000, 0, 4943, 0, 4903]
    bms.set("charger.power_w", 0, 11 * 3600)
    assert bms.unit.holding(SYSTEM + 0x27, 8) == [0, 0, 0, 0, 0, 4943, 0, 4903]


def test_the_limits_taper_to_full_and_to_empty(start):
    bms = Bms(start, "battery = { soc_pct = 85 }")
    assert bms.unit.holding(PILE1 + 0x4A, 2) == approx([56, 55], abs=1)
    bms.plant.set("s.b.charger.power_w", 50000)
    limits = []
    for _ in range(20):
        bms.plant.advance(180)
        limits.append(bms.limits()[0])
        assert bms.amps() == approx(limits[-1], abs=0.02) and bms.word(0x10) <= 3551
    assert limits == sorted(limits, reverse=True) and limits[0] == 18.5 and 3.7 in limits and limits[-1] == 0
    assert [bms.word(offset) for offset in (0x00, 0x01, 0x02, 0x07, 0x38, 0x39)] == [IDLE, 0, 0, 100, 1, 0]

    bms.set("charger.power_w", -50000, 4 * 3600)
    assert bms.bits() == [IDLE, 0, 0] and bms.limits() == [18.5, 0] and bms.word(0x11) >= 2899
    assert [bms.word(offset) for offset in (0x07, 0x08, 0x2F, 0x38, 0x39, 0x3A)] == [0, 1, 1, 0, 1, 1]
    bms.set("battery.soc_pct", 8)
    assert bms.word(0x2F) == 1
    bms.set("battery.soc_pct", 12)
    assert [bms.word(0x2F), bms.word(0x3A)] == [0, 0]


def test_sleep_and_wake(start):
    bms = Bms(start, "charger = { power_w = 1000 }", step="100ms")
    bms.unit.write(0x1090, 0x00AA)
    bms.plant.advance(0.2)
    assert [bms.word(0x00), bms.word(0x0F), bms.word(0x41), *bms.limits()] == [ASLEEP, 0, 0x11, 0, 0]
    bms.unit.write(0x1094, 0x00AA)
    bms.plant.advance(5)
    assert bms.grid_w() == 0
    bms.unit.write_many(0x1090, [0x0055])
    assert [bms.word(0x00), bms.word(0x0F)] == [IDLE, 4]
    for _ in range(6):
        bms.plant.advance(0.2)
        bms.unit.write(0x1090, 0x0055)
    assert [bms.word(0x00), bms.word(0x0F), bms.word(0x41)] == [CHARGING, 3, 0x22]
    assert bms.grid_w() == approx(1000)


def test_a_controller_that_needs_the_run_command(start):
    bms = Bms(start, "quirks = { starts_asleep = true, needs_run = true }")
    assert bms.word(0x00) == ASLEEP
    bms.unit.write(0x1090, 0x0055)
    bms.plant.advance(10)
    assert [bms.word(0x00), bms.word(0x41)] == [IDLE, 0x11]
    bms.unit.write(0x1094, 0x00AA)
    bms.plant.advance(6)
    assert bms.word(0x41) == 0x22


def test_temperature_first_derates_and_then_opens_the_relay(start):
    bms = Bms(start, "charger = { power_w = -1000 }")
    for temp_c, status, protection, alarm in [
        (41, DISCHARGING | 0x200, 0, 0x00A0), (46, IDLE | 0x240, 0x00A0, 0x00A0),
        (41, IDLE | 0x240, 0x00A0, 0x00A0), (62, IDLE | 0x240, 0x10A0, 0x10A0),
        (25, DISCHARGING, 0, 0), (4, DISCHARGING | 0x200, 0, 0x0010),
        (-1, IDLE | 0x240, 0x0010, 0x0010), (-25, IDLE | 0x240, 0x0050, 0x0050), (25, DISCHARGING, 0, 0),
    ]:
        bms.set("battery.temp_c", temp_c, 3)
        assert (temp_c, bms.bits()) == (temp_c, [status, protection, alarm])
        assert s16(bms.word(0x14)) / 10 == approx(temp_c, abs=3)
        assert bms.grid_w() == approx(0 if protection else -1000)
        assert bms.limits()[0] <= (0 if protection else 9.25) if alarm else bms.limits() == [18.5, -18.5]


@pytest.mark.parametrize("power_w, bit", [(8000, 0x100), (-8000, 0x200)])
def test_a_charger_that_ignores_the_limit_is_cut_off(start, power_w, bit):
    bms = Bms(start, "charger = { obeys_limits = false }", step="100ms")
    bms.set("charger.power_w", power_w * 0.75)
    assert bms.bits()[1:] == [0, bit] and bms.word(0x00) & 0x0100
    bms.set("charger.power_w", power_w)
    assert bms.bits() == [IDLE | 0x10, bit, 0] and bms.grid_w() == 0
    bms.set("charger.power_w", power_w / 8, 61)
    assert bms.bits()[1:] == [0, 0] and bms.grid_w() == approx(power_w / 8)


def test_a_short_circuit(start):
    bms = Bms(start, "charger = { obeys_limits = false }", step="100ms")
    bms.set("charger.power_w", -50000)
    assert bms.word(0x01) & 0x0400 and bms.grid_w() == 0


@pytest.mark.parametrize("soc_pct, power_w, bit", [(90, 3000, 0x0002), (10, -3000, 0x0001)])
def test_an_unbalanced_cell_trips_and_may_need_a_command(start, soc_pct, power_w, bit):
    bms = Bms(start, f"""battery = {{ soc_pct = {soc_pct}, imbalance_pct = 10 }},
        charger = {{ obeys_limits = false, power_w = {power_w} }},
        quirks = {{ latches_voltage_trips = true }}""")
    bms.plant.advance(1800)
    assert bms.bits() == [IDLE | 0x00A0, bit, bit] and bms.word(0x30) == 1
    bms.set("battery.soc_pct", 50)
    assert bms.bits() == [IDLE, 0, 0] and bms.grid_w() == 0
    bms.unit.write(0x1091, 0x00AA)
    bms.plant.advance(1)
    assert bms.grid_w() == approx(power_w)


def test_a_loose_terminal_overheats(start):
    bms = Bms(start, "charger = { power_w = 5000 }, terminal3 = { resistance_pct = 1500 }")
    bms.plant.advance(120)
    terminals = bms.unit.holding(PILE1 + 0x3C, 6)
    assert terminals[2] > terminals[0] + 200 and terminals[4:] == [terminals[2], terminals[3]]
    assert bms.unit.holding(SYSTEM + 0x4A, 4) == [terminals[2], terminals[3], 2, 3]
    bms.plant.advance(180)
    assert bms.bits() == [IDLE | 0x40, 0x0800, 0]


def test_a_hot_controller_and_a_drained_cell(start):
    bms = Bms(start)
    bms.plant.set("s.weather.room_temp_c", 62)
    bms.plant.advance(2)
    assert bms.bits() == [IDLE | 0x200, 0, 0x0800] and bms.word(0x0F) == 0x23
    bms.set("battery.imbalance_pct", 10)
    bms.set("battery.soc_pct", 0, 3)
    assert bms.word(0x01) == 0x8001 and bms.word(0x0F) == 0xA8


def test_insulation(start):
    bms = Bms(start)
    for kohm, level, error in (80, 1, 0), (20, 2, 0x1000), (900, 0, 0):
        bms.set("battery.insulation_kohm", kohm)
        assert bms.unit.holding(SYSTEM + 0x48, 2) == [kohm, level]
        assert bms.unit.holding(SYSTEM + 0x32, 2) == [error, error]


CONDITIONS = ("cell_undervoltage cell_overvoltage pile_undervoltage pile_overvoltage charge_cold charge_hot "
              "discharge_cold discharge_hot charge_overcurrent discharge_overcurrent").split()
PROTECTIONS = CONDITIONS + ("short_circuit terminal_hot module_hot module_undervoltage module_overvoltage "
                            "cell_deep_discharge").split()
ALARMS = CONDITIONS + [None] + "bms_hot module_hot module_undervoltage module_overvoltage".split()
ERRORS = ("voltage_sensor temperature_sensor internal_link input_overvoltage input_reversed relay "
          "battery_damaged shutdown_circuit cell_monitor internal_bus self_test safety_function "
          "insulation").split()


def test_every_fault_has_its_bit_its_summary_and_its_consequence(start):
    def summary(name, current, voltage, temperature):
        return 1 << (temperature if name.endswith(("hot", "cold")) else
                     current if name.endswith(("current", "circuit")) else voltage)

    cases = [(f"{name}_protection", [summary(name, 4, 5, 6), 1 << bit, 0, 0])
             for bit, name in enumerate(PROTECTIONS)]
    cases += [(f"{name}_alarm", [summary(name, 8, 7, 9), 0, 1 << bit, 0])
              for bit, name in enumerate(ALARMS) if name]
    cases += [(name, [8, 0, 0, 1 << bit])
              for bit, name in enumerate([f"{name}_error" for name in ERRORS] + ["emergency_stop"])]
    cases += [("fan_alarm", [0x4000, 0, 0, 0])]
    bms = Bms(start)
    for name, (status, protection, alarm, error) in cases:
        bms.set(f"fault.{name}", True)
        for base in SYSTEM, PILE1:
            block = bms.unit.holding(base, 0x34)
            assert (name, block[:3], block[0x32:]) == (name, [IDLE | status, protection, alarm], [error] * 2)
        charge_a, discharge_a = bms.limits()
        assert charge_a - discharge_a in ((0,) if protection or error else (18.5, 27.75)), name
        bms.set(f"fault.{name}", False)


def test_piles_share_the_current(start):
    bms = Bms(start, "battery = { piles = 2 }, charger = { power_w = 6000 }")
    bms.plant.advance(600)
    assert [bms.unit.holding(0x100C)[0], bms.word(0x31), *bms.limits()] == [2, 2, 37, -37]
    assert bms.unit.holding(PILE1, 0x50) == bms.unit.holding(PILE2, 0x50)
    assert bms.amps(base=PILE2) == approx(bms.amps() / 2, abs=0.01) and bms.amps(0x0D, PILE2) == -18.5
    assert [bms.word(0x28), bms.word(0x28, PILE2), bms.word(0x3B, PILE2)] == [1000, 500, 37]
    assert bms.word(0x12) == 1000 + bms.word(0x12, PILE1)
    assert bms.unit.holding(PILE1 + 0x50, 8) != bms.unit.holding(PILE2 + 0x50, 8)
    assert bms.word(0x100, PILE2) > 3000 and refusal(bms.word, 0, 0x2200) == 2


def test_of_32_force_h3_piles_only_the_first_shows_its_cells(start):
    bms = Bms(start, 'family = "force_h3", battery = { piles = 32 }')
    assert [bms.word(0x07, 0xED00), bms.word(0x100, PILE2)] == [50, 0] and bms.word(0x100, PILE1) > 3000


def test_quirks(start):
    bms = Bms(start, """battery = { charged_wh = 5000 }, quirks = { absent_piles = "zeros",
        error_word = "high", lifetime_wh = true, pile_soc_tenths = true, pile_count_zero = true,
        full_flag = true }""", 'bms:fault "relay_error"')
    bms.plant.advance(1)
    assert bms.unit.holding(SYSTEM + 0x31, 3) == [0, 0x20, 0]
    assert [bms.word(0x2C), bms.word(0x38), bms.word(0x07, PILE1), bms.word(0x07, PILE2)] == [5000, 0, 500, 0]
    with Line(Bms(start, 'quirks = { absent_piles = "silent", switches_zero = true }').plant.path()) as line:
        line.expect(rtu(1, "03 1B00 0001") + rtu(1, "03 110F 0001"), rtu(1, "03 02 0000"))


def test_it_answers_for_an_inverters_battery_and_its_relay_stops_it(start):
    plant = start("""
        local site = plant.site{ name = "s", load = { power_w = 0 } }
        local charger = { title = "Charger", kind = "inverter", spaces = {}, firmware = {
          update = function(device) device:intend{ hold = "battery", low_w = 3000, high_w = 3000 } end } }
        local inverter = site:device(charger, { name = "i", pv = { available_w = 0 },
          battery = { capacity_wh = 12000, cells = 112, soc_pct = 40 } })
        local bms = site:device("pylontech.hv", { name = "b", battery = inverter.battery })
        local meter = site:device("eastron.sdm630", { name = "m" })
        plant.tcp{ name = "lan", port = 0, units = { bms, meter } }""")
    bms, meter = plant.unit(1), plant.unit(2)
    plant.advance(600)
    assert [bms.holding(SYSTEM + offset)[0] for offset in (0x00, 0x07, 0x36, 0x37)] == [CHARGING, 44, 7, 112]
    for command, status, low_w, high_w in (0xAA, ASLEEP, 0, 100), (0x55, CHARGING, 3000, 3200):
        bms.write(0x1090, command)
        plant.advance(15)
        assert bms.holding(SYSTEM) == [status] and low_w <= f32(*meter.input(0x34, 2)) <= high_w


@pytest.mark.parametrize("options, message", [
    ("modules = 16", "1 to 15"), ("battery = { piles = 33 }", "1 to 32"), ('family = "force_h4"', "force_h"),
    ("battery = 5", "battery must be"), ('serial = ("x"):rep(31)', "more than 30"),
])
def test_bad_options(tmp_path, options, message):
    result = vplant("check", write_scenario(
        tmp_path, f'plant.site{{ name = "s" }}:device("pylontech.hv", {{ name = "b", {options} }})'))
    assert result.returncode == 2 and message in result.stderr and "scenario.lua:1" in result.stderr
