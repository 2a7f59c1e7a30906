-- A year of one home with PV and a battery, flat out in one-minute steps. It ends with a summary.
-- The weather and the load are seeded, unless you bring files of your own (see docs/data.md):
--
--   vplant run year
--   vplant run year --set weather=site.epw --set load=meter.csv --set unit=kWh
--
-- More to set: column, annual_kwh, timezone, peak_w, battery_wh, and a port to let an EMS take part.
local plant = require "vplant"
local args = plant.args

plant.clock{
  timezone = args.timezone or "Europe/Berlin", start = "2026-01-01T00:00",
  step = "1m", duration = "365d", speed = "max",
}

local load = plant.series{ kind = "household", annual_kwh = args.annual_kwh or 4500 }
if args.load then
  load = plant.series{
    file = args.load, column = args.column, unit = args.unit, annual_kwh = args.annual_kwh, loop = true,
  }
end

local home = plant.site{
  name = "home",
  weather = plant.weather{ file = args.weather },
  load = { power_w = load },
  tariff = { import_per_kwh = 0.32, export_per_kwh = 0.08, fixed_per_day = 0.40 },
}

local inverter = home:device("solax.x3_hybrid_g4", {
  name = "inverter", rated_w = 8000,
  pv = { peak_w = args.peak_w or 8000, tilt = 30, azimuth = home.latitude < 0 and 0 or 180, loss_pct = 10 },
  battery = { capacity_wh = args.battery_wh or 11600, soc_pct = 20 },
})

if args.port then plant.tcp{ name = "lan", host = args.host, port = args.port, units = { [1] = inverter } } end
