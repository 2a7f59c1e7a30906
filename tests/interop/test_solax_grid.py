"""SolaX faults, off-grid operation, grid protection and grid support."""
import pytest

from harness import refusal
from solax_rig import (CHECKING, FAULT, NORMAL, OFF_GRID, OFF_GRID_WAITING, PERMANENT_FAULT, SELF_TEST,
                       WAITING, X1, X3, Rig, near)

STIFF = "resistance_ohm = 0, reactance_ohm = 0"
BACKUP_LOAD = "load = { power_w = 900 }"
INVERTER_FAULTS, MANAGER_FAULTS, BMS_FAULTS = 0x40, 0x43, 0x44


def exporting(start, **choices):
    """Holds the AC port at 5000 W, with no load."""
    rig = Rig(start, grid=STIFF, load=0, **choices)
    rig.command(1, power=-5000, duration=60000)
    assert rig.grid_w() == near(-5000)
    return rig


@pytest.mark.parametrize("profile, address, readings", [
    (X1, 0x4C, [2300, 39, 900, 5000]), (X3, 0x7A, [2300, 13, 300, 300])])
def test_an_outage_goes_off_grid_and_the_return_counts_down(start, profile, address, readings):
    rig = Rig(start, profile=profile, options=BACKUP_LOAD)
    rig.write((0x01, 30))
    assert rig.grid_w() == near(0) and rig.input(0x02) == near(1900)
    assert rig.unit.input(address, 4) == [0, 0, 0, 0]
    rig.set("grid.online", False)
    assert rig.run_mode(900) == OFF_GRID and rig.unsigned(INVERTER_FAULTS) == 1 << 1
    assert rig.unit.input(address, 4) == near(readings, 5)
    assert (rig.input(0x1A), rig.input(0x00), rig.input(0x02)) == (1, 0, 0)
    assert (rig.signed(0x8A), rig.unsigned(0x8E), rig.input(0x90)) == (2, 2, 2)
    rig.set("grid.online", True)
    assert rig.grid_w(10) == near(1900) and rig.run_mode() == CHECKING
    assert rig.input(0x13) == near(20500, 1000) and rig.unsigned(INVERTER_FAULTS) == 0
    assert rig.run_mode(18) == CHECKING and rig.run_mode(4) == NORMAL
    assert rig.grid_w(45) == near(0)


def test_off_grid_stops_at_its_minimum_soc_and_restarts_on_pv(start):
    rig = Rig(start, soc=21, options=BACKUP_LOAD)
    rig.write((0x8E, 25), (0x45, 1))
    rig.set("grid.online", False)
    assert rig.run_mode(5) == OFF_GRID and rig.plant.get("home.inverter.backup.frequency_hz") == 60
    assert rig.run_mode(600) == OFF_GRID_WAITING and rig.unsigned(INVERTER_FAULTS) == 1 << 17 | 1 << 1
    rig.set("inverter.pv.available_w", 3000)
    assert rig.run_mode(600) == OFF_GRID_WAITING and rig.run_mode(200) == OFF_GRID


def test_off_grid_on_pv_alone_and_with_a_fast_transfer(start):
    rig = Rig(start, pv=3000, step="100ms", battery="present = false", options=BACKUP_LOAD)
    rig.set("grid.online", False)
    assert rig.run_mode(5) == FAULT and rig.input(0x17) == 0
    rig.write((0xFE, 1))
    assert rig.run_mode(0.2) == OFF_GRID_WAITING
    rig.write((0x10C, 1))
    assert rig.run_mode(0.1) == OFF_GRID


def test_an_off_grid_overload_stays_until_it_is_cleared(start):
    rig = Rig(start, options="load = { power_w = 16000 }")
    rig.set("grid.online", False)
    assert rig.run_mode(5) == FAULT and rig.unsigned(INVERTER_FAULTS) == 1 << 15 | 1 << 1
    assert rig.input(0x68) == 16000
    rig.set("inverter.load.power_w", 500)
    assert rig.run_mode(300) == FAULT
    rig.write((0x55, 1))
    assert rig.run_mode(5) == OFF_GRID


