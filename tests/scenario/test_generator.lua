local plant = require "vplant"
local rig = require "rig"
local near = rig.near

local function off_grid(name, load, generator)
  return plant.site{ name = name, grid = { online = false }, load = load, generator = generator }
end

local function becomes(site, source, within)
  plant.expect(function() return site.source == source end, { within = within })
end

do -- It takes the load after its start delay, burns fuel by its curve, and cools before it stops.
  local site = off_grid("run", 6000, { rated_w = 10000, start_delay_s = 20, fuel_l = 50 })
  local generator, meter = site.generator, rig.meter(site, { name = "meter", at = site.generator })
  rig.test(function()
    assert(site.source == "none" and generator.state == "stopped" and site.load.power_w == 0)
    generator.run = true
    plant.expect(function() return generator.state == "starting" and site.bus.voltage_v == 0 end, { during = 19.8 })
    becomes(site, "generator", 0.3)
    near(meter.reading.power_w, 6000, 1e-6)
    assert(site.bus.frequency_hz == 50 and site.grid.voltage_v == 0 and site.grid.power_w == 0)
    plant.wait "10m"
    near(generator.fuel_l_h, 0.08 * 10 + 0.25 * 6, 1e-9)
    near(generator.fuel_l, 50 - 2.3 / 6, 0.001)
    near(generator.produced_wh, 1000, 0.5)
    site.load.power_w = 1000
    near(generator.power_w, 3000, 1e-6)
    near(site.total.loss_w, 2000, 1e-6)
    generator.run = false
    assert(site.source == "none" and generator.power_w == 0)
    plant.expect(function() return generator.state == "cooling" end, { during = 59 })
    plant.wait(1.1)
    assert(generator.state == "stopped" and generator.fuel_l_h == 0 and generator.starts == 1)
  end)
end

do -- 0.023 l last 36 s at 2.3 l/h.
  local site = off_grid("fuel", 6000, { run = true, tank_l = 20, fuel_l = 0.023 })
  rig.test(function()
    plant.expect(function() return site.load.power_w == 6000 end, { during = 35.8 })
    becomes(site, "none", 0.4)
    assert(site.generator.alarm.out_of_fuel and site.generator.state == "tripped")
    site.generator.fuel_l = 500
    assert(site.generator.fuel_pct == 100 and site.generator.fuel_l == 20)
    becomes(site, "generator", 15.1)
    site.generator.broken = true
    assert(site.source == "none" and site.generator.alarm.failed)
  end)
end

do -- An overload slows it and trips it after 10 s, a surge at once. It stays off until it is reset.
  local site = off_grid("overload", 12000, { run = true })
  rig.test(function()
    plant.expect(function() return site.bus.frequency_hz == 49 end, { during = 9.8 })
    becomes(site, "none", 0.4)
    site.load.power_w = 5000
    plant.expect(function() return site.generator.alarm.overloaded and site.load.power_w == 0 end, { during = "2m" })
    site.generator.alarm.overloaded = false
    becomes(site, "generator", 15.1)
    site.load.power_w = 15100
    assert(site.source == "none" and site.generator.power_w == 0 and site.transfer_switch.blackouts == 2)
  end)
end

for _, closed in ipairs { false, true } do -- Standby duty, and the return with and without a break.
  local site = plant.site{ name = closed and "closed" or "open", load = 4000, generator = { auto_start = true },
    transfer_switch = { closed_transition = closed, return_s = 30 } }
  rig.test(function()
    assert(site.source == "grid" and site.generator.state == "stopped")
    site.grid.online = false
    becomes(site, "generator", 15.1)
    site.grid.online = true
    plant.expect(function() return site.source == "generator" and site.grid.power_w == 0 end, { during = 29.8 })
    local dark_steps = 0
    for _ = 1, 60 do
      plant.wait(0.1)
      dark_steps = dark_steps + (site.load.power_w == 0 and 1 or 0)
    end
    near(dark_steps, closed and 0 or 4.5, 0.5)
    assert(site.source == "grid" and site.generator.state == "cooling")
    near(site.grid.power_w, 4000, 1e-6)
  end)
end

do -- Any device's firmware can call it.
  local site = off_grid("called", 1000, true)
  local bms = site:device({ kind = "bms", spaces = {}, firmware = {
    update = function(device) device.calls_generator = device:below("battery.soc_pct", 20) end } }, { name = "bms" })
  rig.test(function()
    assert(not site.generator.requested)
    bms.battery.soc_pct = 19
    becomes(site, "generator", 15.1)
  end)
end

do -- PV that feeds it drives the frequency up, until P(f) has curtailed the surplus.
  local site = off_grid("fed", 4000, { run = true })
  local pv = rig.droop(site, { name = "pv", battery = false, pv = { available_w = 3000 } }, 2)
  rig.test(function()
    pv.pv.available_w = 6000
    plant.wait "2m"
    near(pv.ac.power_w, 4000, 1)
    assert(site.bus.frequency_hz > 50.3 and site.generator.running)
  end)
end

do -- A source that takes no notice of the frequency trips it.
  local site = off_grid("motored", 500, { run = true })
  local bms = site:device({ kind = "bms", spaces = {} }, { name = "bms" })
  rig.test(function()
    bms.charger.power_w = -2000
    plant.expect(function() return site.generator.alarm.reverse_power and site.source == "none" end, { within = 17 })
  end)
end

do -- A gG fuse holds 1.25 times its rating, and melts within the hour at 1.6 times (IEC 60269).
  local site = plant.site{ name = "fused", grid = { resistance_ohm = 0, reactance_ohm = 0 }, fuse = { rated_a = 25 },
    load = { phase = 2, power_w = 1.25 * 25 * 230 } }
  rig.test(function()
    plant.wait "1h"
    assert(not site.fuse.blown and site.fuse.l2.melted_pct < 1e-6)
    site.load.power_w = 1.6 * 25 * 230
    plant.wait "5m"
    assert(not site.fuse.blown)
    plant.expect(function() return site.fuse.l2.blown end, { within = "10m" })
    assert(site.load.power_w == 0 and site.grid.l2.voltage_v == 0 and site.grid.l1.voltage_v == 230)
    site.fuse = { all_poles = true, blown = false }
    site.load.power_w = 5 * 25 * 230
    assert(site.load.power_w > 0)
    plant.expect(function() return site.source == "none" and site.fuse.trips == 2 end, { within = 5 })
  end)
end
