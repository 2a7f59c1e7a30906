"""The SolaX work modes and limits. The clock starts at 12:00, and the site draws 1000 W."""
import pytest

from harness import text
from solax_rig import IDLE, NORMAL, STANDBY, WAITING, X1, X3, Rig, near

both_models = pytest.mark.parametrize("profile", [X1, X3])
CHARGE_FROM_11_TO_14 = (0x68, 0x0B00), (0x69, 0x0E00)


@both_models
def test_self_use_serves_the_load_then_the_battery_then_the_grid(start, profile):
    rig = Rig(start, profile=profile)
    assert rig.grid_w() == near(0) and -1200 < rig.battery_w() < -1000 and rig.input(0x19) == 0
    rig.set("inverter.pv.available_w", 4000)
    assert rig.grid_w() == near(0) and 2800 < rig.battery_w() < 3000 and rig.input(0x19) == 1
    rig.write((0xE0, 40))
    assert -3000 < rig.grid_w() < -2800 and rig.input(0x19) == 2


@pytest.mark.parametrize("writes", [[(0x61, 49)], [(0xC5, 49), (0xC4, 1)], [(0x1F, 1), (0x65, 49)],
                                    [(0x1F, 2), (0x67, 49)], [(0x1F, 3), (0x20, 2), (0x61, 49)]])
def test_discharge_stops_at_the_minimum_soc(start, writes):
    rig = Rig(start)
    rig.write(*writes)
    assert rig.grid_w() < 10
    assert rig.grid_w(600) == near(1000) and rig.input(0x1C) == 49


def test_self_use_charges_from_the_grid_only_if_enabled_and_to_five_above_the_target(start):
    rig = Rig(start)
    rig.write((0x63, 60), (0x24, 100), *CHARGE_FROM_11_TO_14)
    assert rig.grid_w() == near(1000)
    rig.write((0x62, 1))
    assert 3350 < rig.grid_w() < 3550 and rig.input(0x15) == 100
    assert rig.grid_w(3600) == near(1000) and rig.input(0x1C) == 65
    assert rig.grid_w(3600) == near(0)


def test_the_battery_discharges_only_in_a_window(start):
    rig = Rig(start)
    rig.write((0x6A, 0x1600), (0x6B, 0x0600), (0x6F, 0x0C05), (0x70, 0x0C0A))
    assert rig.grid_w(360) == near(1000)
    rig.write((0x6C, 1))
    assert rig.grid_w() == near(0)
    assert rig.grid_w(300) == near(1000)
    rig.unit.write_many(0, [0, 30, 23])
    assert rig.grid_w() == near(0)


def test_the_default_window_has_no_gap_before_midnight(start):
    rig = Rig(start)
    rig.unit.write_many(0, [10, 59, 23])
    assert rig.grid_w() == near(0)


@both_models
def test_feed_in_priority_exports_up_to_the_limit_before_it_charges(start, profile):
    rig = Rig(start, profile=profile, pv=4000)
    rig.write((0x1F, 1))
    assert -3000 < rig.grid_w() < -2800 and rig.battery_w() == 0
    rig.write((0x42, 100 if profile == X3 else 1000))
    assert rig.grid_w() == near(-1000) and 1800 < rig.battery_w() < 2000


@pytest.mark.parametrize("mode, target", [(1, 0x64), (2, 0x66)])
def test_feed_in_and_backup_charge_in_their_window_with_no_flag(start, mode, target):
    rig = Rig(start)
    rig.write((0x1F, mode), (target, 55))
    rig.unit.write_many(0x1B, [0x0B00, 0x0E00, 0x0000, 0x173B])
    assert rig.grid_w() > 7000
    assert rig.grid_w(900) == near(1000) and rig.input(0x1C) == 55


@both_models
def test_manual_mode_runs_at_the_current_limits(start, profile):
    rig = Rig(start, profile=profile)
    rig.write((0x24, 100), (0x25, 150), (0x1F, 3), (0x20, 1))
    assert 3350 < rig.grid_w() < 3550 and rig.input(0x15) == 100
    rig.write((0x20, 2))
    assert -2550 < rig.grid_w() < -2300 and rig.input(0x15) == 0x10000 - 150
    rig.write((0x42, 0))
    assert rig.grid_w() == near(0)
    rig.write((0x20, 0))
    assert rig.grid_w() == near(1000)


