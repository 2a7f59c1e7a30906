"""Bytewatt: warning and fault bits, their causes and consequences, and the grid regulations."""
import pytest

from bytewatt import Home, both_models, converted, near
from walk import Walk

WORDS = {"protection": (0x011C, 1), "battery_warning": (0x011D, 1), "battery_fault": (0x011E, 2),
         "warning": (0x055E, 4), "fault": (0x0562, 4), "extended": (0x0566, 4), "system": (0x08D4, 2)}


def alarms(home):
    return {word: bits for word, place in WORDS.items() if (bits := home.bits(*place))}


def test_every_fault_sets_its_own_bit(start):
    home = Home(start)
    Walk(home.plant, "home.inverter", home.unit, "bytewatt.tph").every_fault_sets_its_own_bit()


def test_the_faults_fill_exactly_the_documents_bits(start):
    force_all = "for _, name in ipairs(require('bytewatt.faults').list) do inverter:fault(name.name) end"
    assert alarms(Home(start, model="sph", after=force_all)) == {
        "protection": [*range(13)], "battery_warning": [*range(12)], "battery_fault": [*range(12), *range(16, 24)],
        "warning": [*range(60)], "fault": [*range(64)], "extended": [*range(64)], "system": [*range(20)]}


# Work mode and grid power follow, with a load of 600 W and 300 W of PV.
FORCED = [
    ("bms_module_high_voltage", "battery_warning", 11, 3, 0), ("bms_can_error", "battery_fault", 16, 3, 300),
    ("bms_discharge_overcurrent_protect", "protection", 9, 3, 300), ("rtc_fault", "system", 1, 3, 0),
    ("grid_meter_lost", "system", 4, 3, 300), ("bms_lost", "system", 6, 3, 300),
    ("fan_warning", "warning", 24, 3, 0), ("bat_count_warning", "warning", 59, 3, 0),
    ("grid_ovp", "fault", 0, 4, 600), ("gfci_fault", "fault", 8, 7, 600), ("bat2_hw_ocp", "fault", 34, 3, 300),
    ("zero_ground_fault", "fault", 63, 7, 600), ("utility_loss", "extended", 7, 4, 600),
    ("npe_rly", "extended", 37, 7, 600), ("pe_fault", "extended", 63, 7, 600)]


def test_forced_faults_have_their_consequences(start):
    home = Home(start, model="sph", pv=300)
    for name, word, bit, mode, grid_w in FORCED:
        home.set(f"inverter.fault.{name}", True)
        assert (home.grid_w(), home.word(0x050E), alarms(home)) == (near(grid_w, 50), mode, {word: [bit]}), name
        home.set(f"inverter.fault.{name}", False)
        assert (home.grid_w(after=75), home.word(0x050E), alarms(home)) == (near(0), 3, {}), name


def test_a_string_fault_costs_that_string_and_a_charge_fault_that_relay(start):
    home = Home(start, model="sph", pv=4000)
    home.set("inverter.fault.pv2_reverse", True)
    home.set("inverter.fault.bms_charge_overcurrent_protect", True)
    assert home.grid_w() == converted(-1400) and home.read(0x052A, 2) == [2000, 0]
    assert home.read(0x0103, 2) == [1, 1] and home.word(0x0111) == 0 and home.bits(0x0562, 4) == [13]


# An input, its bad and its good value, and the work mode and bits meanwhile.
CAUSES = [
    ("grid.online", False, True, 4, {"warning": [11], "extended": [7]}),
    ("grid.l2.online", False, True, 4, {"extended": [6]}),
    ("grid.voltage_v", 270, 230, 4, {"warning": [12], "fault": [0]}),
    ("grid.voltage_v", 170, 230, 4, {"warning": [12], "fault": [1]}),
    ("grid.frequency_hz", 51.8, 50, 4, {"warning": [13], "fault": [2]}),
    ("grid.frequency_hz", 47.2, 50, 4, {"warning": [13], "fault": [3]}),
    ("inverter.pv.insulation_kohm", 40, 2000, 7, {"warning": [20], "fault": [7]}),
    ("inverter.leakage_ma", 400, 5, 7, {"warning": [19], "fault": [8]}),
    ("inverter.dc_injection_ma", 1500, 5, 7, {"warning": [21], "fault": [38]}),
    ("inverter.converter.temp_c", 95, 30, 7, {"warning": [6, 45], "fault": [11]}),
    ("inverter.battery.connected", False, True, 5, {"warning": [8], "fault": [27]}),
    ("inverter.battery.insulation_kohm", 10, 2000, 5, {"battery_fault": [17], "warning": [5]}),
    ("inverter.battery.temp_c", 55, 25, 5, {"battery_warning": [5, 7], "protection": [5, 7], "warning": [5]})]


