"""JD Auspice: what each mode and limit does, as an independent meter sees it."""
import pytest

from harness import refusal
from jda_site import CHECKING, OFF_GRID, ON_GRID, WAITING, Site, near, pair

# Writes, PV in kW, the mode that reads back, the import in kW. The load is 40 kW.
MODES = [
    ({26: 0}, 0, 5, 0), ({26: 0}, 70, 5, 0), ({26: 0, 44: 25}, 0, 5, 2.5),
    ({26: 1}, 0, 4, 40), ({26: 1}, 70, 4, 40), ({26: 1, 8: 1, 225: 150}, 0, 4, 55),
    ({26: 3, 65: 25}, 0, 6, 25), ({26: 3, 65: 60}, 0, 6, 60), ({26: 3, 65: 60, 228: 0}, 0, 6, 40),
    ({26: 6}, 0, 11, 40), ({26: 6}, 70, 11, 0),
    ({26: 7, 225: 300}, 0, 12, 70), ({26: 7, 65: 55}, 0, 12, 55), ({26: 7, 179: 40}, 0, 12, 40),
    ({26: 7, 169: 50}, 0, 12, 50), ({26: 7, 178: 40}, 0, 12, 40),
    ({26: 8, 59: 65}, 0, 13, -25), ({26: 8, 59: 65, 16: 1}, 0, 13, 0), ({26: 8, 59: 65, 47: 60}, 0, 13, 40),
    ({26: 9, 225: 200, 228: 0}, 0, 14, 60), ({229: 1, 225: 200}, 0, 14, 60),
    ({26: 10, 223: 0}, 0, 15, 0), ({26: 0, 58: 10}, 0, 5, 30), ({26: 0, 58: 10, 10: 0}, 0, 5, 0),
]
EMS = {
    "hbi": [({32: 1, 34: 0, 35: 70}, 0, 8, -30), ({32: 1, 34: 1, 35: 30}, 0, 8, 70), ({32: 1, 35: 10}, 70, 8, 30),
            ({26: 5, 34: 1, 35: 30}, 0, 10, 70), ({34: 1, 35: 30}, 0, 5, 0)],
    "pcs": [({32: 1, 30: 0, 59: 70, 78: 30}, 0, 8, -30), ({32: 1, 30: 1, 59: 70, 78: 30}, 0, 8, 70),
            ({26: 5, 59: 10}, 0, 10, 30), ({36: 1, 74: 700}, 0, 9, 40), ({36: 1, 74: 800, 150: 0}, 0, 9, 140)],
}


def reset(site):
    site.write(6, 1)
    site.set("jda.battery.soc_pct", 50)


@pytest.mark.parametrize("family", ["hbi", "pcs"])
def test_each_mode(start, family):
    site = Site(start, family, "rated_w = 100e3", battery="capacity_wh = 400e3")
    for words, pv_kw, mode, grid_kw in MODES + EMS[family]:
        if family == "pcs" and pv_kw:
            continue
        reset(site)
        site.sun(pv_kw)
        site.configure(words)
        assert (site.grid_kw(), site.mode()) == (near(grid_kw), mode), words


def test_each_mode_of_an_hbitl(start):
    site = Site(start, "hbitl", load_kw=4)
    for words, mode, grid_kw in [
        ({26: 0}, 5, 0), ({26: 1}, 4, 4), ({26: 2}, 1, 4), ({26: 3, 65: 1}, 6, 1), ({26: 4}, 7, 4),
        ({26: 5, 59: 1}, 10, 3), ({26: 6}, 11, 4), ({26: 7, 225: 30}, 12, 7), ({26: 8, 59: 6}, 13, -2),
        ({26: 9, 225: 20}, 14, 6), ({26: 10}, 15, 0), ({32: 1, 59: 7}, 8, -3), ({76: 60}, 5, 4),
        ({26: 9, 75: 40}, 14, 4), ({306: 1, 308: 250}, 5, 1.5),
    ]:
        reset(site)
        site.configure(words)
        assert (site.grid_kw(), site.mode()) == (near(grid_kw, 0.02), mode), words
    site.configure({304: 100, 307: 30, 308: 250})
    assert (site.grid_kw(25), site.setting(305)) == (near(1.5), 0)
    assert (site.grid_kw(20), site.setting(305), site.faults()) == (near(3), 1, {(4, 9)})
    site.write(308, 1000)
    assert (site.grid_kw(), site.setting(305), site.faults()) == (near(0), 0, set())


def test_the_sites_own_load_is_served_only_if_allowed(start):
    site = Site(start, site="load = 15000")
    assert site.grid_kw() == near(0)
    site.write(223, 0)
    assert site.grid_kw() == near(15)
    site.write(26, 10)
    assert site.grid_kw() == near(0)