@pytest.mark.parametrize("quirks, pv, mode, grid_w", [
    ("", 3000, 3, near(-1900, 100)), ("manual_stop_takes_pv = true", 3000, 3, near(0)),
    ("", 0, 2, near(0)), ("backup_never_discharges = true", 0, 2, near(1000))])
def test_disputed_modes(start, quirks, pv, mode, grid_w):
    rig = Rig(start, pv=pv, quirks=quirks)
    rig.write((0x1F, mode))
    assert rig.grid_w() == grid_w


@pytest.mark.parametrize("profile, quirks, word", [
    (X3, "", 50), (X1, "", 500), (X3, "export_limit_step_w = 1", 500), (X1, "export_limit_step_w = 10", 50)])
def test_the_export_limit_curtails_pv(start, profile, quirks, word):
    rig = Rig(start, profile=profile, quirks=quirks, pv=4000, soc=100)
    rig.write((0x42, word))
    assert rig.grid_w() == near(-500) and rig.holding(0xB6) == word
    assert 1500 < rig.input(0x0A) + rig.input(0x0B) < 1650


@pytest.mark.parametrize("writes, grid_w", [
    ([(0x41, 20)], -200), ([(0x11, 25)], -1500), ([(0xD9, 300), (0xD7, 1)], -2000), ([(0x48, 0)], 0),
    ([(0x1C, 0)], 1000), ([(0xB4, 1), (0xB5, 1)], 1000), ([(0x113, 1)], 1000),
    ([(0x48, 0), (0x8D, 1)], -40), ([(0x48, 0), (0x8D, 2)], 40), ([(0x48, 0), (0xA0, 0)], 1000),
    ([(0x48, 0), (0xE0, 100), (0x1F, 3), (0x20, 1), (0x71, 10)], 6900)])
def test_settings_that_bound_the_power(start, writes, grid_w):
    rig = Rig(start, pv=6000)
    rig.write((0xE0, 40), *writes)
    assert rig.grid_w() == near(grid_w)


def test_the_digital_input_stops_an_x1_if_that_is_enabled(start):
    rig = Rig(start, profile=X1, options='digital_input = "high"')
    assert rig.grid_w() == near(0) and rig.holding(0x110) == 1
    rig.write((0x52, 1))
    assert rig.grid_w() == near(1000) and rig.run_mode() == WAITING


def test_phase_balancing_follows_each_phase(start):
    rig = Rig(start, load=1500)
    rig.set("load.phase", 1)
    rig.advance(15)
    assert [rig.signed(address) for address in (0x82, 0x84, 0x86)] == near([-1000, 500, 500])
    rig.write((0x9E, 1))
    rig.advance(15)
    assert [rig.metered(address) for address in (0x0C, 0x0E, 0x10)] == near([0, 0, 0])


@pytest.mark.parametrize("profile, quirks, step_w", [(X3, "", 10), (X1, "", 1),
                                                     (X3, "peak_limits_in_watts = true", 1)])
