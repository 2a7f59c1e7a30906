-- A day in the life of a JD Auspice HBI on a farm: a tariff with three periods, a sunny noon with no export, an outage
-- and an hour under an EMS.
--   vplant run jda_day --speed max
local plant = require "vplant"

plant.clock{ start = "2026-05-12T00:00:00+02:00", step = "1s" }

local farm = plant.site{ name = "farm" }
local inverter = farm:device("jda.hbi", {
  name = "inverter", rated_w = 100e3,
  pv = { peak_w = 110e3, loss_pct = 10 },
  battery = { capacity_wh = 300e3, soc_pct = 30 },
  load = { power_w = 20e3 },
  settings = {
    mode = "economic", anti_reflux = "enabled", grid_charge_power = 40e3, grid_charge_soc = 60,
    valley1_start_hour = 1, valley1_end_hour = 5, peak1_start_hour = 18, peak1_end_hour = 23,
  },
})
local meter = farm:device("eastron.sdm630", { name = "meter", at = "grid" })

local units = { [1] = inverter, [2] = meter }
plant.tcp{ name = "lan", host = plant.args.host, port = plant.args.port, units = units }
plant.serial{ name = "bus", baud = 9600, stop_bits = 2, path = plant.args.path, units = units }

local battery, grid, settings = inverter.battery, farm.grid, inverter.settings

local function imports(power_w)
  return math.abs(grid.power_w - power_w) < 100
end

local function at(hour, story)
  plant.wait(hour * 3600 - plant.now())
  print(("%02d:00  SoC %3.0f %%  %s"):format(hour, battery.soc_pct, story))
end

local function expect(condition, within)
  plant.expect(condition, { within = within or "15s" })
end

plant.always(function() return battery.soc_pct > 19.9 end, "discharge ends at 20 %")

plant.script(function()
  at(0, "A normal period: the grid carries the load")
  expect(function() return settings.operation_mode == "normal" and imports(20e3) end)

  at(1, "The valley: the grid charges the battery too")
  expect(function() return settings.operation_mode == "valley" and imports(60e3) end)

  at(4, "The grid has charged as far as it may")
  expect(function() return math.abs(battery.soc_pct - 60) < 0.1 and imports(20e3) end)

  at(13, "The battery is full, and anti-reflux curtails PV")
  expect(function() return battery.full and imports(0) and inverter.pv.curtailed_w > 40e3 end)

  at(16, "The grid fails, and the unit feeds its load off grid")
  grid.online = false
  expect(function() return settings.running_state == "off_grid" and inverter.load.power_w > 19e3 end, "3s")

  at(17, "The grid returns, and the check time runs")
  grid.online = true
  expect(function() return settings.running_state == "checking" end, "3s")
  expect(function() return settings.running_state == "on_grid" end, "62s")

  at(20, "The peak: the battery carries the milking")
  inverter.load.power_w = 60e3
  expect(function() return settings.operation_mode == "peak" and imports(0) and battery.power_w < -50e3 end)

  at(21, "An EMS sells 30 kW")
  inverter.load.power_w = 20e3
  inverter.settings = { anti_reflux = "disabled", ems = "enabled", inverter_rectifier_power = 50e3 }
  expect(function() return settings.operation_mode == "ems" and imports(-30e3) end)

  at(22, "Back to the tariff")
  settings.ems = "disabled"
  expect(function() return imports(0) end)

  at(24, "The day is over")
  expect(function() return inverter.pv.produced_today_wh == 0 and inverter.pv.produced_wh > 300e3 end)
  plant.stop()
end)
