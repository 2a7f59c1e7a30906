-- The external generator: starting it, and the battery's work while it feeds the site.
local generator = require "lib.generator"
local plans = require "solax.plans"

local external = {}

local function starts_by_soc(settings)
  return settings.generator == "dry_contact" and settings.generator_start == "by_soc"
end

---A transfer switch of the ATS kind starts it whenever the grid is away.
local function rule(device, settings)
  if settings.generator ~= "dry_contact" then return { allowed = settings.generator == "ats", forced = true } end
  return {
    allowed = plans.in_window(device, "generator_allowed"),
    forced = not starts_by_soc(settings),
    start_pct = settings.generator_on_soc,
    stop_pct = math.min(settings.generator_off_soc, settings.max_soc),
    max_run_s = settings.generator_max_run_time * 60,
    min_rest_s = settings.generator_min_rest_time * 60,
  }
end

---@param device Firmware
---@return boolean supplying whether the unit runs from a generator, and knows it
function external.call(device)
  if not generator.fitted(device) then return false end
  generator.call(device, rule(device, device.settings))
  return device.settings.generator ~= "disabled" and generator.supplying(device)
end

---Takes the place of the work mode. The unit does not know the generator's rating, and can overload it.
---@param device Firmware
---@param intent table
function external.run(device, intent)
  local settings = device.settings
  local in_charge_window = plans.in_either(device, "generator_charge", settings.generator_second_windows)
  local charges = starts_by_soc(settings) and device.calls_generator
    or in_charge_window and settings.generator_charges == "enabled"
    and not device:above("battery.soc_pct", settings.generator_target_soc)
  generator.charge(intent, settings.generator_max_charge, charges and math.huge or settings.generator_min_power)
  if in_charge_window or not plans.in_either(device, "generator_discharge", settings.generator_second_windows) then
    intent.battery_min_w = 0
  end
end

return external
