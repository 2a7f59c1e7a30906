-- The intent before any mode: the caps on PV, output, import and export that always hold.
local protection = require "jda.protection"
local timer = require "lib.timer"

local limits = {}

---Nothing until the array is fit to start, and nothing outside the trackers' window.
local function pv_limit_w(device, config)
  if device.memory.model.family == "pcs" then return 0 end
  local fit = device:above("pv.available_w", math.max(1, config.start_power))
    and device:above("pv.open_circuit_v", config.start_voltage)
    and device:above("pv.mpp_v", config.min_mppt_voltage) and device:below("pv.mpp_v", config.max_mppt_voltage)
  return fit and math.huge or 0
end

---The data logger's share of the rating, or the fall-back once it has been silent for too long.
local function shinemaster_pct(device, config)
  if timer.held(device, "shinemaster", config.shinemaster, config.shinemaster_failure_time) then
    device.settings.shinemaster_failed = "enabled"
  end
  local failed = config.shinemaster and config.shinemaster_failed
  protection.raise(device, "shinemaster_communication_fault", failed)
  return failed and config.shinemaster_failure_power or config.shinemaster and config.shinemaster_power or math.huge
end

local function output_limit_w(device, config)
  local acts = config.active_power_regulation and not device.quirks.output_limit_ignored
  return device.rated_w / 100 * math.min(acts and config.output_limit or math.huge, shinemaster_pct(device, config))
end

---@param device Firmware
---@param write table
function limits.written(device, write)
  if not write.values.shinemaster_power then return end
  timer.stop(device, "shinemaster")
  device.settings.shinemaster_failed = write.values.shinemaster_failed or "disabled"
end

---@param device Firmware
---@param config table
---@param effects table
---@return table intent
function limits.of_inverter(device, config, effects)
  local can_island = device.memory.model.family ~= "pcs" or config.transfer_switch
  return {
    pv_limit_w = pv_limit_w(device, config),
    output_limit_w = output_limit_w(device, config),
    export_limit_w = config.anti_reflux and 0 or nil,
    import_limit_w = config.import_limit > 0 and config.import_limit or nil,
    grid_relay = not effects.leave_grid and not config.forced_off_grid,
    -- The plant ends and retries a real overload by itself.
    backup = can_island and not device:effects("forced").no_island,
    island_hz = config.output_frequency,
    island_shifts = config.frequency_shift ~= "disabled",
    island_v = device.site.grid.nominal_v * config.output_voltage / 400,
  }
end

---@param device Firmware
---@param config table
---@return table intent
function limits.of_charger(device, config)
  local bus_fit = device:above("battery.voltage_v", config.output_voltage_min)
  return {
    check_s = config.check_time,
    pv_limit_w = math.min(bus_fit and pv_limit_w(device, config) or 0, config.ems and config.pv_power or math.huge),
    output_limit_w = output_limit_w(device, config),
    output_limit_a = config.output_current_max,
  }
end

return limits
