"""Bytewatt: the AUX contacts, the backup box and the EV charger."""
import pytest

from bytewatt import Home, both_models, converted, near


def resting(start, **choices):
    """A home whose battery does not discharge, so that the meter shows each load."""
    home = Home(start, **choices)
    home.write(0x0850, 100)
    return home


@both_models
def test_each_contact_switches_its_load_by_hand(start, model):
    home = resting(start, model=model)
    home.write(0x2201, 1)
    assert home.grid_w() == near(600)
    home.write(0x2200, 1)
    assert home.grid_w() == near(2600)
    home.write(0x2211, 1, 1)
    assert home.grid_w() == near(3600)
    home.write(0x2201, 2)
    assert home.grid_w() == near(1600)


def auto(home, times=(0, 0, 0, 0), days=127, soc=(0, 3), delay=0, duration=0, pause=0):
    """The first contact closes at 2500 W of feed-in and opens below 200 W."""
    home.write(0x2200, 1, 3, *times, days, *soc, 0, 0, 2500, 0, 200, delay, duration, pause)


def heating(home, pv_w=None, after=15):
    if pv_w is not None:
        home.set("inverter.pv.available_w", pv_w)
    return home.grid_w(after) + home.long(0x0545) == near(2600, 20)


def test_a_contact_follows_the_feed_in_with_hysteresis(start):
    home = resting(start, soc=100)
    auto(home)
    assert [heating(home, pv_w) for pv_w in (3000, 3400, 3000, 2800, 3000)] == [False, True, True, False, False]


def test_a_contact_keeps_its_delay_duration_and_pause(start):
    home = resting(start, soc=100, pv=5000)
    auto(home, delay=30, duration=2, pause=3)
    assert not heating(home, after=28)
    assert heating(home, after=4)
    assert heating(home, 0, after=115)
    assert not heating(home, after=5)
    assert not heating(home, 5000, after=175)
    assert heating(home, after=5)


@pytest.mark.parametrize("encoding, at_1201, at_1202", [
    ("minutes", 721, 722), ("packed", 0x0C01, 0x0C02), ("decimal", 1201, 1202)])
def test_a_contact_keeps_to_its_times(start, encoding, at_1201, at_1202):
    home = resting(start, soc=100, pv=5000, quirks=f'aux_times = "{encoding}"')
    auto(home, times=(0, 0, at_1201, at_1202))
    assert [heating(home, after=seconds) for seconds in (55, 60, 10)] == [False, True, False]


def test_a_contact_keeps_to_its_days_and_its_charge(start):
    home = resting(start, soc=100, pv=5000)
    for rule, closes in (({"days": 34}, True), ({"days": 127 - 34}, False), ({"soc": (90, 1)}, True),
                         ({"soc": (90, 2)}, False), ({"soc": (100, 2)}, True)):
        auto(home, **rule)
        assert heating(home) == closes, rule


def test_only_a_ups_contact_stays_closed_in_an_outage(start):
    home = Home(start)
    home.write(0x2200, 1, 1)
    home.write(0x2211, 1, 1)
    home.write(0x221A, 1)
    home.set("grid.online", False)
    home.advance(2)
    assert (home.get("inverter.aux1.switched_on"), home.get("inverter.aux2.switched_on")) == (False, True)


def with_backup_loads(start, *watts, **choices):
    options = ", ".join(f"backup_load{i} = {{ power_w = {w} }}" for i, w in enumerate(watts, 1))
    return Home(start, model="sph", options=options, **choices)


def backup_w(home, after=5):
    home.advance(after)
    return home.long(0x055B)


def test_the_backup_box_sheds_by_charge_in_an_island(start):
    home = with_backup_loads(start, 100, 400, 2000, soc=41)
    home.write(0x3100, 1, 1, 10, 2, 30, 3, 40)
    home.set("grid.online", False)
    assert backup_w(home) == 2500
    assert backup_w(home, after=200) == 500
    for soc, watts in (29, 100), (34, 100), (36, 500):
        home.set("inverter.battery.soc_pct", soc)
        assert backup_w(home) == watts
    home.set("grid.online", True)
    assert home.grid_w() == near(3100)
    home.set("grid.online", False)
    home.write(0x3100, 0)
    assert backup_w(home) == 2500


