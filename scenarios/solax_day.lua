-- A summer day of a home with a SolaX X3-Hybrid G4: cheap night charging, an export limit, a water heater on the dry
-- contact, an outage and the evening. Watch it with --speed 600, or judge it with --speed max.
local plant = require "vplant"

plant.clock{ start = "2026-06-21T00:00:00+02:00", step = "1s" }

local EXPORT_LIMIT_W = 3000

local home = plant.site{ name = "home", latitude = 52.5, longitude = 13.4, load = { power_w = 300 } }
local inverter = home:device("solax.x3_hybrid_g4", {
  name = "inverter",
  rated_w = 10000,
  pv = { peak_w = 9000, loss_pct = 14 },
  battery = { capacity_wh = 11600, soc_pct = 14 },
  load = { power_w = 150 },
  dry_contact = { power_w = 2000 },
  settings = {
    self_use_grid_charge = "enabled", self_use_target_soc = 40, charge1_start_hour = 2, charge1_end_hour = 4,
    export_limit = EXPORT_LIMIT_W,
    contact_mode = "smart_save", contact_on_export = 2500, contact_on_soc = 100, contact_max_daily_time = 120,
  },
})
local meter = home:device("eastron.sdm630", { name = "meter", at = "grid" })

local units = { [1] = inverter, [2] = meter }
plant.tcp{ name = "lan", host = plant.args.host, port = plant.args.port, units = units }
plant.serial{ name = "bus", path = plant.args.path, baud = 19200, units = units }

local function grid_is_near(power_w)
  return math.abs(meter.reading.power_w - power_w) < 20
end

local function runs_as(mode)
  return inverter.settings.run_mode == mode
end

local function at(time, story, condition)
  plant.wait_until(time)
  plant.expect(condition, { message = story })
  print(("%s  SoC %3.0f %%  %s"):format(time, inverter.battery.soc_pct, story))
end

plant.script(function()
  at("00:15", "the battery covers the night's load", function() return grid_is_near(0) end)
  at("01:30", "it is spent, and the inverter idles", function() return runs_as "idle" and grid_is_near(450) end)
  at("02:15", "the charge window wakes it", function() return meter.reading.power_w > 7000 end)
  at("03:30", "charging has ended 5 % above its target", function()
    return math.abs(inverter.battery.soc_pct - 45) < 0.1 and grid_is_near(450)
  end)
  at("08:00", "the sun charges the battery", function() return inverter.battery.charging and grid_is_near(0) end)
  at("11:30", "the surplus heats water", function() return inverter.dry_contact.power_w > 1900 end)
  at("13:30", "the export limit curtails PV", function()
    return grid_is_near(-EXPORT_LIMIT_W) and inverter.pv.power_w < inverter.pv.available_w - 1000
  end)
  home.grid.online = false
  at("14:00", "the grid is down, and the backup port is alive", function()
    return runs_as "off_grid" and inverter.load.power_w > 149
  end)
  home.grid.online = true
  at("14:15", "it is back on the grid", function() return runs_as "normal" and meter.reading.power_w < 0 end)
  at("19:00", "the battery is still full at dinner time", function() return inverter.battery.soc_pct > 95 end)
  home.load.power_w = 2500
  at("21:00", "the battery carries the evening", function() return inverter.battery.discharging and grid_is_near(0) end)
  home.load.power_w = 300
  at("23:45", "the home has bought less than it sold", function()
    return meter.reading.imported_wh < meter.reading.exported_wh
  end)
  plant.stop()
end)
