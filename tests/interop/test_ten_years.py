"""Ten simulated years, with an outage every month: the counters still balance, and memory has not grown."""
import pytest
from pytest import approx

from harness import vplant, write_scenario
from wire import heap_kb

YEAR_S = 365 * 86400
HOME = """
plant.clock{ timezone = "Europe/Berlin", start = "2026-01-01T00:00", step = "%s" }
local home = plant.site{ name = "home", load = 700 }
plant.every("30d", function() home.grid.online = false; plant.wait "3h"; home.grid.online = true end)
"""
COUNTERS = """
local inverter = home:device("solax.x3_hybrid_g4", { name = "inverter", load = 100 })
local function without_window(device) device.demand.period_min = 0 end -- it would take most of the time
local meter = home:device({ kind = "meter", spaces = {}, firmware = { start = without_window } }, { name = "meter" })
local grid, ac, battery = home.grid, inverter.ac, inverter.battery
plant.every("365d", function()
  local grid_wh, ac_wh = grid.imported_wh - grid.exported_wh, ac.delivered_wh - ac.absorbed_wh
  print(grid_wh + ac_wh - home.load.consumed_wh, meter.reading.imported_wh - meter.reading.exported_wh - grid_wh,
        inverter.pv.produced_wh, ac_wh + inverter.load.consumed_wh, battery.charged_wh, battery.discharged_wh)
end)
"""


def yearly_shares(parts, wholes):
    return [(parts[year] - parts[year - 1]) / (wholes[year] - wholes[year - 1]) for year in range(1, 10)]


def test_the_energy_balance_does_not_drift(tmp_path):
    result = vplant("run", write_scenario(tmp_path, HOME % "30m" + COUNTERS), "--speed", "max", "--until", "3650d")
    assert result.returncode == 0, result.stderr
    imbalance_wh, meter_error_wh, pv_wh, output_wh, charged_wh, discharged_wh = zip(
        *[map(float, line.split()) for line in result.stdout.splitlines()])
    assert imbalance_wh == approx([0] * 10, abs=0.01)
    assert meter_error_wh == approx([0] * 10, abs=0.01)
    # No counter holds the losses, but energy that came from nowhere or vanished would show in the efficiencies.
    for efficiencies in yearly_shares(output_wh, pv_wh), yearly_shares(discharged_wh, charged_wh):
        assert 0.9 < min(efficiencies) and max(efficiencies) < min(1, min(efficiencies) + 0.005), efficiencies


@pytest.mark.parametrize("profiles", [
    "solax.x3_hybrid_g4 bytewatt.tph sunspec.hybrid east.ea660 pylontech.hv", "sofar.hyd_3ph", "jda.hbitl"])
def test_memory_does_not_grow(start, profiles):
    devices = "".join(f'home:device("{it}", {{ name = "d{n}" }})\n' for n, it in enumerate(profiles.split()))
    plant = start(HOME % "23h" + devices + 'plant.every("365d", function() collectgarbage()'
                  'print(collectgarbage "count") end)')
    plant.advance(5 * YEAR_S)
    half_way_kb = heap_kb(plant)
    plant.advance(5 * YEAR_S)
    lua_kb = [float(line) for line in plant.output().splitlines()]
    assert lua_kb[9] - lua_kb[4] < 8, lua_kb
    # Lua collects its garbage when its heap has doubled.
    assert heap_kb(plant) - half_way_kb < 512
