-- Load management: the dry contact switches the profile's circuit.
local plans = require "solax.plans"
local switch = require "lib.switch"

local dry_contact = {}

local function smart_save(device, settings)
  local scheduled = settings.contact_schedule == "enabled" and plans.in_either(device, "contact")
  local on = device:below("grid_meter.power_w", -settings.contact_on_export)
  local off = device:above("grid_meter.power_w", settings.contact_off_import)
  if device.battery.present then
    on = device:above("battery.soc_pct", settings.contact_on_soc) or on
    off = device:below("battery.soc_pct", settings.contact_off_soc) or off
  end
  return {
    on = on or scheduled,
    off = off and not scheduled,
    min_on_s = settings.contact_min_on_time * 60,
    max_daily_s = settings.contact_max_daily_time * 60,
  }
end

---@param device Firmware
function dry_contact.run(device)
  local settings = device.settings
  local mode = settings.contact_use == "load" and settings.contact_mode
  local by_hand = mode == "manual" and settings.contact_manual == "on"
  local rule = mode == "smart_save" and smart_save(device, settings) or { on = by_hand, off = not by_hand }
  device.dry_contact.switched_on = switch.run(device, "contact", rule)
end

return dry_contact
