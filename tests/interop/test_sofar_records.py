"""What a Sofar works out and remembers: IV curves, autotest results and energy."""
import subprocess

import pytest

from harness import PATIENCE_S, ROOT, VPLANT, refusal, u32
from sofar_site import CHECKING, MODELS, ON_GRID, Site, near, pair


def iv_curve(site):
    words = [word for base in range(0x1344, 0x1480, 0x40) for word in site.read(base, 60)]
    return [(volts / 10, amps / 100) for volts, amps in zip(words[::2], words[1::2])]


def statistics(site, years_back, month, day, span, counter):
    """In Wh."""
    site.write(0x1030, years_back, month, day, pair(span, counter))
    words = site.read(0x1610, 48) + site.read(0x1640, 32)
    return [10 * u32(*words[n:n + 2]) for n in range(0, 80, 2)]


def test_an_iv_scan_finds_each_strings_maximum_power_point(start):
    site = Site(start, pv="string1 = { peak_w = 5000 }, string2 = { peak_w = 3000, azimuth = 270 }")
    site.advance(15)
    strings = [site.read(address, 3) for address in (0x0584, 0x0587)]
    assert site.word(0x06EE) == 0
    site.write(0x1027, 1)
    site.advance(4)
    assert site.word(0x1027) == 1 and site.word(0x0586) < 0.7 * strings[0][2]
    site.advance(1)
    assert (site.word(0x1027), site.word(0x06EE)) == (0, 88)
    for channel, (decivolts, _, decawatts) in enumerate(strings):
        site.write(0x1028, channel)
        curve = iv_curve(site)
        volts, amps = max(curve, key=lambda point: point[0] * point[1])
        assert (volts, volts * amps) == (near(decivolts / 10, 5), near(10 * decawatts))
        assert curve[0][1] == 0 and curve[87][0] == 0 and curve[87][1] > amps
        assert set(curve[88:]) == {(0, 0)}
    site.write(0x1028, 2)
    assert site.word(0x06EE) == 0 and set(iv_curve(site)) == {(0, 0)}


def test_iv_scans_are_periodic_and_need_light(start):
    site = Site(start)
    site.write(0x1027, 1)
    assert site.word(0x1027) == 0xFFFB
    site.write(0x1025, 1, 5)
    for available_w in (2000, 4000):
        site.set("inverter.pv.available_w", available_w)
        site.advance(310)
        assert max(volts * amps for volts, amps in iv_curve(site)) == near(available_w / 2)


def test_the_autotest_reports_each_trip_level(start):
    site = Site(start, site="grid = { voltage_v = 236, frequency_hz = 50.04 }")
    site.write(0x102E, 2)
    assert (site.grid_w(12), site.state(), site.word(0x102E)) == (near(600), CHECKING, 2)
    assert site.read(0x1304, 12) == [2645, 1000, 2360, 1020, 2875, 100, 2360, 120, 0, 0, 0, 0]
    assert refusal(site.write, 0x102E, 1) == 7
    site.advance(28)
    assert site.word(0x102E) == 0
    assert site.read(0x130C, 8) == [1840, 3000, 2360, 3020, 1035, 300, 2360, 320]
    assert site.read(0x1314, 16) == [5150, 500, 5004, 520, 5200, 100, 5004, 120,
                                     4750, 500, 5004, 520, 4700, 100, 5004, 120]
    assert (site.grid_w(75), site.state()) == (near(0), ON_GRID)

    site.write(0x102E, 1)
    site.advance(29)
    assert (site.word(0x102E), site.word(0x1304)) == (1, 0)
    site.set("grid.online", False)
    site.advance(1)
    assert site.word(0x102E) == 0xFFFB


@pytest.mark.parametrize("model", MODELS)
def test_energy_counters_and_statistics_across_the_new_year(start, model):
    site = Site(start, model, clock='start = "2026-12-31T22:00:00+01:00", step = "5s"')
    site.passive(0, 1000, 1000)
    site.advance(3600)
    site.set("inverter.pv.available_w", 2000)
    site.passive(0, -500, -500)
    site.advance(3540)
    assert (site.word(0x0426), site.long(0x0427), site.long(0x0429)) == (119, 119, 119)
    bought_wh, sold_wh = 1000 * site.metered(0x48), 1000 * site.metered(0x4A)
    for n, energy_wh in enumerate([1967, 1190, bought_wh, sold_wh, 1000, 492]):
        assert 10 * site.long(0x0684 + 4 * n) == near(energy_wh, 20)
        assert 100 * site.long(0x0686 + 4 * n) == near(energy_wh - 50, 60)
    site.advance(1860)
    assert (site.word(0x0426), site.long(0x0427)) == (30, 150)
    assert (10 * site.long(0x0684), site.long(0x0686)) == (near(1000), near(30, 1))

    def only(*values, first):
        return [0] * (first - 1) + [near(value, 20) for value in values] + [0] * (41 - first - len(values))

    assert statistics(site, 1, 12, 31, 1, 1) == only(2000, first=24)
    assert statistics(site, 1, 12, 31, 1, 2) == only(600, 600, first=23)
    assert statistics(site, 1, 12, 1, 2, 3) == only(bought_wh, first=31)
    assert statistics(site, 0, 1, 1, 1, 4) == only(sold_wh * 30 / 59, first=1)
    assert statistics(site, 1, 1, 1, 3, 5) == only(1000, first=12)
    assert statistics(site, 0, 1, 1, 4, 6) == only(250, 500, first=1)
    assert statistics(site, 5, 2, 30, 1, 1) == [0] * 40


def test_single_hours_are_kept_for_92_days(start):
    site = Site(start, pv="available_w = 600", clock='start = "2026-01-01T00:00:00Z", step = "10m"')
    site.advance(93 * 86400)
    assert statistics(site, 0, 1, 1, 1, 2) == [0] * 40
    assert statistics(site, 0, 1, 3, 1, 2)[:24] == [near(600)] * 24
    assert statistics(site, 0, 1, 1, 2, 2)[:31] == [near(14400)] * 31


def test_days_are_kept_for_25_months_and_months_for_20_years(start):
    site = Site(start, pv="available_w = 600", clock='start = "2026-01-01T00:00:00Z", step = "10m"')

    def an_hour_on_the_first_of(year, month):
        site.write(0x1004, year - 2000, month, 1, 0, 0, 0, 1)
        site.advance(3600)

    for month in range(26):
        an_hour_on_the_first_of(2026 + month // 12, 1 + month % 12)
    assert [statistics(site, 2, month, 1, 2, 2)[0] for month in (1, 2)] == [0, near(600)]
    for year in range(2029, 2046):
        an_hour_on_the_first_of(year, 1)
    assert statistics(site, 19, 1, 1, 3, 2) == [near(600)] * 12 + [0] * 28
    an_hour_on_the_first_of(2046, 1)
    assert statistics(site, 0, 1, 1, 4, 2)[17:21] == [near(600), near(1200), near(7200), 0]
    an_hour_on_the_first_of(2045, 2)
    assert statistics(site, 19, 1, 1, 3, 2) == [0] * 40, "2026 has made room for 2046"


@pytest.mark.parametrize("model", MODELS)
def test_a_day_in_the_life(tmp_path, model):
    result = subprocess.run(
        [VPLANT, "run", ROOT / "scenarios" / "sofar_day.lua", "--speed", "max", "--set", f"model={model}",
         "--set", "port=0", "--set", f"path={tmp_path / 'bus'}"],
        capture_output=True, text=True, timeout=PATIENCE_S)
    assert result.returncode == 0, result.stderr
    assert "The day is over" in result.stdout
