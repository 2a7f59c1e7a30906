"""Each of Sofar's modes and limits, written as literal words and seen on an SDM630."""
import pytest

from harness import refusal
from sofar_site import CHECKING, EPS, MODELS, ON_GRID, WAITING, Site, dc, longs, near, pair

both_models = pytest.mark.parametrize("model", MODELS)


def timing_rule(rule, enabled, charge, discharge, charge_w, discharge_w):
    return [rule, enabled, *charge, *discharge, *longs(charge_w, discharge_w), 0, 0, 0, 0, 1]


def tou_rule(rule, window, target, power_w, dates=(0x0101, 0x0C1F), weekdays=0x7F):
    return [rule, 1, *window, target, *longs(power_w), *dates, weekdays, 0, 0, 0, 0, 0, 1]


@both_models
def test_self_use(start, model):
    site = Site(start, model)
    assert site.word(0x1110) == 0
    assert site.grid_w() == near(0)
    site.set("inverter.pv.available_w", 3000)
    assert site.grid_w() == near(0)
    assert site.signed(0x0606) * 10 == dc(2400)
    site.set("inverter.battery.soc_pct", 100)
    assert site.grid_w() == dc(-2400)

    site.set("inverter.pv.available_w", 0)
    site.set("load.power_w", 90)
    assert site.grid_w() == near(90, 1)
    site.set("load.power_w", 600)
    site.set("inverter.battery.soc_pct", 20.2)
    assert site.grid_w(300) == near(600)
    assert site.word(0x0608) == 20


@both_models
def test_time_of_use_charges_to_its_target_and_then_holds(start, model):
    site = Site(start, model)
    site.write(0x1120, 0, 1, 0x0C05, 0x0D00, 52, 0, 3000, 0x0101, 0x0C1F, 0x7F, 0, 0, 0, 0, 0, 1)
    assert site.word(0x112F) == 0
    site.write(0x1110, 1)
    assert site.grid_w() == near(0)
    assert site.grid_w(300) == dc(3600)
    assert site.grid_w(600) == near(600)
    assert site.word(0x0608) == 52
    assert site.grid_w(2700) == near(0)


def test_time_of_use_follows_priority_weekdays_and_dates(start):
    site = Site(start)
    all_day = (0x0000, 0x173B)
    site.write(0x1110, 1)
    site.write(0x1120, *tou_rule(7, all_day, 100, 1000))
    site.write(0x1120, *tou_rule(2, all_day, 100, 2000, weekdays=0b0001000))
    site.write(0x1120, *tou_rule(0, all_day, 100, 3000, dates=(pair(12, 20), pair(1, 10))))
    assert site.grid_w() == dc(1600)
    site.set_clock(26, 6, 17, 23, 59, 30)
    assert site.grid_w() == near(0)
    assert site.grid_w(45) == dc(2600), "Thursday"
    site.set_clock(27, 1, 10, 12, 0, 0)
    assert site.grid_w() == dc(3600)
    site.set_clock(27, 1, 11, 12, 0, 0)
    assert site.grid_w() == dc(1600)


@both_models
def test_timing(start, model):
    site = Site(start, model)
    site.write(0x1111, 1, 3, 0x0C00, 0x0C02, 0x0C03, 0x0C05, 0, 2000, 0, 1500, 0, 0, 0, 0, 1)
    assert site.grid_w() == near(0), "a rule does nothing in another mode"
    site.write(0x1110, 2)
    assert site.grid_w() == dc(2600)
    assert site.grid_w(120) == near(0)
    assert site.grid_w(60) == dc(-900)
    assert site.signed(0x0606) == -150
    site.write(0x1111, *timing_rule(0, 1, (0x1600, 0x0C04), (0x0000, 0x173B), 500, 4000))
    assert site.grid_w() == dc(1100), "rule 0 wins, with a window across midnight and no discharge"


def test_a_set_battery_power_holds_when_pv_exceeds_the_rating(start):
    site = Site(start, "hyd_1ph", pv="available_w = 8000")
    site.write(0x1110, 2)
    for switch, battery in [(1, 100), (2, 0)]:
        site.write(0x1111, *timing_rule(0, switch, (0x0B00, 0x0D00), (0x0B00, 0x0D00), 1000, 1500))
        assert (site.grid_w(), site.signed(0x0606)) == (near(-4400), battery)
    site.write(0x1184, 10, 0)
    site.passive(0, -5000, 5000)
    assert (site.grid_w(30), site.signed(0x0606)) == (near(-4400), 0), "standby"


def test_timing_may_idle_outside_its_windows(start):
    site = Site(start, quirks="timing_idles = true")
    site.write(0x1110, 2)
    assert site.grid_w() == near(600)


