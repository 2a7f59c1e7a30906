"""The sun and the PV chain against values computed with pvlib."""
import csv

import pytest

from harness import SHARED, vplant, write_scenario

REFERENCE = SHARED / "data/reference/solar.csv"
SCENARIO = """
    plant.clock{{ start = "{time_utc}", step = "1m" }}
    local site = plant.site{{ name = "site", latitude = {lat}, longitude = {lon},
      weather = {{ air_temp_c = {air_temp_c}, wind_m_s = {wind_m_s} }} }}
    local inverter = site:device("solax.x3_hybrid_g4",
      {{ name = "inverter", pv = {{ peak_w = 1000, tilt = {tilt}, azimuth = {azimuth}, loss_pct = 0 }} }})
    local function report() print(site.weather.sun_zenith_deg, site.weather.ghi_w_m2, inverter.pv.available_w) end
    plant.script(report)
    plant.every("1h", report)
"""


def assert_day_matches(tmp_path, day):
    path = write_scenario(tmp_path, SCENARIO.format(**day[0]))
    result = vplant("run", path, "--speed", "max", "--until", f"{len(day) - 1}h")
    lines = result.stdout.splitlines()
    assert len(lines) == len(day), result.stderr
    for row, line in zip(day, lines):
        zenith, ghi, dc_w = map(float, line.split())
        assert zenith == pytest.approx(float(row["sun_zenith"]), abs=0.03), row
        assert ghi == pytest.approx(float(row["ghi"]), abs=1), row
        assert dc_w == pytest.approx(float(row["dc_w_per_kwp"]), abs=1), row


@pytest.mark.skipif(not REFERENCE.exists(), reason="the reference values in ../shared are absent")
def test_every_reference_instant_is_met_within_a_watt_per_kwp(tmp_path):
    rows = list(csv.DictReader(REFERENCE.open()))
    assert len(rows) == 288
    for first in range(0, len(rows), 24):
        assert_day_matches(tmp_path, rows[first:first + 24])
