"""SolaX remote power control. The site draws 1000 W, which self use would cover."""
import pytest

from solax_rig import X1, X3, Rig, long, near

MODE, FINISHED = 0x100, 0x101


@pytest.mark.parametrize("profile", [X1, X3])
def test_power_control_holds_the_ac_port_for_its_duration(start, profile):
    rig = Rig(start, profile=profile, pv=1000)
    rig.unit.write_many(0x7C, [1, 1, 0xF448, 0xFFFF, 0x01F4, 0, 60, 0, 0, 0, 0, 0, 0])
    assert rig.grid_w() == near(-2000) and rig.metered(0x3C) == near(500)
    assert rig.unit.input(MODE, 10) == [1, 0, 0xF448, 0xFFFF, 500, 0, 0xF448, 0xFFFF, 500, 0]
    assert (rig.input(0x02), rig.input(0x0A) + rig.input(0x0B), rig.input(0x11A)) == (3000, 1000, 60)
    assert rig.grid_w(60) == near(0) and rig.unit.input(MODE, 2) == [0, 1]


@pytest.mark.parametrize("set_type, grid_w", [(1, 3000), (2, 0)])
def test_a_set_restarts_the_duration_and_an_update_does_not(start, set_type, grid_w):
    rig = Rig(start)
    rig.command(1, power=1000, duration=60)
    assert rig.grid_w(40) == near(2000)
    rig.unit.write_many(0x7C, [1, set_type, *long(2000), 0, 0, 60])
    assert rig.grid_w() == near(3000)
    assert rig.grid_w(30) == near(grid_w)


def test_the_watchdog_ends_control_unless_commands_keep_coming(start):
    rig = Rig(start)
    assert rig.input(0x11E) == 4
    for _ in range(3):
        rig.command(1, power=2000, duration=600, timeout=20)
        assert rig.grid_w() == near(3000) and rig.input(0x11E) == 20
    assert rig.grid_w(20) == near(0) and rig.unit.input(MODE, 2) == [0, 0]


@pytest.mark.parametrize("power", [3600, -3600])
def test_energy_control_ends_when_the_energy_has_passed(start, power):
    rig = Rig(start)
    rig.command(2, energy=100, charge=power)
    assert rig.grid_w(90) == near(1000 + power)
    assert rig.unit.input(0x112, 4) == [100, 0, *long(power)]
    assert rig.grid_w(30) == near(0) and rig.unit.input(MODE, 2) == [0, 1]


@pytest.mark.parametrize("quirks, power, soc, mode_after", [
    ("", 4000, 53, 0), ("", -4000, 47, 0), ("ends_in_mode_6 = true", 4000, 53, 6)])
def test_soc_control_ends_at_the_target(start, quirks, power, soc, mode_after):
    rig = Rig(start, quirks=quirks)
    rig.command(3, soc=soc, charge=power)
    assert rig.grid_w(240) == near(1000 + power) and rig.input(0x11B) == soc
    assert rig.grid_w(120) == near(0) and rig.input(0x1C) == soc
    assert rig.unit.input(MODE, 2) == [mode_after, 1]


@pytest.mark.parametrize("mode, pv, battery_w, grid_w", [
    (4, 1000, -2000, near(-1900, 100)), (5, 3000, 0, near(-1900, 100)), (5, 0, 0, near(1000)),
    (6, 0, near(-1100, 100), near(0)), (7, 0, 0, near(1000)), (7, 3000, near(1900, 100), near(0))])
def test_push_modes_override_the_work_mode_and_turn_into_mode_6(start, mode, pv, battery_w, grid_w):
    rig = Rig(start, pv=pv)
    rig.write((0x1F, 3), (0x20, 1))
    rig.command(mode, push=2000)
    assert rig.grid_w(20) == grid_w and rig.battery_w() == battery_w and rig.input(MODE) == mode
    assert rig.grid_w(600) == near(0) and rig.input(MODE) == 6
    rig.command(0, set_type=0)
    assert rig.grid_w() > 4000


def test_push_modes_may_last(start):
    rig = Rig(start, quirks="push_modes_last = true, extended_run_modes = true")
    rig.command(5)
    assert rig.grid_w(700) == near(1000) and rig.run_mode() == 20


@pytest.mark.parametrize("mode, target, pv_w, battery_w, grid_w", [
    (8, 200, 1500, 3000, near(2600, 100)), (9, 52, 1500, 3000, near(2600, 100)),
    (11, 200, 0, near(7200, 200), near(8400, 300)), (12, 200, 2000, near(-7000, 200), near(-7700, 300))])
def test_the_block_at_a0_sets_pv_and_battery(start, mode, target, pv_w, battery_w, grid_w):
    rig = Rig(start, pv=2000)
    rig.unit.write_many(0xA0, [mode, 1, *long(1500), *long(-3000), target, 0])
    assert rig.grid_w(30) == grid_w and rig.input(MODE) == mode
    assert (rig.input(0x0A) + rig.input(0x0B), rig.battery_w()) == (pv_w, battery_w)
    assert rig.grid_w(300) == near(0) and rig.unit.input(MODE, 2) == [0, 1]


@pytest.mark.parametrize("quirks, word, modes", [
    ("", 0xA1, [0, 0]), ("mode_8_next_action = true", 0xA0, [8, 0]),
    ("mode_8_next_action = true", 0xA1, [8, 6])])
def test_the_last_word_of_mode_8_is_a_timeout_or_the_next_action(start, quirks, word, modes):
    rig = Rig(start, quirks=quirks)
    rig.unit.write_many(0xA0, [8, 1, 0, 0, 0, 0, 300, word])
    for mode in modes:
        rig.advance(200)
        assert rig.input(MODE) == mode


def test_remote_control_keeps_the_soc_limits_and_shows_its_reach(start):
    rig = Rig(start)
    rig.write((0x61, 49), (0xE0, 90), (0x24, 100))
    rig.command(1, power=-5000, duration=600)
    assert rig.grid_w(300) == near(1000) and rig.unit.input(0x11C, 2) == [90, 49]
    assert 2350 < rig.signed(0x10A) < 2550 and rig.signed(0x10C) == 0
    assert [rig.unsigned(0x116), rig.unsigned(0x118)] == near([5916, 5684])


def test_remote_reactive_power_stops_at_the_reach_that_a_real_15_kw_unit_shows(start):
    rig = Rig(start, options="rated_w = 15000")
    rig.command(1, reactive=8000, duration=600)
    assert [rig.signed(0x10E), rig.signed(0x110)] == [5000, -5000] and rig.grid_var() == near(5000)


def test_a_balanced_site_reads_no_power_and_a_power_factor_of_one(start):
    for load in 600, 777, 3330:
        rig = Rig(start, load=load, pv=4321)
        assert rig.grid_w(60) == 0 and [rig.metered(it) for it in (0x3E, 0x42, 0xFA)] == [1, 0, 0]


def test_a_unit_may_lock_itself_under_remote_control(start):
    rig = Rig(start, quirks="relocks_after_s = 30")
    rig.command(6)
    rig.advance(29)
    assert rig.input(0x54) == 1
    rig.advance(2)
    assert rig.input(0x54) == 0