def test_economic_mode_and_the_time_schedule(start):
    site = Site(start, "pcs")
    site.write(802, pair(12, 1), pair(12, 2))
    site.write(814, pair(12, 2), pair(12, 3))
    site.write(820, pair(12, 3), pair(12, 4))
    site.configure({767: 25, 773: 35, 776: 15, 225: 200})
    for words, expected in [
        ({26: 2}, [(40, 1), (0, 0), (60, 2), (40, 1)]),
        ({174: 12}, [(40, 1), (-12, 0), (60, 2), (40, 1)]),
        ({173: 1}, [(40, 1), (16.5, 0), (60, 2), (40, 1)]),
        ({26: 4}, [(40, 7), (15, 7), (75, 7), (26.5, 7)]),
    ]:
        site.configure({**words, 131: pair(17, 12), 132: 0})
        seen = [(site.grid_kw(30 if minute == 0 else 60), site.mode()) for minute in range(4)]
        assert seen == [(near(kw, 0.5), mode) for kw, mode in expected], words
    assert site.faults() == set()
    site.write(815, pair(12, 4))
    assert site.faults() == {(8, 1)}


def test_an_hbi_picks_its_table_by_season_and_day(start):
    site = Site(start)
    site.write(26, 2)
    site.write(830, pair(11, 1), pair(2, 28))
    site.write(844, pair(6, 1), pair(6, 21))
    for table, (month, day) in [(846, (1, 5)), (876, (12, 5)), (906, (2, 22)), (936, (6, 1)), (966, (6, 20)),
                                (996, (6, 21)), (800, (6, 22))]:
        site.write(130, pair(26, month), pair(day, 12), 0)
        assert (site.grid_kw(), site.mode()) == (near(40), 1)
        site.write(table + 8, pair(11, 0), pair(13, 0))
        assert (site.grid_kw(), site.mode()) == (near(0), 0), table
        site.write(table + 8, 0, 0)


def test_discharge_stops_at_the_cut_off_until_it_has_recovered(start):
    site = Site(start, battery="soc_pct = 20.2")
    assert site.grid_kw(120) == near(40) and site.get("jda.battery.soc_pct") == near(20, 1e-6)
    site.set("jda.battery.soc_pct", 24)
    assert site.grid_kw() == near(40)
    site.set("jda.battery.soc_pct", 26)
    assert site.grid_kw() == near(0)


def test_voltages_replace_the_soc_limits(start):
    site = Site(start, battery="soc_pct = 15")
    assert site.grid_kw() == near(40)
    site.write(176, 1)
    assert site.grid_kw() == near(0)
    site.configure({160: 3300, 162: 3250})
    assert site.grid_kw() == near(40)
    site.configure({26: 9, 150: 0, 156: 3230})
    assert 45 < site.grid_kw() < 135 and site.word(46) == near(3230, 1)


@pytest.mark.parametrize("family, quirk, cases", [
    ("hbi", "limit", [({26: 9, 64: 50}, -50), ({26: 9, 239: 400}, -40), ({26: 9, 154: 300}, -30), ({240: 400}, 40),
                      ({155: 300}, 30), ({172: 20}, 20), ({26: 8, 59: 50, 227: 10}, 10)]),
    ("hbitl", "limit", [({26: 9, 64: 50}, -5)]),
    ("hbi", "ignored", [({155: 300, 240: 400}, 40)]),
    ("hbi", "trip", [({155: 300}, 0)]),
])
def test_current_limits(start, family, quirk, cases):
    site = Site(start, family, f'quirks = {{ old_current_limits = "{quirk}" }}', load_kw=40 if family == "hbi" else 0)
    for words, amps in cases:
        reset(site)
        site.configure(words)
        site.advance(15)
        assert (site.tenths(2), site.faults()) == (near(amps), {(6, 14)} if quirk == "trip" else set()), words


def test_switching_off_and_on_passes_through_the_check_time(start):
    site = Site(start)
    site.configure({56: 20, 0: 0})
    assert (site.grid_kw(), site.state()) == (near(40), WAITING)
    site.write(0, 1)
    assert (site.grid_kw(5), site.state(), site.word(45)) == (near(40), CHECKING, 15)
    assert (site.grid_kw(30), site.state()) == (near(0), ON_GRID)
    site.write(285, 0)
    assert (site.grid_kw(), site.state()) == (near(40), WAITING)


def test_off_grid(start):
    site = Site(start, "pcs", battery="soc_pct = 10.1")
    site.configure({29: 1, 48: 380, 49: 60})
    assert (site.grid_kw(2), site.state(), site.word(16), site.word(251), site.tenths(49)) == (0, OFF_GRID, 6000, 0, 40)
    assert site.tenths(4) == near(380, 3)
    site.advance(120)
    assert site.tenths(49) == 0 and site.faults() == {(8, 0)}
    site.configure({232: 5, 233: 8})
    site.advance(61)
    assert site.tenths(49) == 40
    site.write(13, 0)
    site.advance(1)
    assert site.tenths(49) == 0


@pytest.mark.parametrize("quirk, outside, inside", [("illegal_address", 2, 2), ("illegal_value", 3, 3),
                                                    ("needs_ems", 3, None), ("accepted", None, None)])
