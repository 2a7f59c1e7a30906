-- For the master commands: a device that never runs, from which they take the map and the factory's line.
local line = require "vplant.line"
local lone_device = require "vplant.lone_device"
local nodes = require "vplant.nodes"
local plant = require "vplant"

---@param name string a profile
return function(name)
  local device, profile = lone_device(plant.site { name = "site" }, name)
  local factory = profile.line
  line.override(nodes.locate(device).device, {
    unit = factory.unit or 1, baud = factory.baud or 9600, parity = factory.parity or "none",
    stop_bits = factory.stop_bits or 1,
  })
end
