local plant = require "vplant"
local rig = require "rig"
local near = rig.near

local STIFF = { resistance_ohm = 0, reactance_ohm = 0 }
local SWAPPED = { ct1 = { phase = 2 }, ct2 = { phase = 1 } }

do -- A current from another phase lies 120 degrees off: cos 120 = -0.5 and sin 120 = 0.866.
  local site = plant.site{ name = "meters", grid = STIFF,
    load = { l1 = { power_w = 1000 }, l2 = { power_w = 2000 }, l3 = { power_w = 4000 } } }
  local swapped = rig.meter(site, { name = "swapped", ct1 = SWAPPED.ct1, ct2 = SWAPPED.ct2 }).reading
  local meter = rig.meter(site, { name = "meter", ct3 = { reversed = true } })
  rig.test(function()
    near(swapped.l1.power_w, -1000, 1e-6)
    near(swapped.l1.reactive_var, 1732.05, 0.01)
    near(swapped.l2.power_w, -500, 1e-6)
    near(swapped.l2.reactive_var, -866.03, 0.01)
    near(swapped.l1.current_a, 2000 / 230, 1e-6)
    near(meter.reading.power_w, -1000, 1e-6)
    meter.ct3.phase = 0
    near(meter.reading.power_w, 3000, 1e-6)
    assert(meter.reading.l3.current_a == 0 and meter.reading.l3.voltage_v == 230)
  end)
end

do -- With one CT reversed it zeroes what it reads, and so misses the load by twice that phase's.
  local site, inverter = rig.inverter({ name = "one", grid = STIFF, load = { phase = 1, power_w = 600 } },
    { pv = false, grid_meter = { ct1 = { reversed = true } } })
  rig.test(function()
    plant.wait "2m"
    near(inverter.grid_meter.power_w, 0, 0.1)
    near(inverter.ac.power_w, -1800, 0.5)
    near(site.grid.power_w, 2400, 0.5)
  end)
end

do -- With two swapped it cannot see its own output, and runs to its limit.
  local site, inverter = rig.inverter({ name = "two", grid = STIFF, load = { phase = 3, power_w = 500 } },
    { pv = false, battery = { capacity_wh = 40000 }, grid_meter = SWAPPED })
  rig.test(function()
    plant.wait "2m"
    near(inverter.grid_meter.power_w, 500, 0.1)
    near(site.grid.power_w, -9500, 0.1)
  end)
end
