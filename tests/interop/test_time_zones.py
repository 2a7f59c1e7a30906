"""Time zones by name, against Python's zoneinfo."""
import datetime
import zoneinfo

import pytest
from pytest import approx

from playing import assert_refused, recorded, run


@pytest.mark.parametrize("zone, year", [
    ("Europe/Berlin", 2026), ("America/New_York", 2150), ("Australia/Lord_Howe", 2026), ("Asia/Kolkata", 2026),
    ("Africa/Casablanca", 2026), ("America/Santiago", 2026), ("Australia/Sydney", 2034), ("Europe/Berlin", 2037),
])
def test_a_year_of_local_time(tmp_path, zone, year):
    rows = recorded(tmp_path, f"""plant.clock{{ start = "{year}-01-01T00:00Z", step = "5h" }}
        plant.site{{ name = "s", timezone = "{zone}" }}:device("eastron.sdm630", {{ name = "m" }})""",
                    "s.m.clock.hour,s.m.clock.minute", "365d")
    start = datetime.datetime(year, 1, 1, tzinfo=datetime.UTC)
    times = [(start + datetime.timedelta(hours=5 * i)).astimezone(zoneinfo.ZoneInfo(zone)) for i in range(1753)]
    assert rows == {time.isoformat(): [time.hour, time.minute] for time in times}


@pytest.mark.parametrize("zone, day, hours", [
    ("Europe/Berlin", "03-29", 23), ("Europe/Berlin", "10-25", 25), ("America/Santiago", "04-04", 25),
])
def test_daily_counters_start_at_local_midnight(tmp_path, zone, day, hours):
    rows = recorded(tmp_path, f"""plant.clock{{ timezone = "{zone}", start = "2026-{day}T00:00", step = "1h" }}
        plant.site{{ name = "s", load = 1000 }}""", "s.grid.imported_today_wh", "26h")
    assert list(rows.values()) == approx([1000 * (hour % hours) for hour in range(27)])


@pytest.mark.parametrize("start, opens", [("03-28", "03-29T05:00:00+02:00"), ("10-24", "10-25T05:00:00+01:00")])
def test_a_window_opens_by_the_changed_clock(tmp_path, start, opens):
    result = run(tmp_path, f"""
        plant.clock{{ timezone = "Europe/Berlin", start = "2026-{start}T22:00", step = "10m" }}
        plant.site{{ name = "s" }}:device({{ kind = "meter", spaces = {{}}, firmware = {{ update = function(device)
          if require "lib.windows".inside(device, 300, 360) then print(device.clock.unix_s) end
        end }} }}, {{ name = "m" }})""", "--until", "12h")
    assert float(result.stdout) == datetime.datetime.fromisoformat(f"2026-{opens}").timestamp()


def test_each_site_has_its_own_hour(tmp_path):
    result = run(tmp_path, """plant.clock{ start = "2026-07-01T12:00Z" }
        local function hour_w(t) return plant.hour(t) end
        local a = plant.site{ name = "a", timezone = "Europe/Lisbon", load = hour_w }
        local b = plant.site{ name = "b", timezone = "America/Denver", load = hour_w }
        local c = plant.site{ name = "c", load = hour_w }
        plant.script(function()
          print(a.load.power_w, b.load.power_w, c.load.power_w, plant.hour(), plant.hour(200 * 86400, b))
          plant.wait_until("06:01", b)
          print(plant.time(), plant.time(b))
          plant.stop()
        end)""")
    assert result.stdout.split() == [
        "13.0", "6.0", "12.0", "13.0", "5.0", "2026-07-01T13:01:00+01:00", "2026-07-01T06:01:00-06:00"]


@pytest.mark.parametrize("start, woken", [
    ("03-28", ["03-29T03:00:00+02:00", "03-30T02:30:00+02:00"]),
    ("10-24", ["10-25T02:30:00+02:00", "10-26T02:30:00+01:00"]),
])
def test_a_daily_script_runs_once_when_the_clocks_change(tmp_path, start, woken):
    result = run(tmp_path, f"""
        plant.clock{{ timezone = "Europe/Berlin", start = "2026-{start}T12:00", step = "10m", duration = "2d" }}
        plant.site{{ name = "s" }}
        plant.script(function() while true do plant.wait_until "02:30" print(plant.time()) plant.wait(1) end end)""")
    assert result.stdout.split() == [f"2026-{time}" for time in woken]


@pytest.mark.parametrize("source, cause", [
    ('plant.site{ name = "s", timezone = "Europe/Berln" }', "did you mean 'Europe/Berlin'?"),
    ('plant.site{ name = "s", timezone = "zone.tab" }', "unknown time zone"),
    ('plant.site{ name = "s", time_zone = "UTC" }', "did you mean 'timezone'?"),
    ('plant.site{ name = "s" } plant.clock{ timezone = "UTC" }', "before making a site"),
    ('plant.clock{ timezone = "Europe/Berlin", start = "2026-03-29T02:30" }', "the clocks skip"),
    ('plant.hour(0, "home")', "'home' is not a site"),
])
def test_mistakes(tmp_path, source, cause):
    assert_refused(run(tmp_path, source), 2, "scenario.lua:1", cause)
