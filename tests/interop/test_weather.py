"""plant.weather: files in four formats, and seeded weather."""
import csv
import math
import statistics

import pytest
from pytest import approx

from harness import SHARED
from playing import PV, assert_refused, recorded, run, summary

DAYS = [(2, 27), (2, 28), (3, 1)]
HOURS = [(month, day, hour) for month, day in DAYS for hour in range(24)]


def light(day, hour):
    """Global irradiance, for the hour that starts then."""
    return 10 * hour + day


def epw():
    return ('LOCATION,"Town, North",-,XX,Own,1,45.0,15.0,1.0,10\nCOMMENTS 1,"a, b"\n'
            "DATA PERIODS,1,1,Data,Sunday,2/27,3/1\n") + "".join(
        f"{1990 + month},{month},{day},{hour + 1},60,?,{hour + 1},0,50,99000,0,0,0,{light(day, hour)},300,70,"
        "0,0,0,0,180,4.5\n" for month, day, hour in HOURS)


def tmy3():
    return ('1,"TOWN",XX,1.0,45.0,15.0,10\nDate (MM/DD/YYYY),Time (HH:MM),GHI (W/m^2),DNI (W/m^2),DHI (W/m^2),'
            "Dry-bulb (C),Wspd (m/s)\n") + "".join(
        f"{month:02}/{day:02}/{1994 + month},{hour + 1:02}:00,{light(day, hour)},300,70,{hour + 1},4.5\n"
        for month, day, hour in HOURS)


def pvgis_tmy():
    return ("Latitude (decimal degrees): 45.0\nLongitude (decimal degrees): 15.0\nIrradiance Time Offset (h): 0.5\n"
            "month,year\n2,2012\ntime(UTC),T2m,G(h),Gb(n),Gd(h),WS10m\n") + "".join(
        f"{2010 + month}{month:02}{day:02}:{hour:02}00,{hour + 1},{light(day, hour + 1)},300,70,4.5\n"
        for month, day, hour in HOURS) + "\nT2m: 2-m air temperature\n"


def pvgis_hourly(slope):
    return (f"Latitude (decimal degrees):\t45.0\nLongitude (decimal degrees):\t15.0\n\nSlope: {slope} deg. \n"
            "time,Gb(i),Gd(i),Gr(i),T2m,WS10m\n") + "".join(
        f"20160601:{hour:02}10,{50 * hour},90,10,21,2\n" for hour in range(24))


def site(start, step="30m", options='file = "weather.dat"'):
    return PV + f"""plant.clock{{ start = "{start}", step = "{step}" }}
        local home = plant.site{{ name = "home", weather = plant.weather{{ {options} }} }}\n"""


WEATHER = ",".join(f"home.weather.{name}" for name in ["ghi_w_m2", "dni_w_m2", "dhi_w_m2", "air_temp_c", "wind_m_s"])
SAVED = {
    "as it came": lambda text: text.encode(),
    "by a spreadsheet": lambda text: text.translate({ord(","): ";", ord("."): ",", 10: "\r\n"}).encode("utf-16"),
}


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("make", [epw, tmy3, pvgis_tmy])
def test_each_format_has_its_own_time_and_fits_a_leap_year(tmp_path, make, saved):
    (tmp_path / "weather.dat").write_bytes(SAVED[saved](make()))
    rows = recorded(tmp_path, site("2032-02-27T06:00+01:00"), WEATHER + ",home.latitude", "84h")
    assert rows["2032-02-27T11:30:00+01:00"] == approx([137, 300, 70, 11.5, 4.5, 45])
    assert rows["2032-02-27T12:00:00+01:00"][0] == approx(142)
    assert [rows[f"2032-{day}T11:30:00+01:00"][0] for day in ("02-28", "02-29", "03-01")] == approx([138, 138, 111])
    assert rows["2032-02-27T23:00:00+01:00"][:3] == [0, 0, 0]


def test_light_in_a_plane_is_not_transposed_again(tmp_path):
    (tmp_path / "weather.dat").write_text(pvgis_hourly(30))
    source = site("2016-06-01T00:00Z", "10m") + "add_pv(home, { peak_w = 1000, tilt = 30 })"
    rows = recorded(tmp_path, source, "home.inverter.pv.string1.irradiance_w_m2", "12h")
    assert rows["2016-06-01T10:10:00+00:00"] == approx(600)
    assert "every array gets it" in run(tmp_path, source, "--until", "0").stderr


def test_level_light_is_transposed_and_may_loop(tmp_path):
    (tmp_path / "weather.dat").write_text(pvgis_hourly(0))
    source = site("2026-06-01T10:10Z", options='file = "weather.dat", loop = true')
    source += "add_pv(home, { peak_w = 1000, tilt = 90, azimuth = 0 })"
    [(level, north)] = recorded(tmp_path, source, "*.weather.ghi_w_m2,*.*.pv.string1.irradiance_w_m2", "0").values()
    assert level == approx(600) and north < 300