def test_the_pv_power_setting(start, quirk, outside, inside):
    site = Site(start, options="" if outside == 2 else f'quirks = {{ pv_power_setting = "{quirk}" }}')
    site.sun(70)
    assert refusal(site.write, 33, 20) == outside
    site.write(32, 1)
    assert refusal(site.write, 33, 20) == inside
    site.advance(15)
    assert site.tenths(51) == (70 if inside else 20)


def test_quirks_of_a_pcs(start):
    site = Site(start, "pcs", "quirks = { ems_timeout_s = 30, output_limit_ignored = true, "
                "grid_charge_soc_at_340 = true }")
    site.configure({340: 77, 58: 0, 32: 1, 59: 70})
    assert site.setting(179) == 77
    assert site.grid_kw(25) == near(-30)
    assert (site.grid_kw(25), site.faults()) == (near(40), {(2, 11)})
    assert (site.grid_kw(), site.faults()) == (near(-30), set())


def test_pv_runs_only_within_its_window(start):
    site = Site(start)
    for words, pv_kw in [({}, 30), ({63: 400}, 0), ({60: 8000}, 0), ({62: 7000}, 0), ({61: 4000}, 0)]:
        reset(site)
        site.sun(30)
        site.configure(words)
        site.advance(15)
        assert site.tenths(51) == pv_kw, words


def test_reactive_control(start):
    site = Site(start, load_kw=0)
    site.configure({26: 8, 59: 60, 264: 20})
    assert site.setting(264) == 0
    site.configure({250: 3, 263: 1, 264: 20})
    assert site.grid_kvar() == near(0)
    site.write(11, 1)
    assert (site.grid_kvar(), site.tenths(159), site.word(22), site.word(23)) == (near(-20), 20, 1, 949)
    site.write(263, 0)
    assert (site.grid_kvar(), site.word(22)) == (near(20), 0)
    site.write(250, 1, 1, 800)
    assert site.grid_kvar() == near(-45)
    site.write(250, 2, 0, 1000, 10, 20, 40, 60, 80, 800, 1000, 1000, 800, 960)
    for power_kw, reactive_kvar in [(8, 6), (30, 0), (60, 45), (84, 24.5)]:
        site.write(59, power_kw)
        assert site.grid_kvar(20) == near(reactive_kvar), power_kw


def test_reactive_overshoot(start):
    site = Site(start, options="quirks = { reactive_overshoot = true }")
    site.configure({11: 1, 250: 3})
    for asked, given in [(10, 23), (20, 31), (30, 56)]:
        site.write(264, asked)
        assert site.grid_kvar() == near(given)


def test_droop(start):
    site = Site(start, "pcs", load_kw=0)
    site.configure({32: 1, 59: 50})
    site.write(164, 1, 10, 40, 40, 100)
    # 4 % of 50 Hz moves 250 kW, so 0.2 Hz beyond the offset moves 25 kW.
    for hertz, grid_kw in [(50.05, -50), (50.3, -25), (50, -50), (49.7, -75), (50, -50)]:
        site.set("grid.frequency_hz", hertz)
        assert site.grid_kw() == near(grid_kw), hertz
    # 10 % of 230 V moves 250 kvar, beyond 4 V between lines.
    for volts, grid_kvar in [(232, 0), (236.91, 50), (223.09, -50)]:
        site.set("grid.voltage_v", volts)
        assert site.grid_kvar() == near(grid_kvar), volts


def test_en_50549_support(start):
    site = Site(start, load_kw=0)
    site.configure({26: 8, 59: 50, 265: 1, 268: 2, 269: 1, 271: 0, 273: 1, 274: 420, 275: 430})
    site.write(500, 40, 5020, 5005)
    for hertz, grid_kw in [(50, -50), (50.7, -40), (50.3, -40), (50, -50), (49.6, -58), (50, -50)]:
        site.set("grid.frequency_hz", hertz)
        assert site.grid_kw() == near(grid_kw), hertz
    site.set("grid.voltage_v", 250)
    assert site.grid_kw(40) == near(-20)
    site.set("grid.voltage_v", 230)
    site.configure({271: 30, 56: 0, 0: 0})
    site.advance(1)
    site.write(0, 1)
    assert site.grid_kw(62) == near(-30, 1)
    site.configure({265: 0, 203: 1})
    site.advance(15)
    site.set("grid.frequency_hz", 50.7)
    assert site.grid_kw() == near(-40)


def test_ac_coupled_pv_and_the_charging_pile(start):
    site = Site(start, "pcs", "meter2 = { at = site:device('sofar.hyd_3ph', "
                "{ name = 'cp', battery = false, pv = { available_w = 12000 } }) }")
    assert site.unit.input(154, 4) + [site.word(229), site.word(232)] == [0] * 6
    site.configure({18: 1, 118: 400, 171: 1, 65: 100})
    assert (site.grid_kw(), site.faults()) == (near(0), set())
    assert [site.tenths(it) for it in (154, 157, 229, 230, 231, 232)] == near([14.5, 10, 400, 250, 250, 320])
    site.write(16, 1)
    assert site.tenths(229) == 290