@both_models
def test_passive(start, model):
    site = Site(start, model)
    site.write(0x1110, 3)
    assert site.grid_w() == near(600), "the default setpoints idle the battery"
    site.write(0x1187, 0, 2000, 0x8000, 0x0000, 0x7FFF, 0xFFFF)
    assert site.grid_w() == near(2000)
    assert site.signed(0x0488) == -200
    site.write(0x1187, 0xFFFF, 0xFA24, 0xFFFF, 0xD8F0, 0, 10000)
    assert site.grid_w() == near(-1500)
    site.write(0x1189, 0, 3000, 0, 3000)
    assert site.grid_w() == dc(3600)
    assert site.signed(0x0606) == 300
    site.write(0x1187, *longs(0, -2000, -1000))
    assert site.grid_w() == dc(-400)
    site.write(0x1187, *longs(0, 0, 5000))
    assert site.grid_w() == near(600)
    site.set("inverter.pv.available_w", 2000)
    assert site.grid_w() == near(0)
    assert refusal(site.write, 0x1187, *longs(0, 100, 99)) == 3


@both_models
def test_any_request_holds_off_the_passive_timeout(start, model):
    site = Site(start, model)
    site.write(0x1184, 60, 0)
    site.passive(2000, -5000, 5000)
    for _ in range(3):
        assert site.grid_w(55) == near(2000)
        site.state()
    assert site.grid_w(75) == near(600)
    assert (site.state(), site.word(0x1110)) == (ON_GRID, 3)
    assert site.grid_w() == near(600), "a read does not end the standby"
    site.write(0x1187, *longs(1000, -5000, 5000))
    assert site.grid_w() == near(1000)


def test_the_passive_timeout_may_return_to_the_mode_before(start):
    site = Site(start)
    site.write(0x1130, 0, 200, 0, 5000)
    site.write(0x1110, 4)
    site.write(0x1184, 30, 1)
    site.passive(2000, -5000, 5000)
    assert site.grid_w(25) == near(2000)
    assert site.grid_w(20) == near(200)
    assert site.word(0x1110) == 4


def test_passive_mode_may_need_writes(start):
    site = Site(start, quirks="passive_needs_writes = true")
    site.passive(2000, -5000, 5000)
    assert site.grid_w(55) == near(2000)
    site.state()
    assert site.grid_w(20) == near(600)


@both_models
def test_the_passive_scheduler(start, model):
    site = Site(start, model)
    noon = 1781690400
    site.passive(1000, -5000, 5000)
    site.write(0x1191, *longs(2000, -5000, 5000, 0, 0, -500, -5000, 5000, 0, 0, noon + 60, 120), 2)
    assert site.grid_w(59) == near(1000)
    assert site.grid_w(16) == near(2000)
    assert site.grid_w(104) == near(2000)
    assert site.grid_w(16) == near(-500)
    site.write(0x11A9, 1)
    assert site.grid_w() == near(1000)


@both_models
def test_peak_shaving(start, model):
    site = Site(start, model)
    site.write(0x1130, 0, 2000, 0, 1000)
    site.write(0x1110, 4)
    assert site.grid_w() == near(600)
    site.set("load.power_w", 4500)
    assert site.grid_w() == near(2000)
    site.set("load.power_w", 600)
    site.set("inverter.pv.available_w", 4000)
    assert site.grid_w() == near(-1000)
    assert site.signed(0x0606) * 10 == dc(2400)


def test_peak_shaving_may_recharge_from_the_grid(start):
    site = Site(start, quirks="peak_shaving_recharges = true")
    site.write(0x1130, 0, 2000, 0, 1000)
    site.write(0x1110, 4)
    assert site.grid_w() == near(1000)


def test_the_later_edition_has_more_modes(start):
    site = Site(start, quirks='edition = "v1.38"', pv="available_w = 4000",
                options="load = { power_w = 300 }")
    site.write(0x1023, 2, 20)
    site.write(0x1110, 7)
    assert site.grid_w() == near(-2000)
    assert site.signed(0x0606) * 10 == dc(1100)
    site.write(0x1029, 1, 0)
    site.write(0x1110, 5)
    assert site.grid_w() == near(600)
    assert (site.state(), site.signed(0x0504)) == (EPS, 30)
    assert site.word(0x0644) == near(100 * site.get("inverter.battery.charge_limit_a"), 1)


@both_models
def test_anti_reflux_curtails_pv_once_the_battery_is_full(start, model):
    site = Site(start, model, pv="available_w = 4000", battery="soc_pct = 100")
    site.write(0x1023, 2, 15)
    assert site.grid_w() == near(-1500)
    assert site.word(0x05C4) * 100 == dc(2200)
    assert (site.state(), site.fault_ids()) == (ON_GRID, [167])
    site.write(0x1023, 0, 15)
    assert site.grid_w() == dc(-3400)
    assert site.fault_ids() == []


