"""plant.series: inputs that follow files and seeded loads."""
import statistics

import pytest
from pytest import approx

from harness import SHARED, vplant, write_scenario
from playing import assert_refused, recorded, run, summary

LOAD = "time,power_w\n2026-06-01 00:00,100\n2026-06-01 00:10,400\n2026-06-01 00:20,1000\n"


def home(options, clock='start = "2026-06-01T00:00+02:00", step = "1s"'):
    return f'plant.clock{{ {clock} }} local home = plant.site{{ name = "home", load = plant.series{{ {options} }} }}\n'


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "load.csv").write_text(LOAD)
    return tmp_path


@pytest.mark.parametrize("options, watts", [
    ("", [100, 100, 400, 400, 1000, 1000, 1000]),
    ("interpolate = true", [100, 250, 400, 700, 1000, 1000, 1000]),
    ("interpolate = true, loop = true", [100, 250, 400, 700, 1000, 550, 100]),
    ("scale = 2, min = 300, max = 1500", [300, 300, 800, 800, 1500, 1500, 1500]),
    ("annual_kwh = 8760", [200, 200, 800, 800, 2000, 2000, 2000]),
    ('timezone = "+01:50", loop = true', [1000, 1000, 100, 100, 400, 400, 1000]),
])
def test_playback(folder, options, watts):
    rows = recorded(folder, home(f'file = "load.csv", {options}'), "home.load.power_w", "30m", "--record-every", "5m")
    assert list(rows.values()) == approx(watts)


@pytest.mark.parametrize("step", ["2s", "7m30s", "30m"])
def test_a_long_step_loses_no_energy(folder, step):
    source = home('file = "load.csv"', f'start = "2026-06-01T00:00+02:00", step = "{step}"')
    assert summary(folder, source, "30m")["total"]["load_kwh"] == approx(0.25)


def test_a_series_shows_on_the_meter_until_the_input_is_set(folder, start):
    plant = start(home(f'file = "{folder}/load.csv"') + """
        plant.tcp{ name = "lan", port = 0, units = { home:device("eastron.sdm630", { name = "meter" }) } }""")
    plant.advance(900)
    assert plant.unit(1).input(0x34, 2) == [0x43C8, 0]  # 400.0
    plant.set("home.load.power_w", 77)
    plant.advance(3600)
    assert plant.get("home.grid.power_w") == approx(77)


def test_any_input_can_be_fed(tmp_path):
    (tmp_path / "day.csv").write_text("time,volts,grid,pv_kw,price\n00:00,230,on,0,0.1\n12:00,244,off,3,0.3\n")
    rows = recorded(tmp_path, """
        plant.clock{ start = "2026-06-01T11:00+02:00", step = "1h" }
        local function day(column) return plant.series{ file = "day.csv", column = column } end
        local a = plant.site{ name = "a", grid = { voltage_v = day "volts" },
          tariff = { import_per_kwh = plant.noise{ mean = day "price", sigma = 0 } } }
        local b = plant.site{ name = "b", grid = { online = day "grid" } }
        b:device("solax.x3_hybrid_g4", { name = "inverter", pv = { available_w = day "pv_kw" } })
        """, "a.grid.voltage_v,a.tariff.import_per_kwh,b.grid.online,b.inverter.pv.available_w", "2h")
    assert rows["2026-06-01T11:00:00+02:00"] == [230, 0.1, 1, 0]
    assert rows["2026-06-01T13:00:00+02:00"] == [244, 0.3, 0, 3000]


def test_whole_days_repeat_by_the_clock_in_summer_and_winter(tmp_path):
    (tmp_path / "july.csv").write_text("t,W\n" + "".join(f"2007-07-01 {h:02}:00,{h}\n" for h in range(24)))
    clock = 'timezone = "Europe/Berlin", start = "2026-10-24T18:00", step = "30m"'
    rows = recorded(tmp_path, home('file = "july.csv", loop = true', clock), "home.load.power_w", "26h")
    assert rows["2026-10-24T18:30:00+02:00"] == rows["2026-10-25T18:30:00+01:00"] == 18


def test_a_year_without_times_is_in_standard_time_and_fits_a_leap_year(tmp_path):
    (tmp_path / "year.csv").write_text("W\n" + "".join(f"{hour}\n" for hour in range(8760)))
    clock = 'timezone = "America/New_York", start = "2028-02-28T00:00", step = "1h"'
    rows = recorded(tmp_path, home('file = "year.csv"', clock), "home.load.power_w", "310d")
    assert rows["2028-02-28T06:00:00-05:00"] == rows["2028-02-29T06:00:00-05:00"] == 58 * 24 + 5
    assert rows["2028-03-01T06:00:00-05:00"] == 59 * 24 + 5
    assert rows["2028-07-01T06:00:00-04:00"] == 181 * 24 + 4
    assert rows["2029-01-01T06:00:00-05:00"] == 5


def test_a_standard_load_profile_follows_season_and_weekday(tmp_path):
    (tmp_path / "table.csv").write_text(",period,weekday,h0\n" + "".join(
        f"2007-01-01 {hour:02}:00,{period},{day},{100 * number + 10 * day + hour // 12}\n"
        for number, period in enumerate(["summer", "winter", "transition"], 1)
        for day in range(1, 8) for hour in (0, 12)))
    clock = 'start = "2026-03-20T00:00Z", step = "12h"'
    rows = recorded(tmp_path, home('file = "table.csv", unit = "W"', clock), "home.load.power_w", "60d")
    days = ["03-20", "03-21", "05-14", "05-15"]
    assert [rows[f"2026-{day}T12:00:00+00:00"] for day in days] == [250, 360, 340, 150]
    clock = 'start = "2026-01-01T00:00Z", step = "12h"'
    rows = recorded(tmp_path, home('file = "table.csv", unit = "W", dynamic = true', clock), "home.load.power_w", "1d")
    assert rows["2026-01-01T12:00:00+00:00"] == approx(240 * 1.24203, rel=1e-5)


