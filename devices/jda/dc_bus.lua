-- What a PCS knows of the PBDs on its battery.
local protection = require "jda.protection"
local system = require "jda.system"

local dc_bus = {}

---How many PBD250 and PBD350 there are, which their number and the sum of their ratings tell.
local function census(device)
  local count, rated_w = device:watch "dc_bus.chargers", device.dc_bus.chargers_rated_w
  local large = math.max(0, math.min(count, (rated_w - 250e3 * count) // 100e3))
  return { pbd250 = count - large, pbd350 = large }, count
end

---@param device Firmware
---@param config table
function dc_bus.watch(device, config)
  local found, count = census(device)
  local faulted, linked = device:watch "dc_bus.chargers_faulted" > 0, 0
  system.install(device, { pbd_count = count })
  for _, model in ipairs { "pbd250", "pbd350" } do
    system.install(device, { [model] = found[model] > 0 and "enabled" or "disabled" })
    linked = linked + (config[model] and found[model] or 0)
    protection.raise(device, model .. "_communication_fault", config[model] and found[model] == 0)
    protection.raise(device, model .. "_fault", config[model] and found[model] > 0 and faulted)
  end
  protection.raise(device, "pbd_communication_warning", linked < config.pbd_count)
  device.settings.pbd_linked = linked
end

---Whether its own array or a PBD has power on offer.
---@param device Firmware
---@return boolean
function dc_bus.has_sun(device)
  return device:above("pv.available_w", 1) or device:above("dc_bus.offer_w", 1)
end

return dc_bus
