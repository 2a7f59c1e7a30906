local plant = require "vplant"
local rig = require "rig"
local near = rig.near

local function island(name, load, options, extra)
  local site_options = { name = name, grid = { online = false }, load = load, transfer_switch = true }
  for key, value in pairs(extra or {}) do site_options[key] = value end
  options.grid_forming, options.pv = true, options.pv or false
  options.battery = options.battery or { capacity_wh = 30000 }
  return rig.inverter(site_options, options)
end

local function lit_for(site, duration)
  plant.expect(function() return site.load.power_w == site.load.demand_w end, { during = duration })
end

do -- AC-coupled PV charges the battery; once that is full, the frequency curtails it.
  local site, former = island("surplus", 2000, {})
  local pv = rig.droop(site, { name = "pv", battery = false, pv = { available_w = 5200 } }, 2)
  rig.test(function()
    local free_w = pv.ac.power_w
    assert(site.source == "inverter" and site.bus.frequency_hz == 50 and former.battery.power_w > 2800)
    near(former.ac.power_w, 2000 - free_w, 1e-6)
    former.battery.soc_pct = 100
    lit_for(site, "2m")
    near(pv.ac.power_w, 2000, 1)
    near(site.bus.frequency_hz, 50.2 + (1 - 2000 / free_w), 0.002) -- 2 % is 1 Hz for all of its power
    near(site.transfer_switch.surplus_w, 0, 1)
    site.load.power_w = 7000
    lit_for(site, "1m")
    near(pv.ac.power_w, free_w, 0.1)
    assert(site.bus.frequency_hz == 50)
  end)
end

do -- PV without P(f) is thrown off by its over-frequency trip.
  local site = island("deaf", 1000, { battery = { soc_pct = 100 } })
  local pv = rig.add(site, { name = "pv", battery = false, pv = { available_w = 5000 } })
  rig.test(function()
    plant.expect(function() return pv.alarm.overfrequency end, { within = 5 })
    lit_for(site, 30)
    assert(site.bus.frequency_hz == 50 and pv.state == "checking")
  end)
end

do -- Overload, blackout and black start. The follower comes back after its own countdown.
  local site, former = island("blackout", 3000, {})
  local pv = rig.add(site, { name = "pv", battery = false, pv = { available_w = 1000 } })
  rig.test(function()
    site.load.power_w = 13000
    lit_for(site, 9.8)
    plant.expect(function() return site.source == "none" end, { within = 0.4 })
    assert(former.alarm.overloaded and pv.alarm.grid_lost and site.load.power_w == 0 and former.battery.power_w == 0)
    site.load.power_w = 3000
    plant.expect(function() return site.source == "none" end, { during = 59 })
    plant.expect(function() return site.source == "inverter" end, { within = 2 })
    near(former.ac.power_w, 3000, 1e-6)
    plant.expect(function() return pv.ac.power_w > 900 end, { within = 70 })
  end)
end

do -- An empty battery ends the island, and DC-coupled PV starts it again.
  local site, former = island("starved", 3000, { battery = { soc_pct = 6 } })
  rig.test(function()
    plant.expect(function() return former.alarm.starved and site.source == "none" end, { within = "5m" })
    near(former.battery.soc_pct, 5, 0.01)
    former.pv.available_w = 5000
    plant.expect(function() return site.source == "inverter" end, { within = "20m" })
    near(former.battery.soc_pct, 15, 0.1)
  end)
end

do -- An outage, the return without a break, and an island on purpose.
  local site, former = island("resync", 3000, {}, { grid = { frequency_hz = 49.8 } })
  local switch = site.transfer_switch
  rig.test(function()
    assert(former.on_grid and site.source == "grid")
    site.grid.online = false
    assert(site.source == "none")
    plant.expect(function() return site.source == "inverter" end, { within = 0.6 })
    assert(former.alarm.grid_lost and former.grid_meter.power_w == 0 and site.bus.frequency_hz == 50)
    site.grid.online = true
    lit_for(site, 62)
    assert(switch.synchronising and site.source == "inverter")
    near(site.bus.frequency_hz, 49.8, 1e-6)
    lit_for(site, 4)
    assert(site.source == "grid" and former.on_grid)
    near(site.grid.power_w, 0, 1)
    switch.grid_allowed = false
    assert(site.source == "inverter" and site.grid.voltage_v == 230)
    lit_for(site, 5)
  end)
end

do -- The generator takes over and hands back, and the lights stay on.
  local site, former = island("relay", 4000, {}, { generator = true })
  rig.test(function()
    site.generator.run = true
    lit_for(site, 21)
    assert(site.source == "generator" and former.on_grid)
    site.generator.run = false
    assert(site.source == "inverter")
    lit_for(site, 70)
  end)
end

do -- Two form together: by their ratings, and neither discharges while the other has PV to spare.
  local site, large = island("pair", 12000, {})
  local small = rig.add(site, { name = "small", grid_forming = true, rated_w = 5000, pv = false,
    battery = { capacity_wh = 30000 } })
  rig.test(function()
    near(large.ac.power_w, 8000, 0.01)
    near(small.ac.power_w, 4000, 0.01)
    site.load.power_w = 3000
    large.battery.soc_pct, large.pv.available_w = 100, 6000
    assert(small.battery.power_w > 2500)
    near(large.pv.power_w, 6000, 0.01)
  end)
end

do -- A UPS takes the island for its mains.
  local site, former = island("ups", 0, {})
  local ups = site:device({ kind = "ups", spaces = {} }, { name = "ups", load = 2000 })
  rig.test(function()
    plant.wait(5)
    assert(ups.supply == "mains" and former.ac.power_w > 2000)
  end)
end

do -- With no load, each of two that form has its idle loss, whatever rounding leaves of their flows.
  local site, first = island("unloaded", 0, { pv = { peak_w = 5000 } })
  local second = rig.add(site, { name = "second", grid_forming = true, pv = { peak_w = 5000 },
    battery = { capacity_wh = 30000 } })
  rig.test(function()
    plant.expect(function() return first.converter.loss_w > 20 and second.converter.loss_w > 20 end, { during = 30 })
  end)
end