@pytest.mark.parametrize("path, bad, good, bit, address, word", [
    ("grid.voltage_v", 270, 230, 2, 0x10, 2700), ("grid.voltage_v", 190, 230, 2, 0x10, 1900),
    ("grid.frequency_hz", 50.6, 50, 3, 0x11, 5060), ("grid.frequency_hz", 49.4, 50, 3, 0x11, 4940),
    ("grid.l2.online", False, True, 1, 0x10, 0), ("inverter.leakage_ma", 350, 5, 11, 0x0F, 350),
    ("inverter.dc_injection_ma", 600, 10, 8, 0x12, 600),
    ("inverter.pv.insulation_kohm", 20, 900, 12, 0x3E, 1),
    ("inverter.converter.temp_c", 95, 40, 13, 0x0C, 95), ("inverter.converter.temp_c", -40, 20, 20, 0x3E, 1)])
def test_a_cause_sets_its_bit_stops_the_power_and_recovers_after_60_s(start, path, bad, good, bit, address,
                                                                      word):
    rig = Rig(start, grid=STIFF, load=900)
    rig.set(path, bad)
    assert rig.grid_w(3) >= 600 and rig.unsigned(INVERTER_FAULTS) == 1 << bit
    assert rig.run_mode() == (OFF_GRID if path.startswith("grid") else FAULT) and rig.input(address) == word
    rig.set(path, good)
    assert rig.run_mode(58) == CHECKING and rig.unsigned(INVERTER_FAULTS) == 0
    assert rig.grid_w(20) == near(0) and rig.run_mode() == NORMAL
    rig.write((0xDB, 1))
    assert rig.input(address) == 0


def test_a_string_with_too_many_modules(start):
    rig = Rig(start, profile=X1, pv=2000)
    rig.set("inverter.pv.string2.nominal_v", 700)
    assert rig.grid_w() == near(1000) and rig.unsigned(INVERTER_FAULTS) == 1 << 4
    assert rig.input(0x0D) < 6000 < rig.input(0x0E)


def test_a_hot_battery_opens_its_relay_and_leaves_pv_running(start):
    rig = Rig(start)
    rig.set("inverter.battery.temp_c", 60)
    assert rig.grid_w() == near(1000) and rig.run_mode() == FAULT
    assert rig.unit.input(0x3E, 8) == [0, 1, 0, 0, 0, 1 << 6, 1 << 6, 0] and rig.input(0x120) == 0
    rig.set("inverter.pv.available_w", 3000)
    assert rig.grid_w() < -1800 and rig.run_mode() == NORMAL
    rig.set("inverter.battery.temp_c", 25)
    assert rig.grid_w() == near(0) and rig.unit.input(0x3E, 8) == [0] * 8


@pytest.mark.parametrize("name, run_mode, grid_w", [
    ("fan_fault", FAULT, 1900), ("rcd_fault", PERMANENT_FAULT, 1900), ("grid_lost_fault", OFF_GRID, 1000),
    ("bms_lost", FAULT, 1900), ("meter_fault", NORMAL, 1900)])
def test_a_forced_fault_has_the_consequences_of_a_real_one(start, name, run_mode, grid_w):
    rig = Rig(start, options=BACKUP_LOAD, more=f"""plant.script(function()
      inverter:fault "{name}"; plant.wait(20); inverter:clear "{name}" end)""")
    assert rig.grid_w() == near(grid_w) and rig.run_mode() == run_mode
    assert rig.grid_w(90) == near(0) and rig.run_mode() == NORMAL


@pytest.mark.parametrize("profile, two_s, half_s", [(X1, 2000, 500), (X3, 200, 50)])
@pytest.mark.parametrize("voltage, delay_s", [(245, 2), (255, 0.5)])
def test_both_overvoltage_levels_trip_after_their_times(start, profile, two_s, half_s, voltage, delay_s):
    rig = Rig(start, profile=profile, grid=STIFF, step="100ms")
    rig.write((0x0D, 2400), (0x4E, two_s), (0x06, 2500), (0x4A, half_s))
    rig.set("grid.voltage_v", voltage)
    assert rig.run_mode(delay_s - 0.1) == NORMAL and rig.run_mode(0.2) != NORMAL