def test_anti_reflux_1_counts_only_the_phases_that_export(start):
    site = Site(start, pv="available_w = 8000", battery="soc_pct = 100")
    site.set("load.l1.power_w", 3000)
    site.write(0x1023, 1, 10)
    site.advance(15)
    assert [site.metered(address) for address in (0x0C, 0x0E, 0x10)] == [near(2300), near(-500), near(-500)]
    site.write(0x1023, 2, 10)
    assert site.grid_w() == near(-1000)


@pytest.mark.parametrize("unit, word", [("10w", 120), ("percent", 12)])
def test_the_unit_of_anti_reflux_is_disputed(start, unit, word):
    site = Site(start, quirks=f'anti_reflux_unit = "{unit}"', pv="available_w = 4000",
                battery="soc_pct = 100")
    site.write(0x1023, 2, word)
    assert site.grid_w() == near(-1200)


def test_power_control(start):
    site = Site(start)
    site.passive(-4000, -9000, 9000)
    site.write(0x1106, 200, 100)
    assert site.grid_w() == near(-4000), "the limits wait for their bit"
    site.write(0x1105, 1)
    assert site.grid_w() == near(-1400)
    assert site.fault_ids() == [165]
    site.passive(4000, -9000, 9000)
    assert site.grid_w() == near(1600)


def test_unconfirmed_reactive_control_is_only_stored(start):
    site = Site(start)
    site.write(0x1105, 2, 1000, 1000, 150, 100)
    site.advance(15)
    assert (site.metered(0x3C), site.word(0x1108)) == (near(0), 150)


def test_unconfirmed_reactive_control_acts_on_request(start):
    site = Site(start, quirks="recalled_reactive_control = true")
    site.passive(-3400, -9000, 9000)
    site.write(0x1105, 2, 1000, 1000, 150, 100)
    site.advance(15)
    assert (site.metered(0x3C), site.signed(0x0486)) == (near(1500), 150)
    site.write(0x1105, 6, 1000, 1000, 0, -80)
    site.advance(15)
    assert site.metered(0x3C) == near(-3000)


@both_models
def test_remote_off_and_on(start, model):
    site = Site(start, model)
    site.write(0x1104, 0)
    assert site.grid_w(1) == near(600)
    assert (site.state(), site.fault_ids()) == (WAITING, [162])
    site.write(0x1104, 1)
    assert site.grid_w(40) == near(600)
    assert (site.state(), site.word(0x0417)) == (CHECKING, near(20, 1))
    assert site.grid_w(35) == near(0)
    assert (site.state(), site.word(0x0417)) == (ON_GRID, 60)


@both_models
def test_the_battery_configuration_limits_current_and_depth(start, model):
    site = Site(start, model)
    assert site.configure_battery({0x104B: 500, 0x104C: 200}) == 0
    site.passive(0, 4000, 4000)
    assert site.grid_w() == dc(600 + 5 * site.word(0x0604) / 10)
    assert site.signed(0x0605) == 500
    site.passive(0, -4000, -4000)
    site.advance(15)
    assert site.signed(0x0605) == -200
    assert site.configure_battery({0x104D: 40}) == 0
    assert site.grid_w() == near(600)
    assert site.configure_battery({}, command=2) == 0
    assert site.word(0x104D) == 80
    assert site.grid_w() == dc(-3400)


def test_inputs_that_are_unused_or_mistyped(start):
    site = Site(start, pv="available_w = 4000", battery="capacity_wh = 15000, soc_pct = 50")
    assert site.read(0x1010, 6) == [1, 1, 2, 128, 128, 0]
    site.write(0x1011, 1, 0, 128, 0, *[0] * 12, 1)
    site.passive(0, 20000, 20000)
    site.advance(15)
    assert (site.word(0x0586), site.word(0x0589), site.signed(0x0605)) == (200, 0, 2500)
    site.write(0x1011, 1, 0, 0, 0, *[0] * 12, 1)
    assert site.grid_w() == dc(-1400)
    site.write(0x1011, 128, 2, 128, 128, *[0] * 12, 1)
    assert site.grid_w() == near(600)
    assert site.fault_ids() == [44]


def test_calibration_cures_a_reversed_ct(start):
    site = Site(start)
    site.write(0x1110, 3)
    site.set("inverter.grid_meter.reversed", True)
    assert site.grid_w() == near(600)
    assert site.signed(0x0488) == 60
    site.write(0x102D, 1)
    assert site.word(0x102D) == 1
    site.advance(31)
    assert (site.word(0x102D), site.signed(0x0488)) == (0, -60)