def test_causes_in_the_plant_set_the_vendors_bits_and_stop_the_power(start):
    home = Home(start)
    for path, bad, good, mode, bits in CAUSES:
        home.set(path, bad)
        home.advance(5)
        assert (home.word(0x050E), alarms(home)) == (mode, bits), path
        assert home.long(0x0545) == 0, path
        home.set(path, good)
        assert (home.grid_w(after=75), alarms(home)) == (near(0), {}), path


def test_a_cold_battery_discharges_but_does_not_charge(start):
    home = Home(start, battery="temp_c = -5", quirks="battery_warning_32_bits = true")
    assert home.grid_w() == near(0) and home.read(0x011C, 2) == [0, 1 << 4] and home.read(0x0103, 2) == [1, 1]
    home.set("inverter.pv.available_w", 3000)
    assert home.grid_w() == converted(-2400)


def test_too_long_a_string_stops_the_trackers(start):
    home = Home(start, model="sph", pv=4000)
    home.set("inverter.pv.string2.nominal_v", 600)
    home.advance(15)
    assert alarms(home) == {"warning": [7], "fault": [21]} and home.word(0x052D) == 0


def test_a_missing_battery_is_a_fault_unless_the_unit_is_battery_ready(start):
    home = Home(start, pv=3000, options="battery = false")
    assert home.grid_w() == converted(-2400) and alarms(home) == {} and home.word(0x0807) == 1
    assert not any(home.read(0x0100, 21))
    home.write(0x0807, 0)
    assert alarms(home) == {"system": [6]}


@both_models
def test_an_outage_from_island_to_empty_battery_and_back(start, model):
    home = Home(start, model=model, soc=5, step="1s", options="load = { power_w = 2000 }")
    home.set("grid.online", False)
    home.advance(5)
    assert [home.word(address) for address in (0x050E, 0x054A, 0x0550, 0x055A, 0x0014)] == [4, 0, 0, 5000, 0]
    home.advance(400)
    assert home.word(0x050E) == 0 and home.word(0x0551) == 0 and home.bits(0x08D4, 2) == [7]
    home.set("inverter.pv.available_w", 1000)
    home.advance(2)
    assert home.word(0x050E) == 6 and home.short(0x0126) == -1000
    home.set("grid.online", True)
    assert home.grid_w(after=20) == near(2600) and home.read(0x050E, 2) == [2, 40] and alarms(home) == {}
    assert home.grid_w(after=50) == converted(1600) and home.read(0x050E, 2) == [3, 0]


def exporting(start, regulation, **choices):
    """A 10 kW unit that gives its full rating to a stiff grid."""
    home = Home(start, load=0, grid="resistance_ohm = 0, reactance_ohm = 0", **choices)
    home.write(0x1000, regulation)
    home.dispatch(32000, mode=4, seconds=3600)
    assert home.grid_w() == near(-10000)
    return home


def test_en_50549_has_a_droop_and_a_gradient(start):
    home = exporting(start, 38)
    home.set("grid.frequency_hz", 51.2)
    assert home.grid_w() == near(-6000) and alarms(home) == {"warning": [43]} and home.word(0x055D) == 1
    home.set("grid.frequency_hz", 51.6)
    assert home.grid_w(after=1) == near(0)
    home.set("grid.frequency_hz", 50)
    assert home.grid_w(after=60 + 120) == near(-2000, 50)


def test_as_4777_has_volt_watt_and_volt_var(start):
    home = exporting(start, 2)
    home.set("grid.voltage_v", 256.5)
    assert home.grid_w(after=40) == near(-6000) and home.grid_var() == near(5500)
    assert alarms(home) == {"warning": [44]}


def test_vde_4105_lowers_the_power_factor_with_the_power(start):
    assert exporting(start, 1).grid_var() == near(3287)


@pytest.mark.parametrize("regulation, path, value, seconds, riding", [
    (2, "voltage_v", 175, 10, {"warning": [47]}), (20, "voltage_v", 263, 1, {"warning": [46]}),
    (20, "frequency_hz", 47.3, 20, {})])
def test_each_regulation_has_its_own_trip_times(start, regulation, path, value, seconds, riding):
    home = exporting(start, regulation)
    home.set(f"grid.{path}", value)
    assert home.grid_w(after=seconds - 0.5) < -5000 and alarms(home) == riding
    assert home.grid_w(after=1) == near(0)


def test_a_60_hz_regulation_keeps_the_unit_off_a_50_hz_grid(start):
    home = Home(start)
    home.write(0x1000, 35)
    assert home.grid_w(after=120) == near(600) and home.word(0x0501) == 6000
    assert alarms(home) == {"warning": [13], "fault": [3]}