def test_ride_through_leaves_a_dip_to_the_slow_level(start):
    rig = Rig(start, grid=STIFF, step="100ms")
    rig.write((0xAD, 100), (0xAB, 1))
    rig.set("grid.voltage_v", 150)
    assert rig.run_mode(2.8) == NORMAL and rig.run_mode(0.4) != NORMAL and rig.holding(0x118) == 1000


def test_the_ten_minute_mean_trips(start):
    rig = Rig(start, grid=STIFF)
    rig.write((0x0B, 2400))
    rig.set("grid.voltage_v", 250)
    assert rig.run_mode(290) == NORMAL
    assert rig.run_mode(20) == OFF_GRID and rig.unsigned(INVERTER_FAULTS) == 1 << 7


@pytest.mark.parametrize("profile, write", [(X3, (0x90, 10)), (X1, (0x9F, 2000))])
def test_switching_on_waits_for_the_checking_time_and_ramps_up(start, profile, write):
    rig = exporting(start, profile=profile)
    rig.write(write, (0x02, 20), (0x1C, 0))
    assert rig.grid_w() == 0 and rig.run_mode() == WAITING
    rig.write((0x1C, 1))
    assert rig.run_mode(19) == CHECKING
    assert rig.grid_w(62) == near(-1000, 40)


def test_power_by_frequency(start):
    rig = exporting(start)
    rig.write((0x08, 5150), (0x0F, 5150), (0x5A, 5020), (0x5B, 5))
    rig.set("grid.frequency_hz", 51.2)
    assert rig.grid_w() == near(-3000)
    rig.write((0x57, 1), (0x59, 5010))
    rig.set("grid.frequency_hz", 50.15)
    assert rig.grid_w() == near(-3000)
    rig.set("grid.frequency_hz", 50)
    assert rig.grid_w() == near(-5000)
    rig.write((0x92, 4980), (0x93, 4))
    rig.set("grid.frequency_hz", 49.6)
    assert rig.grid_w() == near(-6000)


@pytest.mark.parametrize("absorbed_w, steps", [
    (-5000, [(50.45, -3000), (50.75, 0), (51.25, 4000)]),
    (1000, [(50.45, 1000), (51.25, 4600)]),
    (3000, [(49.5, 2000), (49, 0), (48.5, -5000)])])
def test_as_4777_gives_each_droop_by_its_zero_and_its_end(start, absorbed_w, steps):
    rig = Rig(start, grid=STIFF, load=0)
    rig.write((0x07, 4700), (0x0E, 4700), (0x08, 5200), (0x0F, 5200), (0x09, 2),
              (0x5A, 5025), (0x5D, 5075), (0x5E, 5200), (0x92, 4975), (0x96, 4900), (0x97, 4800))
    rig.command(1, power=absorbed_w, duration=600)
    assert rig.grid_w() == near(absorbed_w)
    for hertz, grid_w in steps:
        rig.set("grid.frequency_hz", hertz)
        assert rig.grid_w() == near(grid_w)


def test_reactive_power_by_voltage_waits_for_its_delay(start):
    rig = Rig(start, grid=STIFF, load=0)
    rig.write((0x72, 4), (0x84, 2450), (0x80, -40), (0x87, 30))
    rig.set("grid.voltage_v", 250)
    assert rig.grid_var(28) == near(0) and rig.grid_var(40) == near(4000)


@pytest.mark.parametrize("mode, absorbed_w, grid_w", [
    (0, -4000, 0), (1, 4000, 0), (2, 4000, 2500), (3, 4000, 3750), (5, -4000, 0), (6, -4000, -2500),
    (7, -4000, -3750), (5, 4000, 4000)])
def test_demand_response_modes_act_if_enabled(start, mode, absorbed_w, grid_w):
    rig = Rig(start, grid=STIFF, load=0, options="rated_w = 5000")
    rig.command(1, power=absorbed_w, duration=600)
    rig.write((0xA9, 1))
    rig.set(f"inverter.fault.drm{mode}", True)
    assert rig.grid_w() == near(grid_w) and rig.run_mode() == (NORMAL if mode else WAITING)
    rig.write((0xA9, 0))
    assert rig.grid_w(90) == near(absorbed_w)


