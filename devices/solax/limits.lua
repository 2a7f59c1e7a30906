-- What bounds the power in every mode: export, import, output and current limits, and the off-grid settings.
local intents = require "lib.intents"

local limits = {}

local MOST_H34T_A = 25
local MIN_SOC = { feed_in_priority = "feed_in_min_soc", backup = "backup_min_soc" }

local function output_limit_w(device, settings)
  local limit_w = device.rated_w * settings.power_limit / 100
  return settings.ac_soft_limit == "enabled" and math.min(limit_w, settings.ac_soft_power) or limit_w
end

---The work mode's minimum SoC, which holds under remote control too.
---@param settings table
---@return number
function limits.min_soc(settings)
  return settings[MIN_SOC[settings.work_mode] or "self_use_min_soc"]
end

---Self use within the limits, from which a mode starts.
---@param device Firmware
---@return table intent
function limits.intent(device)
  local settings = device.settings
  local most_a = settings.serial:sub(1, 4) == "H34T" and MOST_H34T_A or math.huge
  return {
    hold = "grid",
    soc_floor_pct = limits.min_soc(settings),
    soc_ceiling_pct = settings.max_soc,
    charge_limit_a = math.min(settings.max_charge_current, most_a),
    discharge_limit_a = math.min(settings.max_discharge_current, most_a),
    export_limit_w = math.min(settings.export_limit, settings.factory_export_limit),
    import_limit_w = settings.main_breaker * device.site.grid.nominal_v * device.phases,
    output_limit_w = output_limit_w(device, settings),
    per_phase = device.phases == 3 and settings.phase_balancing == "enabled",
    island_floor_pct = settings.off_grid_min_soc,
    island_restart_pct = settings.off_grid_restart_soc,
    island_hz = settings.off_grid_frequency == "hz60" and 60 or 50,
  }
end

---Whether it can measure the grid.
---@param device Firmware
---@param effects table
---@return boolean
function limits.meter_reads(device, effects)
  return not effects.no_meter and device.settings.meter_function == "enabled"
end

---Applies what no mode may override.
---@param device Firmware
---@param intent table
---@param effects table
function limits.narrow(device, intent, effects)
  local settings = device.settings
  if settings.mppt == "disabled" or settings.machine_style == "fit" then intent.pv_limit_w = 0 end
  if not limits.meter_reads(device, effects) then intents.go_blind(intent) end
  intent.grid_relay = not effects.leave_grid
  intent.backup = not effects.no_island and (device.battery.present or settings.off_grid_without_battery == "enabled")
  device.converter.fan_failed = effects.fan or false
end

return limits
