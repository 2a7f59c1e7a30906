-- Helpers for scenarios that test the physics without any vendor's firmware.
local plant = require "vplant"

local rig = {}
local pending = 0

local function bare(kind, update)
  return { kind = kind, spaces = {}, firmware = { update = update } }
end

-- An inverter whose intent is the table given.
function rig.add(site, options, intent)
  return site:device(bare("inverter", function(device) device:intend(intent or {}) end), options)
end

-- The same on a site of its own.
function rig.inverter(site_options, options, intent)
  local site = plant.site(site_options)
  options.name = "inverter"
  return site, rig.add(site, options, intent)
end

-- An inverter with P(f) from 50.2 Hz.
function rig.droop(site, options, droop_pct)
  return site:device(bare("inverter", function(device)
    device.grid_code.over_droop = { enabled = true, droop_pct = droop_pct }
  end), options)
end

function rig.charger(site, options, intent)
  return site:device(bare("charger", function(device) device:intend(intent or {}) end), options)
end

function rig.meter(site, options)
  return site:device(bare "meter", options)
end

function rig.near(value, expected, tolerance)
  if value ~= value or math.abs(value - expected) > tolerance then
    error(("%.6g is not within %g of %.6g"):format(value, tolerance, expected), 2)
  end
end

-- Tests run side by side. The plant stops when the last has ended.
function rig.test(body)
  pending = pending + 1
  plant.script(function()
    body()
    pending = pending - 1
    if pending > 0 then return end
    print "finished"
    plant.stop()
  end)
end

return rig