@pytest.mark.parametrize("enabled, watts, system_bits", [(1, 4000, []), (0, 0, [8])])
def test_the_backup_box_sheds_by_priority_on_an_overload(start, enabled, watts, system_bits):
    home = with_backup_loads(start, 2500, 3000, 1000)
    home.write(0x3100, enabled, 3, 0, 1, 0, 2, 0)
    home.set("grid.online", False)
    assert backup_w(home) == 6500 and 2 in home.bits(0x055E, 4)
    assert backup_w(home, after=15) == watts
    assert home.bits(0x08D4, 2) == system_bits


@pytest.mark.parametrize("model, phases, amperes, phases_w", [
    ("tph", 3, 16, [3680] * 3), ("tph", 1, 10, [2300, 0, 0]), ("sph", 1, 40, [7360, 0, 0]), ("tph", 3, 5, [0] * 3)])
def test_a_fast_charge_draws_the_set_current(start, model, phases, amperes, phases_w):
    home = resting(start, model=model, load=0)
    assert home.grid_w() == near(0)
    home.write(0x311D, amperes)
    home.write(0x3112, 1, 0, 0, 2, phases, 3)
    home.advance(1)
    assert home.phases_w() == near(phases_w)
    home.write(0x3112, 0)
    assert home.grid_w() == near(0)


def test_the_charger_keeps_within_the_fuse_and_the_cars_demand(start):
    home = resting(start, load=0)
    home.write(0x3110, 25, 0, 1, 0, 0, 2, 3, 3)
    home.set("load.l2.power_w", 3450)
    assert home.grid_w() == near(3450 + 3 * 2300)
    home.set("load.l2.power_w", 4600)
    assert home.grid_w() == near(4600)
    home.set("load.l2.power_w", 0)
    home.set("inverter.ev_charger.power_w", 3000)
    assert home.grid_w() == near(3000)


@pytest.mark.parametrize("tactics, next_car_w", [(0, 0), (2, 11040)])
def test_only_plug_and_play_charges_the_next_car_unasked(start, tactics, next_car_w):
    home = resting(start, load=0)
    home.write(0x3112, 1, 0, 0, tactics)
    assert home.grid_w() == near(11040)
    for demand_w, grid_w in (0, 0), (22000, next_car_w):
        home.set("inverter.ev_charger.power_w", demand_w)
        assert home.grid_w() == near(grid_w)


def test_timed_charging_takes_each_periods_current(start):
    home = resting(start, load=0)
    home.write(0x3112, 1, 0, 0, 1, 1, 3, 1, 12, 1, 12, 2, 6, 3, 0, 12, 2, 12, 3, 8, 3, 1, 12, 3, 12, 4, 10)
    assert [home.grid_w(after=60 if i else 30) for i in range(5)] == near([0, 1380, 0, 2300, 0])


# Speed 1 takes only surplus, and 2 at least 6 A. A step is 230 W on one phase and 690 W on three.
@pytest.mark.parametrize("speed, smart, pv_w, car_w", [
    (1, 0, 7000, 5520), (1, 0, 3000, 0), (1, 1, 3000, 2300), (2, 0, 3000, 4140), (2, 0, 7000, 5520)])
def test_slow_and_normal_charging_follow_the_surplus(start, speed, smart, pv_w, car_w):
    home = resting(start, soc=100, pv=pv_w)
    home.write(0x3112, 1, 0, smart, 2, 3, speed)
    assert home.grid_w(after=60) + home.long(0x0545) == near(600 + car_w)


def test_surplus_includes_what_the_feed_in_cap_would_curtail(start):
    home = resting(start, soc=100, pv=7000)
    home.write(0x0800, 0)
    home.advance(15)
    home.write(0x3112, 1, 0, 0, 2, 3, 1)
    assert home.grid_w(after=60) == near(0) and home.long(0x0545) == near(600 + 5520)


@pytest.mark.parametrize("priority, battery_w", [(0, -6400), (1, -800)])
def test_priority_gives_the_surplus_to_the_battery_or_the_car(start, priority, battery_w):
    home = Home(start, pv=7000)
    home.write(0x3112, 1, priority, 0, 2, 3, 1)
    assert home.grid_w(after=60) == near(0) and home.short(0x0126) == converted(battery_w)
