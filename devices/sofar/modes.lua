-- The energy storage modes of 0x1110, and the limits on the AC side that hold in all of them.
local intents = require "lib.intents"
local passive = require "sofar.passive"
local rules = require "sofar.rules"

local modes = {}

local DEADBAND_W = 100

local function self_use()
  return { deadband_w = DEADBAND_W }
end

local INTENTS = { self_use = self_use, generator = self_use, passive = passive.intent }

function INTENTS.time_of_use(device)
  local rule = rules.tariff(device)
  if not rule then return self_use() end
  if device:above("battery.soc_pct", rule.tou_charge_target_soc) then
    return { deadband_w = DEADBAND_W, battery_min_w = 0 }
  end
  return intents.fix_battery({ soc_ceiling_pct = rule.tou_charge_target_soc }, rule.tou_charge_power)
end

function INTENTS.timing(device)
  local battery_w = rules.timed_w(device) or device.quirks.timing_idles and 0
  return battery_w and intents.fix_battery({}, battery_w) or self_use()
end

function INTENTS.peak_shaving(device)
  local import_w = device.settings.peak_shaving_discharge_threshold
  local other_w = device.settings.peak_shaving_charge_threshold
  if device.quirks.peak_shaving_recharges then return { low_w = math.min(other_w, import_w), high_w = import_w } end
  return { low_w = -other_w, high_w = import_w, export_limit_w = other_w }
end

function INTENTS.off_grid()
  return { grid_relay = false }
end

function INTENTS.feed_in_priority()
  return { low_w = -math.huge, deadband_w = DEADBAND_W }
end

---Whether anti-reflux is on. A value that was never set has no label.
---@param device Firmware
---@return boolean
function modes.limits_export(device)
  local kind = device.settings.anti_reflux_control
  return type(kind) == "string" and kind ~= "off"
end

local function anti_reflux(device, intent)
  if not modes.limits_export(device) then return end
  local kind, limit_w = device.settings.anti_reflux_control, device.settings.anti_reflux_power
  if device.quirks.anti_reflux_unit == "percent" then limit_w = limit_w / 100 * device.rated_w end
  intent.export_limit_w = math.min(limit_w, intent.export_limit_w or math.huge)
  intent.export_by_phase, intent.per_phase = kind == "exporting_phases", kind == "per_phase"
end

-- The vendor's positive is leading, which is under-excited.
local function power_control(device, intent)
  local settings, percent_w = device.settings, device.rated_w / 100
  if settings.active_limits_enabled == 1 then
    intent.output_limit_w = settings.active_power_export_limit * percent_w
    intent.input_limit_w = settings.active_power_import_limit * percent_w
  end
  if device.quirks.recalled_reactive_control and settings.reactive_enabled == 1 then
    intent.reactive = settings.reactive_mode
    intent.reactive_var = -settings.reactive_power_setting * percent_w
    intent.power_factor = -settings.power_factor_setting
  elseif device.memory.safety == "supporting" then
    intent.reactive = "volt_var"
  end
end

---@param device Firmware
---@return table intent
function modes.intent(device)
  passive.watch(device)
  local intent = INTENTS[device.settings.energy_storage_mode](device)
  anti_reflux(device, intent)
  power_control(device, intent)
  return intent
end

return modes
