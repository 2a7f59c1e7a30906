"""Bytewatt: what each setting does to the power, as an independent meter sees it."""
import pytest

from bytewatt import Home, both_models, converted, near
from harness import ROOT, refusal, vplant

STOP = [0, 0, 32000, 0, 0, 0, 0, 0, 90, 255, 0]


@both_models
def test_self_consumption_holds_the_grid_at_zero_down_to_the_reserve(start, model):
    home = Home(start, model=model, pv=3000)
    assert home.grid_w() == near(0) and home.short(0x0126) == converted(-2400)
    home.set("inverter.pv.available_w", 0)
    assert home.grid_w() == near(0) and home.short(0x0126) == converted(600)
    home.write(0x0850, 49)
    assert home.grid_w(after=1500) == near(600)
    assert home.word(0x0102) == 490


@both_models
def test_the_reserve_is_for_an_outage(start, model):
    home = Home(start, model=model, soc=30, options="load = { power_w = 900 }")
    home.write(0x0850, 30)
    assert home.grid_w() == near(1500)
    home.set("grid.online", False)
    home.advance(5)
    assert home.word(0x050E) == 4 and home.long(0x055B) == 900 and home.short(0x0126) == converted(900)


@both_models
def test_a_charge_window_charges_to_its_target_and_then_holds(start, model):
    home = Home(start, model=model, options="rated_w = 5000", battery="capacity_wh = 10000")
    home.write(0x0855, 55, 12, 13, 0, 0)
    home.write(0x085E, 5, 0)
    home.write(0x084F, 1)
    assert home.grid_w(after=290) == near(0)
    assert home.grid_w(after=30) == near(5600)
    assert home.grid_w(after=600) == near(600)
    assert home.word(0x0102) == 550
    home.set("inverter.pv.available_w", 3000)
    assert home.grid_w() == near(0) and home.short(0x0126) < -2000
    home.set("inverter.pv.available_w", 0)
    assert home.grid_w(after=2600) == near(600)
    assert home.grid_w(after=80) == near(0)


def test_windows_follow_the_units_clock_through_midnight(start):
    home = Home(start)
    home.write(0x0858, 23, 0)
    home.write(0x084F, 3)
    home.write(0x0741, 0x1717, 0x3B00)  # the 23rd, 23:59:00
    assert home.grid_w() == near(10600)
    assert home.grid_w(after=60) == near(600)


@both_models
def test_a_discharge_window_confines_self_consumption_and_exports_nothing(start, model):
    home = Home(start, model=model)
    home.write(0x0853, 12, 12)
    home.write(0x085C, 1, 2)
    home.write(0x084F, 2)
    assert [home.grid_w(after=seconds) for seconds in (50, 60, 30)] == [near(600), near(0), near(600)]


@pytest.mark.parametrize("quirk, at_once, after_flag", [
    ("work", 10600, 10600), ("need_flag", 0, 10600), ("ignored", 0, 0)])
def test_new_window_times_may_need_the_flag_or_do_nothing(start, quirk, at_once, after_flag):
    home = Home(start, quirks=f'time_periods = "{quirk}"')
    home.write(0x084F, 1)
    home.write(0x0856, 11, 13)
    assert home.grid_w() == near(at_once)
    home.write(0x084F, 1)
    assert home.grid_w() == near(after_flag)


@pytest.mark.parametrize("quirks, grid_w", [("", 0), ("charge_cut_is_ceiling = true", -2400)])
def test_the_charge_cut_may_also_stop_pv(start, quirks, grid_w):
    home = Home(start, pv=3000, quirks=quirks)
    home.write(0x0855, 40)
    assert home.grid_w() == converted(grid_w)


@pytest.mark.parametrize("quirks, grid_w", [("", 600), ("reserve_recharges = true", 10600)])
def test_the_reserve_flag_may_recharge(start, quirks, grid_w):
    home = Home(start, quirks=quirks)
    home.write(0x0850, 60)
    home.write(0x0862, 1)
    assert home.grid_w() == near(grid_w)


@pytest.mark.parametrize("model, base, export_w", [
    ("sph", "of_rating", 1000), ("tph", "of_rating", 2000), ("tph", "of_pv_capacity", 3000)])
def test_the_feed_in_cap_curtails_pv(start, model, base, export_w):
    home = Home(start, model=model, pv=4800, soc=100, quirks=f'feed_in_cap = "{base}"')
    assert home.grid_w() == converted(-4200) and home.word(0x055D) == 0
    home.write(0x0800, 20, 0, 12000, 0, 3000)
    assert home.grid_w() == near(-export_w) and home.word(0x055D) == 1
    home.write(0x0800, 0)
    assert home.grid_w() == near(0)


