-- The demo plant: a home with a hybrid inverter, its battery's BMS, a grid meter and a UPS.
-- It starts on a June morning whatever the real hour is, and always has something to show.
--
--   vplant run home [--speed 60] [--set host=127.0.0.1] [--set port=5020] [--set path=/tmp/vplant-bus]
local plant = require "vplant"

plant.clock{ start = "2026-06-21T09:00:00+02:00", step = "100ms" }

local function household_w(seconds)
  local hour = plant.hour(seconds)
  local kettle_w = seconds % 900 >= 120 and seconds % 900 < 240 and 2000 or 0
  return kettle_w + (hour >= 17 and hour < 22 and 1400 or hour >= 6 and 600 or 300)
end

local home = plant.site{
  name = "home", latitude = 52.5, longitude = 13.4,
  grid = {
    voltage_v = plant.noise{ mean = 230, sigma = 1.2, period = "30s" },
    frequency_hz = plant.noise{ mean = 50, sigma = 0.015, period = "20s" },
  },
  weather = { cloud_pct = plant.noise{ mean = 45, sigma = 20, period = "1m" } },
  load = { power_w = plant.noise{ mean = household_w, sigma = 80, period = "8s", min = 100 }, power_factor = 0.95 },
}

local inverter = home:device("solax.x3_hybrid_g4", {
  name = "inverter", rated_w = 10000,
  pv = { peak_w = 8000, tilt = 30, azimuth = 180, loss_pct = 10 },
  battery = { capacity_wh = 17400, soc_pct = 35 },
  load = { power_w = 150 },   -- a fridge on the backup port
})
local meter = home:device("eastron.sdm630", { name = "meter", at = "grid" })
local bms = home:device("pylontech.hv", { name = "bms", battery = inverter.battery })
local ups = home:device("east.ea660", {
  name = "ups", rated_w = 10000,
  load = { power_w = plant.noise{ mean = 900, sigma = 60, period = "12s" } },
})

local units = { [1] = inverter, [2] = meter, [3] = bms, [4] = ups }
plant.tcp{ name = "lan", host = plant.args.host, port = plant.args.port, units = units }
plant.serial{ name = "bus", path = plant.args.path, baud = 9600, units = units }

local function report()
  print(("%s  PV %5.0f W  loads %5.0f W  battery %+6.0f W at %5.1f %%  grid %+6.0f W  UPS on %s"):format(
    plant.time():sub(12, 19), inverter.pv.power_w, home.total.load_w, inverter.battery.power_w,
    inverter.battery.soc_pct, home.grid.power_w, ups.supply))
end

plant.script(report)
plant.every("5s", report)