def test_setting_one_quantity_leaves_the_others_to_the_file(tmp_path):
    (tmp_path / "weather.dat").write_text(epw())
    rows = recorded(tmp_path, site("2026-02-27T10:00+01:00") + """
        plant.after("30m", function() home.weather.air_temp_c = -5 end)
        plant.after("90m", function() home.weather.ghi_w_m2 = 0 end)""", WEATHER, "2h")
    assert rows["2026-02-27T11:30:00+01:00"] == approx([137, 300, 70, -5, 4.5])
    assert rows["2026-02-27T12:00:00+01:00"] == approx([0, 0, 0, -5, 4.5])


@pytest.mark.parametrize("content, cause", [
    ("time,ghi\n2026-02-27 10:00,5\n", "no EPW, TMY3 or PVGIS file"),
    (epw().replace(",137,", ",9999,"), "ghi_w_m2: line 15: the value is missing; set gaps="),
    (epw().replace("1992,2,27,5,", "1992,2,31,5,"), "line 8: its date or time is not valid"),
    (epw().replace("45.0", "north"), "lacks a valid latitude"),
    ("".join(line for line in tmy3().splitlines(True) if "07:00" not in line), "line 9: a hole of 1h"),
    (pvgis_hourly(0), "but not 2026-02-27T10:00:00+01:00"),
], ids=["other", "missing", "date", "place", "hole", "year"])
def test_bad_files(tmp_path, content, cause):
    (tmp_path / "weather.dat").write_text(content)
    assert_refused(run(tmp_path, site("2026-02-27T10:00+01:00")), 2, "weather.dat", cause)


def test_seeded_weather_has_seasons_days_and_clouds(tmp_path):
    def year(seed):
        source = """plant.clock{ start = "2026-01-01T00:00Z", step = "3h" }
            for name, latitude in pairs{ north = 50, south = -50 } do
              plant.site{ name = name, latitude = latitude, longitude = 0, weather = plant.weather{
                cloud_pct = 40, air_temp_c = 12, seasonal_swing_k = 20, daily_swing_k = 10 } }
            end"""
        paths = "north.weather.air_temp_c,south.weather.air_temp_c,north.weather.cloud_pct"
        return recorded(tmp_path, source, paths, "365d", "--seed", seed)

    def mean(column, when):
        return statistics.fmean(row[column] for time, row in rows.items() if when in time)

    rows = year(1)
    assert mean(0, "") == approx(12, abs=1) and mean(2, "") == approx(40, abs=6)
    assert mean(0, "-07-") - mean(0, "-01-") == approx(20, abs=4) and mean(1, "-01-") > mean(1, "-07-") + 15
    assert mean(0, "T15") - mean(0, "T03") == approx(10, abs=0.5)
    assert min(row[2] for row in rows.values()) < 5 and max(row[2] for row in rows.values()) > 95
    assert rows == year(1) != year(2)


FULL_FILES = ["NLD_Amsterdam062400_IWEC.epw", "723170TYA.CSV", "tmy_45.000_8.000_2005_2023.csv"]
needs_shared = pytest.mark.skipif(not SHARED.exists(), reason="../shared is absent")


@needs_shared
@pytest.mark.parametrize("name", FULL_FILES)
def test_annual_yield_is_within_a_percent_of_pvlib(tmp_path, name):
    with open(SHARED / "data/reference/yield.csv") as reference:
        [expected] = [float(row["dc_kwh_per_kwp"]) for row in csv.DictReader(reference)
                      if (row["file"], row["month"]) == (name, "year")]
    source = site("2026-01-01T00:00Z", "20m", f'file = "{SHARED}/data/weather/{name}"')
    source += "add_pv(home, { peak_w = 10000, tilt = 30, azimuth = 180 })"
    assert summary(tmp_path, source, "365d")["total"]["yield_kwh"] / 10 == approx(expected, rel=0.01)


@needs_shared
@pytest.mark.parametrize("name, start", zip(FULL_FILES, ["00:30:00", "00:30:00", "00:10:34"]))
def test_the_sun_stands_where_the_file_saw_it(tmp_path, name, start):
    """Half an hour off, the three parts of the light disagree by 8 W/m2 or more."""
    source = site(f"2026-01-01T{start}Z", "1h", f'file = "{SHARED}/data/weather/{name}"')
    rows = recorded(tmp_path, source, WEATHER + ",home.weather.sun_zenith_deg", "365d").values()
    errors = [ghi - dni * math.cos(math.radians(zenith)) - dhi for ghi, dni, dhi, _, _, zenith in rows]
    assert math.sqrt(statistics.fmean(error ** 2 for error in errors)) < 2