def test_power_by_voltage(start):
    rig = exporting(start)
    rig.write((0xB1, 2400), (0xB2, 2500), (0xCD, 60), (0xCE, 20), (0xAE, 1))
    rig.set("grid.voltage_v", 245)
    assert rig.grid_w(40) == near(-4000)


@pytest.mark.parametrize("writes, voltage, imported_var", [
    ([(0x73, 80), (0x72, 1)], 230, -3750), ([(0x73, 80), (0x72, 2)], 230, 3750),
    ([(0x8B, -150), (0x72, 5)], 230, 1500), ([(0x76, 80), (0x72, 3)], 230, 0),
    ([(0x76, 80), (0x72, 3)], 245, 3750),
    ([(0x83, 2350), (0x84, 2450), (0x80, -40), (0x72, 4)], 240, 2000),
    ([(0x81, 2100), (0x82, 2200), (0x7F, 30), (0x72, 4)], 215, -1500)])
def test_reactive_power_modes(start, writes, voltage, imported_var):
    rig = Rig(start, grid=STIFF, load=5000)
    rig.write(*writes)
    rig.set("grid.voltage_v", voltage)
    assert rig.grid_var(40) == near(imported_var) and rig.metered(0x34) == near(0)


@pytest.mark.parametrize("profile, writes, bit", [
    (X3, [(0xD6, 400), (0xD5, 1)], 22), (X1, [(0xDA, 4000), (0xD8, 1)], 31)])
def test_a_hard_limit_trips_after_15_s(start, profile, writes, bit):
    rig = exporting(start, profile=profile)
    rig.write(*writes)
    assert rig.grid_w(14) == near(-5000)
    assert rig.grid_w(3) == 0 and rig.unsigned(INVERTER_FAULTS) == 1 << bit
    assert rig.run_mode(60) == CHECKING


def test_an_x1_suits_a_single_phase_grid_of_60_hz(start):
    rig = Rig(start, profile=X1, grid="phases = 1, frequency_hz = 60, voltage_v = 220", options=BACKUP_LOAD)
    assert rig.grid_w(700) == near(0) and rig.input(0x07) == 6000
    assert rig.unit.holding(0x1B, 3) == [5950, 6050, 18]
    rig.write((0x1D, 1))
    rig.set("grid.online", False)
    assert rig.run_mode(5) == OFF_GRID and rig.input(0x4F) == 6000


def test_a_meter_that_is_turned_round_runs_away_until_its_direction_is_set(start):
    rig = Rig(start, options="grid_meter = { reversed = true }")
    assert abs(rig.grid_w(60)) > 5000 and rig.signed(0x46) == near(rig.metered(0x34))
    rig.write((0xA4, 1))
    assert rig.grid_w(30) == near(0)
    rig.write((0xA1, 7))
    assert rig.grid_w() == near(1000) and rig.input(MANAGER_FAULTS) == 1 << 9
    assert (rig.signed(0x46), rig.input(0xB8)) == (0, 0)


def test_the_self_test_runs_through_its_eight_steps(start):
    rig = Rig(start, grid=STIFF + ", voltage_v = 232")
    rig.write((0x54, 10))
    assert rig.grid_w(23) == near(1000) and rig.run_mode() == SELF_TEST
    assert rig.unit.input(0x180, 14) == [3, 7, 0b11, 2645, 100] + [2320, 2320, 100] * 3
    assert rig.run_mode(60) == CHECKING and rig.unit.input(0x180, 3) == [9, 0, 0xFF]
    assert rig.unit.input(0x1A4, 5) == [5050, 500, 5000, 5000, 500]
    assert rig.unit.holding(0xC5, 18) == [9, 2320, 100, 2320, 3000, 5000, 500, 5000, 500, 2320, 600,
                                          5000, 100, 5000, 100, 2320, 300, 0]
    rig.write((0x54, 4))
    rig.set("grid.online", False)
    assert rig.run_mode(5) == OFF_GRID and rig.unit.input(0x180, 3) == [0, 0, 0xF7]
    assert refusal(rig.write, (0x54, 1)) == 4
