-- A factory that shaves its peaks: a PCS and two PBD solar chargers on one battery, that battery's BMS, a grid meter
-- and the UPS of the server room. The PCS caps the import at 150 kW, and feeds the factory in an outage at 16:00.
--
--   vplant run commercial [--speed 60] [--set hour=9] [--set step=200ms]
local plant = require "vplant"

local CAP_W = 150e3

local first_hour = math.tointeger(tonumber(plant.args.hour or 9))
if not first_hour or first_hour < 0 or first_hour > 23 then error("--set hour must be 0 to 23, with no fraction", 0) end

plant.clock{ start = ("2026-06-17T%02d:00:00+02:00"):format(first_hour), step = plant.args.step or "200ms" }

local function factory_w(seconds)
  local hour = plant.hour(seconds)
  if hour < 6 or hour >= 20 then return 50e3 end
  local furnace_w = seconds % 1800 >= 300 and seconds % 1800 < 900 and 130e3 or 0
  return furnace_w + (hour >= 12 and hour < 13 and 160e3 or 240e3)
end

local site = plant.site{
  name = "factory", latitude = 48.8, longitude = 9.2,
  grid = {
    voltage_v = plant.noise{ mean = 230, sigma = 1.2, period = "30s" },
    frequency_hz = plant.noise{ mean = 50, sigma = 0.015, period = "20s" },
  },
  weather = { cloud_pct = plant.noise{ mean = 45, sigma = 15, period = "2m" } },
}

local pcs = site:device("jda.pcs", {
  name = "pcs", rated_w = 500e3,
  battery = { capacity_wh = 1091e3, cells = 228, cells_per_module = 12, piles = 10, soc_pct = 60 },
  load = { power_w = plant.noise{ mean = factory_w, sigma = 4e3, period = "10s" }, power_factor = 0.95 },
  settings = { mode = "peak_shaving", grid_power_limit = CAP_W, anti_reflux = "enabled", charge_cutoff_soc = 95 },
})

local function roof(name, azimuth)
  return site:device("jda.pbd", {
    name = name, rated_w = 250e3, battery = pcs.battery,
    pv = { peak_w = 200e3, tilt = 15, azimuth = azimuth, loss_pct = 10 },
  })
end

local east, west = roof("east", 100), roof("west", 260)
local bms = site:device("pylontech.hv", { name = "bms", family = "powercube_m2", battery = pcs.battery })
local meter = site:device("eastron.sdm630", { name = "meter", at = "grid" })
local ups = site:device("east.ea660", {
  name = "ups", rated_w = 40e3,
  load = { power_w = plant.noise{ mean = 14e3, sigma = 400, period = "12s" } },
})

local units = { [1] = pcs, [2] = east, [3] = west, [4] = bms, [5] = meter, [6] = ups }
plant.tcp{ name = "lan", host = plant.args.host, port = plant.args.port, units = units }
plant.serial{ name = "bus", path = plant.args.path, baud = 9600, stop_bits = 2, units = units }

plant.script(function()
  while true do
    plant.wait_until "16:00"
    site.grid.online = false
    plant.wait "10m"
    site.grid.online = true
  end
end)

local function report()
  print(("%s  PV %3.0f kW  loads %3.0f kW  battery %+4.0f kW at %4.1f %%  grid %+4.0f kW  PCS %-8s  UPS on %s"):format(
    plant.time():sub(12, 19), site.total.pv_w / 1e3, site.total.load_w / 1e3, pcs.battery.power_w / 1e3,
    pcs.battery.soc_pct, site.grid.power_w / 1e3, pcs.settings.running_state, ups.supply))
end

plant.script(report)
plant.every("5s", report)
