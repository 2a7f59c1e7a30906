-- A day in the life of a SunSpec hybrid under an EMS: a cheap night, a curtailed noon, an outage and a sale.
--   vplant run sunspec_day --speed max [--set rated_w=50000]
local plant = require "vplant"

plant.clock{ start = "2026-05-12T00:00:00+02:00", step = "1s" }

local rated_w = tonumber(plant.args.rated_w or 10000) or error("--set rated_w must be a number of watts", 0)
local base_w = 0.05 * rated_w

local home = plant.site{ name = "home", grid = { resistance_ohm = 1000 / rated_w }, load = { power_w = base_w } }
local inverter = home:device("sunspec.hybrid", {
  name = "inverter", rated_w = rated_w,
  pv = { peak_w = rated_w, loss_pct = 10 },
  battery = { capacity_wh = 1.5 * rated_w, soc_pct = 30 },
  load = { power_w = base_w / 2 },
})
local meter = home:device("sunspec.meter", { name = "meter", at = "grid", rated_w = 3 * rated_w })

plant.tcp{ name = "lan", host = plant.args.host, port = plant.args.port, units = { [1] = inverter, [2] = meter } }

local battery, grid, settings = inverter.battery, home.grid, inverter.settings

local function is_share(power_w, share)
  return math.abs(power_w / rated_w - share) <= 0.002
end

local function chapter(time, story, settings_written, condition, within)
  plant.wait_until(time)
  print(("%s  SoC %3.0f %%  %s"):format(time, battery.soc_pct, story))
  inverter.settings = settings_written
  plant.expect(condition, { within = within or "15s", message = story })
end

plant.always(function() return battery.soc_pct > 4.9 end, "MinRsvPct is kept")

plant.script(function()
  chapter("01:00", "The battery carries the night", {},
    function() return is_share(grid.power_w, 0) and battery.discharging end)

  chapter("02:00", "The tariff is cheap, and the EMS charges at 30 % for two hours",
    { storage_ChaGriSet = "grid", storage_StorCtl_Mod = "discharge", storage_OutWRte = -30,
      storage_InOutWRte_RvrtTms = 7200 },
    function() return is_share(battery.power_w, 0.3) end)

  chapter("04:01", "The command has reverted by itself", {},
    function() return settings.storage_StorCtl_Mod == "none" and is_share(grid.power_w, 0) end)

  chapter("12:00", "The operator limits the output to 40 % for an hour",
    { controls_WMaxLimPct = 40, controls_WMaxLim_Ena = "enabled", controls_WMaxLimPct_RvrtTms = 3600 },
    function() return is_share(inverter.bridge.power_w, 0.4) and settings.inverter_St == "throttled" end)

  chapter("13:01", "The limit is over, and a power factor of 0.9 holds the voltage down",
    { controls_OutPFSet = 0.9, controls_OutPFSet_Ena = "enabled", controls_OutPFSet_RvrtTms = 7200 },
    function() return inverter.bridge.power_w > 0.6 * rated_w and meter.reading.reactive_var > 0.3 * rated_w end)

  plant.wait_until "17:00"
  grid.online = false
  chapter("17:01", "The grid has failed, and the backup load runs on", {},
    function() return inverter:has_fault "grid_disconnect" and is_share(inverter.load.power_w, 0.025) end)
  grid.online = true
  chapter("17:03", "The grid is back", {}, function() return settings.status_ECPConn == 1 end)

  chapter("20:00", "The price peaks, and the EMS discharges at 50 % for an hour",
    { storage_StorCtl_Mod = "charge", storage_InWRte = -50, storage_InOutWRte_RvrtTms = 3600 },
    function() return is_share(battery.power_w, -0.5) and grid.power_w < 0 end)

  chapter("22:00", "The EMS keeps the rest for the morning", { battery_SoCRsvMin = 80 },
    function() return math.abs(battery.soc_pct - 80) < 0.1 and is_share(grid.power_w, 0.075) end, "1h")
  plant.stop()
end)