def test_many_sites_share_one_reading(tmp_path):
    """A pipe can be read only once."""
    result = vplant("run", write_scenario(tmp_path, """
        plant.clock{ start = "2026-06-01T00:10+02:00" }
        for i = 1, 50 do
          print(plant.site{ name = "s" .. i, load = plant.series{ file = "/dev/stdin", scale = i } }.load.power_w)
        end
        plant.stop()"""), input=LOAD)
    assert [*map(float, result.stdout.split())] == approx([400 * i for i in range(1, 51)]), result.stderr


def test_a_run_fails_where_its_series_ends(folder):
    assert_refused(run(folder, home('file = "load.csv"'), "--until", "1h"), 1,
                   "load.csv covers", "but not 2026-06-01T00:30:01+02:00", "loop=true")


@pytest.mark.parametrize("source, cause", [
    (home('file = "load.csv"', ""), "but not 2026-06-21T12:00:00+02:00"),
    (home('file = "absent.csv"'), "absent.csv: No such file"),
    (home('file = "load.csv", scale = -1'), "line 2: -100 is out of range"),
    (home('file = "load.csv", unit = "V"'), "set unit=W"),
    (home('file = "load.csv", colum = "x"'), "did you mean 'column'?"),
    (home('file = "load.csv", kind = "office"'), "kind is only for use without a file"),
    (home('column = "x"'), "column is only for use with a file"),
    (home('kind = "castle"'), "must be one of 'factory', 'household', 'office'"),
    (home("") + 'home.grid.voltage_v = plant.series{ file = "load.csv" }', "is no power"),
    (home("") + "home.grid.power_w = plant.series{}", "only an input"),
    (home("") + "home.load = plant.weather{}", "a site's whole weather"),
])
def test_mistakes(folder, source, cause):
    assert_refused(run(folder, source), 2, "scenario.lua:", cause)


YEAR = 'timezone = "Europe/Berlin", start = "2026-01-01T00:00", step = "1d"'


@pytest.mark.parametrize("kind", ["household", "office", "factory"])
def test_a_seeded_load_comes_to_its_annual_total(tmp_path, kind):
    total = summary(tmp_path, home(f'kind = "{kind}", annual_kwh = 20000', YEAR), "365d")["total"]
    assert total["load_kwh"] == approx(20000, rel=0.04)


def test_a_seeded_household_has_steps_on_every_phase_and_follows_the_seed(tmp_path):
    def two_days(seed):
        source = home('kind = "household"', 'start = "2026-01-10T00:00Z", step = "10s"')
        paths = ",".join(f"home.load.l{phase}.power_w" for phase in (1, 2, 3))
        return list(zip(*recorded(tmp_path, source, paths, "2d", "--seed", seed, "--record-every", "1m").values()))

    phases = two_days(1)
    for watts in phases:
        steps = [abs(after - before) for before, after in zip(watts, watts[1:])]
        assert max(steps) > 1000 and statistics.median(steps) == 0 and min(watts) > 0
    assert len(set(phases)) == 3 and phases == two_days(1) != two_days(2)


def test_a_seeded_office_works_by_the_local_clock(tmp_path):
    clock = 'timezone = "Asia/Tokyo", start = "2026-06-05T00:00", step = "1h"'
    rows = recorded(tmp_path, home('kind = "office"', clock), "home.load.power_w", "2d")
    assert rows["2026-06-05T11:00:00+09:00"] > 3 * rows["2026-06-05T03:00:00+09:00"]
    assert rows["2026-06-06T11:00:00+09:00"] == rows["2026-06-05T03:00:00+09:00"]


def test_a_seeded_load_fits_a_site_with_one_phase(tmp_path):
    one, three = zip(*recorded(tmp_path, """plant.clock{ step = "10m" }
        for _, phases in ipairs{ 1, 3 } do
          plant.site{ name = "s" .. phases, grid = { phases = phases }, load = plant.series{ name = "same" } }
        end""", "*.grid.power_w", "1d").values())
    assert one == approx(three) and len(set(one)) > 50


@pytest.mark.skipif(not SHARED.exists(), reason="../shared is absent")
@pytest.mark.parametrize("options, clock, until, kwh", [
    ('"sample_load.csv", unit = "kW"', YEAR, "365d", approx(10829.3, abs=0.05)),
    ('"selp_series.csv", column = "g0", unit = "kW"', YEAR, "365d", approx(1000, rel=0.03)),
    ('"selp_series.csv", column = "h0", dynamic = true, annual_kwh = 3500', YEAR, "365d", approx(3500, rel=0.002)),
    ('"household_power_consumption_subset.txt", column = "Global_active_power", unit = "kW"',
     'timezone = "Europe/Paris", start = "2007-07-01", step = "1m"', "2d", approx(33.23, abs=0.005)),
])
def test_the_public_load_files_give_their_sums(tmp_path, options, clock, until, kwh):
    source = home(f'file = "{SHARED}/data/load/" .. {options}', clock)
    assert summary(tmp_path, source, until)["total"]["import_kwh"] == kwh
