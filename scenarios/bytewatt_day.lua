-- A summer day with a Bytewatt TPH: a cheap-rate charge, a sunny day that fills the battery, heats water and charges
-- the car, an evening dispatch, and an outage. Watch it with --speed 600, or prove it with --speed max.
local plant = require "vplant"

plant.clock{ start = "2026-06-23T00:00:00+02:00", step = "1s" }

local home = plant.site{
  name = "home", latitude = 52.5, longitude = 13.4,
  load = { power_w = function(t) return plant.hour(t) >= 18 and 1200 or 400 end },
}
local inverter = home:device("bytewatt.tph", {
  name = "inverter", rated_w = 10000,
  pv = { peak_w = 12000, tilt = 30, azimuth = 180, loss_pct = 10 },
  battery = { capacity_wh = 19200, soc_pct = 30 },
  aux1 = { power_w = 2000 },         -- a water heater
  ev_charger = { power_w = 0 },      -- no car yet
  backup_load1 = { power_w = 150 },  -- fridge and router
  settings = {
    ups_reserve_soc = 20, max_feed_in = 50,
    time_period_control = "charge", charge1_start_hour = 2, charge1_stop_hour = 4, charge_cut_soc = 50,
    aux1_enable = 1, aux1_control_mode = "auto", aux1_switch_on = 2500, aux1_switch_off = 100, aux1_delay = 60,
    ev_enable = 1, ev_tactics = "plug_and_play", ev1_speed = "slow",
    backup_box_enable = 1, backup_load2_priority = 3, backup_load2_soc = 90,
  },
})
local meter = home:device("eastron.sdm630", { name = "meter", at = "grid" })

plant.tcp{ name = "lan", host = plant.args.host, port = plant.args.port, units = { [0x55] = inverter, [2] = meter } }

local settings, battery = inverter.settings, inverter.battery

local function expect(message, test, within)
  plant.expect(test, { within = within or "30s", during = "1m", message = message })
  print(plant.time(), message)
end

local function grid_near(power_w) return math.abs(meter.reading.power_w - power_w) < 50 end

plant.always(function() return battery.soc_pct > 19.9 or inverter.islanded end, "the reserve is kept for an outage")

plant.script(function()
  expect("the battery carries the house", function() return grid_near(0) and battery.discharging end)

  plant.wait_until "02:00"
  expect("the charge window draws the full rating", function() return grid_near(10550) end)
  expect("at 50 % it holds", function() return grid_near(550) and math.abs(battery.soc_pct - 50) < 0.1 end, "1h")

  plant.wait_until "11:00"
  expect("the full battery leaves the surplus to the heater", function()
    return battery.full and inverter.aux1.power_w > 0
  end, "1h")
  expect("feed-in stops at half the rating", function() return grid_near(-5000) end, "1h")

  plant.wait_until "13:00"
  inverter.ev_charger.power_w = 11000
  expect("the car charges from the surplus alone", function()
    return inverter.ev_charger.power_w > 4000 and meter.reading.power_w < 50 and not battery.discharging
  end, "2m")
  plant.wait_until "15:00"
  inverter.ev_charger.power_w = 0

  plant.wait_until "20:00"
  settings.aux1_control_mode = "off"
  settings.dispatch_mode, settings.dispatch_power, settings.dispatch_time = "soc_control", 5000, 1800
  settings.dispatch_start = 1
  expect("a dispatch exports", function() return battery.power_w < -4950 and meter.reading.power_w < -3000 end)
  expect("and runs out", function() return settings.dispatch_start == 0 and grid_near(0) end, "30m")

  plant.wait_until "22:00"
  inverter.backup_load2.power_w = 2000  -- a sauna
  home.grid.online = false
  expect("the island feeds the fridge and sheds the sauna", function()
    return settings.work_mode == "ups" and math.abs(inverter.backup.power_w - 150) < 1
  end)
  plant.wait_until "22:30"
  home.grid.online = true
  expect("the unit is back on the grid", function() return settings.work_mode == "normal" and grid_near(0) end, "2m")

  plant.wait_until "23:59"
  print(plant.time(), "the day is over")
  plant.stop()
end)
