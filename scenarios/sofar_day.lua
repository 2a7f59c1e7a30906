-- A day in the life of a Sofar HYD: a cheap night, a sunny day under an export limit, an outage and a shaved peak.
--   vplant run sofar_day --speed max [--set model=hyd_1ph]
local plant = require "vplant"

plant.clock{ start = "2026-05-12T00:00:00+02:00", step = "1s" }

local home = plant.site{ name = "home", load = { power_w = 300 } }
local inverter = home:device("sofar." .. (plant.args.model or "hyd_3ph"), {
  name = "inverter", rated_w = 6000,
  pv = { peak_w = 6500, loss_pct = 10 },
  battery = { capacity_wh = 10240, soc_pct = 30 },
  load = { power_w = 150 },
  settings = {
    eps_control = "on",
    anti_reflux_control = "net", anti_reflux_power = 2500,
    peak_shaving_discharge_threshold = 3000,
    energy_storage_mode = "time_of_use", tou_on_off_control = "on",
    tou_charge_start_hour = 2, tou_charge_end_hour = 5, tou_charge_target_soc = 60, tou_charge_power = 2500,
  },
})
local meter = home:device("eastron.sdm630", { name = "meter", at = "grid" })

local units = { [1] = inverter, [2] = meter }
plant.tcp{ name = "lan", host = plant.args.host, port = plant.args.port, units = units }
plant.serial{ name = "bus", baud = 9600, path = plant.args.path, units = units }

local battery, grid, settings = inverter.battery, home.grid, inverter.settings

local function near(value, expected, tolerance)
  return math.abs(value - expected) <= tolerance
end

local function at(hour, story)
  plant.wait(hour * 3600 - plant.now())
  print(("%02d:00  SoC %3.0f %%  %s"):format(hour, battery.soc_pct, story))
end

local function expect(condition, within)
  plant.expect(condition, { within = within or "15s" })
end

plant.always(function() return battery.soc_pct > 19.9 end, "the depth of discharge is 80 %")

plant.script(function()
  at(1, "The battery carries the night")
  expect(function() return near(grid.power_w, 0, 10) and battery.power_w < -450 end)

  at(2, "The cheap tariff begins")
  expect(function() return near(battery.power_w, 2500, 10) end)

  at(4, "The target is reached, and the battery is spared until the tariff ends")
  expect(function() return near(battery.soc_pct, 60, 0.1) and near(grid.power_w, 450, 10) end)

  at(13, "The battery is full, and anti-reflux curtails PV")
  expect(function() return battery.full and near(grid.power_w, -2500, 10) and inverter.pv.curtailed_w > 1000 end)

  at(17, "The grid fails, and the EPS feeds the backup load")
  grid.online = false
  expect(function() return settings.sys_state == "eps" and near(inverter.load.power_w, 150, 1) end, "3s")

  at(18, "The grid returns, and the countdown runs")
  grid.online = true
  expect(function() return settings.sys_state == "checking" end, "3s")
  expect(function() return settings.sys_state == "on_grid" end, "62s")

  at(21, "The oven and the car come on, and peak shaving caps the import")
  settings.energy_storage_mode, home.load.power_w = "peak_shaving", 6000
  expect(function() return near(grid.power_w, 3000, 10) end)

  at(22, "An EMS sells 2 kW in passive mode")
  home.load.power_w = 300
  settings.passive_manual_gdes, settings.passive_manual_blo, settings.passive_manual_bup = -2000, -6000, 6000
  settings.energy_storage_mode = "passive"
  expect(function() return near(grid.power_w, -2000, 10) end)

  at(23, "Back to self use")
  settings.energy_storage_mode = "self_use"
  expect(function() return near(grid.power_w, 0, 10) end)

  at(24, "The day is over")
  expect(function() return inverter.pv.produced_today_wh == 0 and inverter.pv.produced_wh > 20000 end)
  plant.stop()
end)