def test_peak_shaving_holds_the_import_in_its_windows(start, profile, quirks, step_w):
    rig = Rig(start, profile=profile, quirks=quirks, load=4000)
    rig.write((0x1F, 4), (0xEE, 2500 // step_w), (0xEF, 1500 // step_w))
    assert rig.grid_w() == near(2500) and rig.unit.holding(0x153, 2) == [2500, 1500]
    rig.unit.write_many(0, [0, 0, 17])
    assert rig.grid_w() == near(4000)
    rig.unit.write_many(0, [0, 0, 20])
    assert rig.grid_w() == near(1500)


def test_peak_shaving_charges_from_the_grid_by_night_and_from_pv_between_its_windows(start):
    rig = Rig(start)
    rig.write((0x1F, 4), (0xF0, 1), (0xF1, 2000), (0xF2, 52), (0xF3, 60))
    rig.unit.write_many(0, [0, 0, 2])
    assert 3000 < rig.grid_w() < 3150 and rig.battery_w() == 2000
    assert rig.grid_w(600) == near(1000) and rig.input(0x1C) == 52
    rig.set("inverter.pv.available_w", 800)
    rig.unit.write_many(0, [0, 0, 16])
    assert rig.grid_w() == near(1000) and rig.battery_w() == 800


def test_tou_runs_its_slots_and_shows_the_one_in_force(start):
    rig = Rig(start, quirks="extended_run_modes = true", options="""tou = {
      { from = "12:00", to = "12:01", mode = "charge", soc_pct = 80 },
      { from = "12:01", to = "12:02", mode = "discharge", power_pct = 30, soc_pct = 25 },
      { from = "12:02", to = "12:03", mode = "battery_off" },
      { from = "12:03", to = "12:04", mode = "peak_shaving", limit_w = 400 },
      { from = "12:04", to = "12:05", mode = "self_use", soc_pct = 70 } }""")
    rig.write((0x1F, 5))
    assert rig.grid_w(30) > 7000 and rig.unit.holding(0x16E, 3) == [0xA10A, 10, 0x50A1]
    assert rig.grid_w(60) == near(-2000) and rig.holding(0x16E) == 0xA20A and rig.holding(0x171) == 0x191E
    assert rig.grid_w(60) == near(1000) and rig.holding(0x16E) == 0xA30A
    assert rig.grid_w(60) == near(400) and rig.unit.holding(0x172, 2) == [400, 0]
    assert rig.grid_w(60) == near(1000) and rig.unit.holding(0x16E, 2) == [0xA00A, 70]
    assert rig.grid_w(60) == near(0) and rig.run_mode() == 21
    rig.write((0xFF, 2))
    assert rig.grid_w() == near(1000)


def asleep(start, **choices):
    rig = Rig(start, soc=10, **choices)
    rig.advance(310)
    return rig


def test_idle_at_night_drops_writes_until_the_sun_rises(start):
    rig = asleep(start)
    assert (rig.run_mode(), rig.input(0x14), rig.input(0x120)) == (IDLE, 0, 0)
    rig.write((0x1F, 3))
    assert rig.holding(0x8B) == 0
    rig.set("inverter.pv.available_w", 2000)
    assert rig.grid_w() == near(0) and rig.run_mode() == NORMAL and rig.input(0x14) > 2200


def test_a_charge_window_that_was_set_beforehand_wakes_it(start):
    rig = Rig(start, soc=10)
    rig.write((0x62, 1), (0x68, 0x0C0A), (0x69, 0x0D00))
    assert rig.run_mode(590) == IDLE
    assert rig.grid_w(30) > 7000


@pytest.mark.parametrize("quirks, write, wakes", [
    ("", (0x56, 1), True), ("awaken_lead_acid_only = true", (0x56, 1), False), ("", (0x9A, 1), False),
    ("extend_bms_wakes = true", (0x9A, 1), True), ("idle_keeps_writes = true", (0x47, 1), True)])
def test_waking_for_a_forced_charge(start, quirks, write, wakes):
    rig = asleep(start, quirks=quirks)
    rig.write(write, (0x1F, 3), (0x20, 1))
    assert (rig.grid_w() > 7000) == wakes


@pytest.mark.parametrize("quirks, grid_w, run_mode", [
    ("", 3000, NORMAL), ("sleeps_through_remote_control = true", 1000, IDLE),
    ("sleeps_through_remote_control = true, idle_shows_waiting = true", 1000, WAITING)])
def test_waking_by_remote_control(start, quirks, grid_w, run_mode):
    rig = asleep(start, quirks=quirks)
    rig.command(1, power=2000, duration=60)
    assert rig.grid_w() == near(grid_w) and rig.run_mode() == run_mode


def test_hot_standby_takes_five_minutes_to_leave(start):
    rig = Rig(start, load=60)
    assert rig.run_mode(400) == NORMAL
    rig.write((0x99, 0))
    assert rig.run_mode(310) == STANDBY
    rig.set("load.power_w", 1000)
    assert rig.grid_w(280) == near(1000)
    assert rig.grid_w(40) == near(0) and rig.run_mode() == NORMAL


def test_an_empty_battery_asks_for_charge(start):
    rig = Rig(start, soc=1)
    assert 1500 < rig.grid_w() < 1600 and rig.input(0x11F) == 1
    assert rig.grid_w(3600) == near(1000) and (rig.input(0x11F), rig.input(0x1C)) == (0, 5)


@pytest.mark.parametrize("manual_mode", [0, 2])
def test_an_empty_battery_takes_no_more_than_it_asks_for_against_a_command(start, manual_mode):
    rig = Rig(start, soc=1, pv=5000)
    rig.write((0x1F, 3), (0x20, manual_mode))
    rig.advance(15)
    assert rig.battery_w() == 500


def test_a_cold_battery_is_heated_in_its_periods_until_it_charges(start):
    rig = Rig(start, step="10s", battery="temp_c = -5", more="home.weather.room_temp_c = -5")
    rig.write((0x1F, 3), (0x20, 0), (0xD0, 0x0C0A), (0xD1, 0x1400), (0xCF, 1))
    assert rig.grid_w(540) == near(1000) and rig.input(0x43) == 1 << 5
    assert rig.grid_w(120) == near(1580)
    assert rig.grid_w(4 * 3600) == near(1000) and 10 <= rig.input(0x18) <= 15 and rig.input(0x43) == 0
    rig.set("inverter.battery.temp_c", 8)
    assert rig.grid_w(20) == near(1580)
    rig.write((0xCF, 0), (0x20, 1))
    assert rig.grid_w(20) > 8000 and rig.plant.get("home.inverter.battery.heating_w") == 0


def test_lead_acid_stops_at_its_cut_off_voltage(start):
    rig = Rig(start, battery='chemistry = "lead_acid"')
    assert rig.grid_w() == near(0) and (rig.holding(0x8D), rig.input(0x17)) == (0, 0)
    rig.write((0x26, 2600), (0x23, 2400))
    assert rig.grid_w() == near(1000)


def test_an_h34t_stops_at_25_amperes(start):
    rig = Rig(start, options='serial = "H34T10VP000001"')
    rig.write((0x1F, 3), (0x20, 1))
    rig.advance(15)
    assert text(rig.unit.holding(0, 7)) == "H34T10VP000001" and rig.input(0x15) == 250


HEATER = dict(soc=100, options="dry_contact = { power_w = 2000 }")


def test_the_dry_contact_by_hand_and_by_schedule(start):
    rig = Rig(start, **HEATER)
    rig.write((0x1F, 3), (0xB6, 1))
    assert rig.grid_w() == near(1000)
    rig.write((0xC2, 1))
    assert rig.grid_w() == near(3000)
    rig.write((0xC3, 1))
    assert rig.grid_w() == near(1000)
    rig.write((0xBE, 0x0C05), (0xBF, 0x0C0F), (0xBD, 1), (0xC2, 2), (0xC3, 0))
    assert [rig.grid_w(seconds) for seconds in (15, 300, 600)] == near([1000, 3000, 1000])


def test_the_dry_contact_keeps_its_least_time_and_its_daily_allowance(start):
    rig = Rig(start, pv=5000, **{**HEATER, "soc": 60})
    rig.write((0x1F, 3), (0xB7, 3000), (0xB9, 500), (0xBB, 5), (0xBC, 8), (0xC2, 2))
    assert rig.grid_w(30) == near(-1850, 100)
    rig.set("inverter.pv.available_w", 0)
    assert [rig.grid_w(240), rig.grid_w(60)] == near([3000, 1000])
    rig.set("inverter.pv.available_w", 5000)
    assert [rig.grid_w(120), rig.grid_w(120)] == near([-1850, -3850], 100)
    rig.unit.write_many(0, [0, 59, 23])
    assert rig.grid_w(90) == near(-1850, 100)
