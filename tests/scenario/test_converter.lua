local plant = require "vplant"
local rig = require "rig"
local near = rig.near

-- The PVWatts efficiency curve for a nominal 96 %, as tabulated from Dobos 2014.
local EFFICIENCY = { [1] = 39.4, [2] = 68.8, [5] = 86.4, [10] = 92.2, [30] = 95.8, [50] = 96.2, [100] = 96.0 }
for x, efficiency in pairs(EFFICIENCY) do
  local dc_w = x * 100 / 0.96
  local _, inverter = rig.inverter({ name = "efficiency" .. x },
    { converter = { efficiency_pct = 96 }, battery = false, pv = { available_w = dc_w } })
  rig.test(function() near(100 * inverter.ac.power_w / dc_w, efficiency, 0.06) end)
end

do -- A load step is answered after the dead time, with a first-order lag.
  local site, inverter = rig.inverter({ name = "response", load = 1000 }, { dead_time_s = 1.5, lag_s = 2 })
  rig.test(function()
    near(site.grid.power_w, 0, 0.01)
    site.load.power_w = 4000
    plant.wait(1.5)
    near(site.grid.power_w, 3000, 0.01)
    plant.wait(2)
    near(site.grid.power_w, 3000 / math.exp(1), 15)
    plant.wait(30)
    near(site.grid.power_w, 0, 0.01)
    near(inverter.ac.l2.power_w, 4000 / 3, 0.01)
  end)
end

do -- PV beyond the rating goes to the battery, and is curtailed once that is full.
  local _, inverter = rig.inverter({ name = "clipping" }, { rated_w = 5000, pv = { available_w = 7000 } },
    { low_w = -math.huge })
  rig.test(function()
    near(inverter.ac.power_w, 5000, 0.01)
    near(inverter.battery.power_w, 7000 - 5000 / 0.97, 1)
    local tracking_v = inverter.pv.string1.voltage_v
    inverter.battery.soc_pct = 100
    near(inverter.ac.power_w, 5000, 0.01)
    near(inverter.pv.power_w, 5000 / 0.97, 1)
    assert(inverter.pv.string1.voltage_v > tracking_v)
    near(inverter.pv.string1.voltage_v * inverter.pv.string1.current_a, inverter.pv.power_w, 0.01)
  end)
end

for i, case in ipairs {
  { { hold = "ac", low_w = -2000, high_w = -2000 }, grid_w = 3000 },
  { { hold = "battery", low_w = 0, high_w = 0, export_limit_w = 500 }, grid_w = -500 },
  { { hold = "battery", low_w = -9000, high_w = -9000, export_limit_w = 0, battery_max_w = 0 },
    grid_w = 0, battery_w = 0 },
  { { battery_min_w = 9000, import_limit_w = 2500 }, grid_w = 2500 },
  { { battery_min_w = 9000, input_limit_w = 0 }, grid_w = 1000, battery_w = 3000 },
  { { pv_limit_w = 0, battery_min_w = 0 }, grid_w = 1000, battery_w = 0 },
  { { pv_limit_w = 0, high_w = 400 }, grid_w = 400 },
  { { output_limit_w = 300, soc_ceiling_pct = 50 }, grid_w = 700, battery_w = 0 },
  { { running = false }, grid_w = 1000, battery_w = 0 },
} do
  local site, inverter = rig.inverter({ name = "law" .. i, load = 1000 }, { pv = { available_w = 3000 } }, case[1])
  rig.test(function()
    plant.wait(10)
    near(site.grid.power_w, case.grid_w, 0.1)
    near(inverter.battery.power_w, case.battery_w or inverter.battery.power_w, 0.1)
  end)
end

do -- With its vents blocked it heats, derates, trips, cools and comes back.
  local _, inverter = rig.inverter({ name = "heat" }, { battery = false, pv = { available_w = 12000 } })
  rig.test(function()
    plant.wait "1h"
    near(inverter.converter.temp_c, 55, 1)
    inverter.converter.cooling_pct = 15
    plant.expect(function() return inverter.ac.power_w < 8000 and inverter.on_grid end, { within = "1h" })
    plant.expect(function() return inverter.alarm.overheated and inverter.ac.power_w == 0 end, { within = "2h" })
    inverter.converter.cooling_pct = 100
    plant.expect(function() return inverter.ac.power_w > 9999 end, { within = "10m" })
  end)
end

do -- The backup port islands, gives up when overloaded or starved, and returns to the grid.
  local site, inverter = rig.inverter({ name = "island", load = 500 },
    { load = 2000, battery = { max_discharge_a = 50 } })
  rig.test(function()
    site.grid.online = false
    assert(inverter.load.power_w == 0 and site.load.power_w == 0)
    plant.expect(function() return inverter.load.power_w == 2000 end, { within = "1s" })
    assert(inverter.ac.power_w == 0 and inverter.battery.power_w < -2000)
    near(inverter.backup.voltage_v, 230, 1)

    inverter.load.power_w = 11000
    plant.expect(function() return inverter.islanded end, { during = "9s" })
    plant.expect(function() return inverter.alarm.overloaded and inverter.backup.voltage_v == 0 end, { within = "2s" })
    inverter.load.power_w = 2000
    plant.expect(function() return inverter.islanded end, { within = "62s" })

    inverter.battery.soc_pct = 6
    plant.expect(function() return inverter.alarm.starved end, { within = "5m" })
    near(inverter.battery.soc_pct, 5, 0.01)
    inverter.pv.available_w = 4000
    plant.expect(function() return inverter.islanded end, { within = "20m" })
    near(inverter.battery.soc_pct, 15, 0.1)

    site.grid.online = true
    near(site.grid.power_w, 2500, 0.01)
    plant.expect(function() return inverter.state == "checking" end, { during = "59s" })
    plant.expect(function() return inverter.on_grid end, { within = "1s" })
  end)
end

-- The first covers the load, up to rounding. That must not start the second's bridge, or show as a distorted current.
for load_w = 500, 1300, 200 do
  local site, first = rig.inverter({ name = "covered" .. load_w, load = load_w, transfer_switch = true },
    { pv = { available_w = 3000 } })
  local second = rig.add(site, { name = "second", pv = { available_w = 3000 } })
  rig.test(function()
    near(first.ac.power_w, load_w, 1e-6)
    near(second.converter.loss_w, 0, 1e-6)
    assert(site.bus.current_thd_pct == 0)
  end)
end