def test_the_feed_in_cap_may_fail(start):
    home = Home(start, pv=4800, soc=100, quirks='feed_in_cap = "ignored"')
    home.write(0x0800, 0)
    assert home.grid_w() == converted(-4200)


@both_models
def test_dispatch_follows_the_power_until_its_time_is_up(start, model):
    home = Home(start, model=model)
    assert home.read(0x0880, 11) == [0, 0, 32000, 0, 32000, 0, 0, 0, 0, 255, 0]
    home.write(0x0880, 1, 0, 29000, 0, 0, 2, 255, 0, 60, 255, 0)
    assert home.grid_w() == converted(3600) and home.short(0x0126) == -3000
    assert home.grid_var() == near(0)
    home.write(0x0880, 1, 0, 34500, 0, 32000, 2, 26, 0, 60, 255, 0)
    assert home.grid_w(after=59) == converted(-1900) and home.short(0x0126) == 2500
    assert home.read(0x0887, 2) == [0, 60] and home.word(0x0880) == 1
    assert home.grid_w() == near(0) and home.word(0x0880) == 0


@pytest.mark.parametrize("quirks, power, soc, permille", [
    ("", 27000, 153, 600), ("dispatch_soc_full = 250", 27000, 153, 612), ("", 37000, 102, 400),
    ("", 37000, 0, 350)])
def test_dispatch_stops_at_its_charge_or_at_the_reserve(start, quirks, power, soc, permille):
    home = Home(start, model="sph", quirks=quirks, step="5s")
    home.write(0x0850, 35)
    home.dispatch(power, soc=soc, seconds=3600)
    assert home.grid_w(after=1800) == near(600)
    assert home.word(0x0102) == permille


def test_dispatch_overrides_a_window_until_it_is_stopped(start):
    home = Home(start, pv=2000)
    home.write(0x0856, 11, 13)
    home.write(0x084F, 1)
    home.dispatch(32000)
    assert home.grid_w() == converted(-1400) and home.word(0x0126) == 0
    home.write(0x0880, *STOP)
    assert home.grid_w() == near(10600)


# The grid's power at night and under 3 kW of PV, with a 5 kW unit. None is self-consumption.
@pytest.mark.parametrize("mode, power, dark_w, sunny_w", [
    (1, 31000, 600, -1400), (2, 31000, 1600, -1400), (3, 31000, 0, 0), (4, 32000, -4400, -4400),
    (5, 31000, 0, 0), (6, 32000, 5600, 5600), (7, 32000, 5600, 5600), (8, 31000, 0, 0), (9, 31000, 0, 0),
    (10, 33000, 0, 0), (19, 0, 0, -2400), (19, 32000, 0, -2400), (20, 32000, 5600, 5600)])
def test_each_dispatch_mode(start, mode, power, dark_w, sunny_w):
    home = Home(start, model="sph")
    home.dispatch(power, mode=mode, soc=255)
    assert home.grid_w() == converted(dark_w)
    home.set("inverter.pv.available_w", 3000)
    assert home.grid_w() == converted(sunny_w)
    assert home.word(0x052D) == {7: 0, 10: 1000}.get(mode, 3000)


@pytest.mark.parametrize("quirks, mode, power, grid_w", [
    ("mode_19_needs_zero = true", 19, 0, -2400), ("mode_19_needs_zero = true", 19, 32000, 0),
    ("confirmed_modes_only = true", 4, 32000, 0)])
def test_a_mode_may_do_nothing(start, quirks, mode, power, grid_w):
    home = Home(start, pv=3000, quirks=quirks)
    home.dispatch(power, mode=mode)
    assert home.grid_w() == converted(grid_w)


def test_the_pv_switch_lasts_as_long_as_the_dispatch(start):
    home = Home(start, pv=3000)
    for switch, grid_w in (2, 600), (0, 600), (1, -2400), (2, 600):
        home.dispatch(32000, pv=switch, seconds=20)
        assert home.grid_w() == converted(grid_w)
    home.advance(20)
    assert home.word(0x052D) == 3000


@pytest.mark.parametrize("neutral, count, grid_var", [
    ("either", 34000, -2000), ("either", 30500, 1500), ("offset", 0, 6600), ("zero", 2000, -2000)])
