-- A summer day of a lodge with no grid. A SolaX hybrid forms the bus, a second one feeds it from the roof, and a diesel
-- generator steps in when the battery runs low. Watch it with --speed 600, or judge it with --speed max.
local plant = require "vplant"

plant.clock{ start = "2026-06-21T00:00:00+02:00", step = "1s" }

local lodge = plant.site{
  name = "lodge", latitude = 47.3, longitude = 11.4,
  grid = { online = false },
  load = { power_w = 1200 },
  generator = { rated_w = 8000, tank_l = 60 },
}
local inverter = lodge:device("solax.x3_hybrid_g4", {
  name = "inverter", rated_w = 10000, grid_forming = true,
  pv = { peak_w = 2000, loss_pct = 14 },
  battery = { capacity_wh = 17400, soc_pct = 35 },
  settings = {
    off_grid_min_soc = 10,
    generator = "dry_contact", generator_on_soc = 20, generator_off_soc = 45, generator_max_charge = 4000,
  },
})
-- With its factory settings it would trip at 50.5 Hz whenever the battery is full. These let it curtail instead.
local roof = lodge:device("solax.x3_hybrid_g4", {
  name = "roof", rated_w = 8000, battery = false, pv = { peak_w = 8000, loss_pct = 14 },
  settings = { ofpl_droop = 2, fac_max = 51.5, fac_max_slow = 51.5 },
})

local units = {
  [1] = inverter, [2] = roof,
  [3] = lodge:device("eastron.sdm630", { name = "load_meter", at = lodge.load }),
  [4] = lodge:device("eastron.sdm630", { name = "generator_meter", at = lodge.generator }),
}
plant.tcp{ name = "lan", host = plant.args.host, port = plant.args.port, units = units }
plant.serial{ name = "bus", path = plant.args.path, baud = 19200, units = units }

local function at(time, story, condition)
  plant.wait_until(time)
  plant.expect(condition, { message = story })
  print(("%s  SoC %3.0f %%  %5.2f Hz  %s"):format(time, inverter.battery.soc_pct, lodge.bus.frequency_hz, story))
end

local function formed_by(source)
  return function() return lodge.source == source end
end

plant.script(function()
  at("01:00", "the battery carries the night", formed_by "inverter")
  at("02:30", "it ran low, and the generator charges it", function()
    return lodge.source == "generator" and inverter.battery.power_w > 3500
  end)
  at("04:00", "the generator has handed back, with no break", formed_by "inverter")
  at("08:30", "the roof charges the battery through the bus", function() return inverter.ac.power_w < -500 end)
  at("13:00", "the battery is full, and the frequency curtails the roof", function()
    return lodge.bus.frequency_hz > 50.5 and roof.pv.power_w < roof.pv.available_w / 2
  end)
  at("19:00", "the lights have not flickered; now the sauna goes on", function()
    return math.abs(lodge.load.consumed_wh - 19 * 1200) < 0.01
  end)
  lodge.load.power_w = 14000
  at("19:01", "that was too much: a blackout", formed_by "none")
  lodge.load.power_w = 4000
  at("19:04", "the inverter waits for its overload to be cleared", formed_by "none")
  inverter.settings.clear_overload = 1
  at("19:05", "it has restarted the site", function() return lodge.load.power_w == 4000 end)
  at("23:00", "the generator carries the late evening", formed_by "generator")
  lodge.load.power_w = 1200
  at("23:59", "the day took less than 10 l of diesel", function() return lodge.generator.fuel_used_l < 10 end)
  plant.stop()
end)