def test_dispatch_gives_reactive_power(start, neutral, count, grid_var):
    home = Home(start, quirks=f'dispatch_reactive_neutral = "{neutral}"')
    home.dispatch(32000, reactive=count)
    home.advance(15)
    assert home.grid_var() == near(grid_var) and home.long(0x0547) == near(-grid_var)


@pytest.mark.parametrize("quirks, grid_w", [("", 2600), ("dispatch_whole_block = true", 0)])
def test_dispatch_field_by_field(start, quirks, grid_w):
    home = Home(start, quirks=quirks)
    for address, *words in (0x0880, 1), (0x0882, 30000), (0x0887, 0, 300), (0x0886, 255), (0x0885, 2):
        home.write(address, *words)
    assert home.grid_w() == converted(grid_w)


def test_a_strict_unit_keeps_routing_and_pv_switch_on_a_stop(start):
    home = Home(start, quirks="dispatch_whole_block = true")
    home.write(0x0880, 1, 0, 32000, 0, 0, 2, 0, 0, 60, 7, 2)
    home.write(0x0880, *STOP)
    assert home.read(0x0880, 11) == STOP[:9] + [7, 2]


def test_the_time_may_count_down(start):
    home = Home(start, quirks="dispatch_counts_down = true")
    home.dispatch(30000, soc=255, seconds=100)
    home.advance(40)
    assert home.long(0x0887) == 60
    home.advance(70)
    assert home.long(0x0887) == 0


def test_a_second_start_keeps_the_time_that_is_left_though_nobody_read_it(start):
    home = Home(start, quirks="dispatch_counts_down = true")
    home.dispatch(30000, soc=255, seconds=100)
    home.advance(40)
    home.write(0x0880, 1)
    assert home.long(0x0887) == 60


@pytest.mark.parametrize("quirk, power, halfway_s, battery_w", [
    ("slow_release", 36000, 90, 2000), ("export_after_charge", 30000, 150, 5000)])
def test_a_dispatch_may_end_in_a_fading_discharge(start, quirk, power, halfway_s, battery_w):
    home = Home(start, quirks=f"{quirk} = true")
    home.dispatch(power, soc=255 if power < 32000 else 0)
    home.advance(15)
    home.write(0x0880, *STOP)
    assert home.grid_w(after=halfway_s + 3) == converted(600 - battery_w)
    assert home.grid_w(after=halfway_s + 10) == near(0)


def test_the_battery_switch_and_the_system_mode(start):
    home = Home(start, pv=3000)
    home.write(0x012E, 0)
    assert home.grid_w() == converted(-2400) and home.read(0x0103, 2) == [0, 0]
    home.write(0x0805, 1)
    assert home.grid_w() == near(600)
    home.set("inverter.pv.available_w", 0)
    assert home.grid_w() == near(600) and home.word(0x050E) == 5


def test_calibration_charges_to_full_once(start):
    home = Home(start, model="sph", soc=89, step="5s")
    home.write(0x3092, 1)
    assert home.grid_w(after=30) == near(5600) and home.word(0x012F) == 1
    assert home.grid_w(after=1800) == near(0)
    assert home.word(0x0102) > 970 and home.word(0x012F) == home.word(0x3092) == 0


def test_an_empty_battery_asks_for_a_charge_and_gets_it_when_woken(start):
    home = Home(start, model="sph", soc=1, step="5s")
    assert home.grid_w() == near(600) and home.word(0x0103) == 513
    home.write(0x308A, 1)
    assert home.grid_w() == near(1100, 60)
    assert home.grid_w(after=3000) == near(600) and home.word(0x0103) == 257


def test_the_grid_offset_moves_the_point_that_is_held(start):
    home = Home(start)
    home.write(0x11D5, -150)
    assert home.grid_w() == near(-150)
    assert refusal(Home(start, quirks="no_grid_calibration = true").read, 0x11D5) == 2


@pytest.mark.parametrize("quirks, address", [("", 0x0812), ("negate_from_0811 = true", 0x0811)])
def test_a_reversed_grid_meter_runs_away_until_it_is_negated(start, quirks, address):
    home = Home(start, quirks=quirks, options="grid_meter = { reversed = true }")
    assert home.grid_w(after=60) == near(10600) and home.long(0x0021) == -10600
    home.write(address, 1)
    assert home.grid_w() == near(0)


def test_a_day_in_the_life():
    result = vplant("run", ROOT / "scenarios" / "bytewatt_day.lua", "--speed", "max", "--set", "port=0")
    assert result.returncode == 0, result.stderr
    assert "the day is over" in result.stdout
