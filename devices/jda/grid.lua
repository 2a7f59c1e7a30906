-- Grid protection, ride-through, reactive control and droop, from the settings to the plant's grid code.
local grid_support = require "lib.grid_support"
local protection = require "jda.protection"
local timer = require "lib.timer"

local grid = {}

local OUTER_LIMITS = { overvoltage = "grid_voltage_max", undervoltage = "grid_voltage_min",
  overfrequency = "grid_frequency_max", underfrequency = "grid_frequency_min" }
local WINDOW = { overvoltage = "reconnect_max_v", undervoltage = "reconnect_min_v",
  overfrequency = "reconnect_max_hz", underfrequency = "reconnect_min_hz" }
local OUTER_DELAY_S, NEVER_S = 0.1, 1e6
local LINES = { "uv", "vw", "wu" }

---The unit's voltages are between lines, and the plant's to neutral.
local function to_neutral(device, volts)
  return device.phases == 3 and volts / math.sqrt(3) or volts
end

local function configure_trips(device, config)
  for kind, outer in pairs(OUTER_LIMITS) do
    local function value(name)
      return kind:find "voltage" and to_neutral(device, config[name]) or config[name]
    end
    local rides = kind == "undervoltage" and config.lvrt
    local outer_s = rides and NEVER_S or kind == "overvoltage" and config.overvoltage_time or OUTER_DELAY_S
    local managed = config.grid_management
    grid_support.trip(device, kind, 2, value(outer), outer_s)
    grid_support.trip(device, kind, 1, value(managed and kind .. "_limit" or outer),
      managed and not rides and config[kind .. "_set_time"] or outer_s)
    device.grid_code[WINDOW[kind]] = value(managed and kind .. "_back" or outer)
  end
  device.grid_code.mean_limit_v = 1e4 -- the protocol has no such protection
end

local function percent_of_droop(droop_pct)
  return math.max(0.01, math.min(1000, droop_pct))
end

local function configure_frequency_droop(device, config, droop, sign, mode)
  local nominal_hz = device.site.grid.nominal_hz
  local function mirrored(hz) return math.max(0, nominal_hz + sign * (hz - nominal_hz)) end
  if config.droop ~= 0 then
    return grid_support.set(droop, { enabled = config.active_droop_slope > 0, of_rating = true, holds = false,
      start_hz = mirrored(nominal_hz + config.droop_frequency_offset),
      droop_pct = percent_of_droop(config.active_droop_slope) })
  end
  local start_hz = config.frequency_power_start
  grid_support.set(droop, { enabled = mode ~= "disabled", of_rating = sign < 0, holds = mode == "mode2",
    start_hz = mirrored(start_hz), stop_hz = mirrored(math.min(start_hz, config.frequency_power_recover)),
    droop_pct = percent_of_droop(1e4 / (config.frequency_power_step * nominal_hz)) })
end

local function configure_support(device, config)
  local code, certified, nominal_v = device.grid_code, config.en50549, device.site.grid.nominal_v
  local over = certified and config.overfrequency_mode or "disabled"
  configure_frequency_droop(device, config, code.over_droop, 1,
    over == "disabled" and config.frequency_power_control and "mode1" or over)
  configure_frequency_droop(device, config, code.under_droop, -1,
    certified and config.underfrequency_mode or "disabled")

  local band_v = math.min(nominal_v, to_neutral(device, config.droop_voltage_offset))
  local far_v = math.min(nominal_v, band_v + nominal_v * config.reactive_droop_slope / 100)
  grid_support.curve(device, "volt_var",
    { nominal_v - far_v, nominal_v - band_v, nominal_v + band_v, nominal_v + far_v }, { 100, 0, 0, -100 })
  grid_support.curve(device, "volt_watt",
    { 0, 0, to_neutral(device, config.derating_start_voltage), to_neutral(device, config.derating_end_voltage) },
    { 100, 100, 100, 20 })
  local locks = certified and config.reactive_lock and config.droop == 0
  grid_support.set(code, {
    volt_watt_enabled = certified and config.overvoltage_derating,
    gradient_pct_min = certified and config.power_rising_speed or 0,
    reactive_lag_s = certified and config.response_time / 3 or 1,
    lock_in_pct = locks and 105 or 0, lock_out_pct = locks and 100 or 0,
  })
end

---@param device Firmware
---@param config table
function grid.configure(device, config)
  device.memory.reactive_power = config.reactive_power
  configure_trips(device, config)
  configure_support(device, config)
end

---A real unit acknowledges and drops a reactive reference unless it is in that mode.
---@param device Firmware
---@param config table
---@param write table
function grid.written(device, config, write)
  local dropped = write.fn and write.values.reactive_power and config.reactive_mode ~= "fixed_power"
  if dropped and not device.quirks.keeps_reactive_reference then
    device.settings.reactive_power = device.memory.reactive_power
    device:log "H264 was dropped, because H250 is not 3"
  end
  grid.configure(device, config)
end

---A line is at fault if either of its phases is about as far out as the worst one.
local function raise_lines(device, word, active, sign)
  local volts, worst = {}, -math.huge
  for i = 1, 3 do
    volts[i] = active and sign * device.ac["l" .. i].voltage_v or 0
    worst = math.max(worst, volts[i])
  end
  for i, line in ipairs(LINES) do
    local near_worst = math.max(volts[i], volts[i % 3 + 1]) >= worst - 5
    local at_fault = active and (device.phases == 1 and i == 1 or device.phases == 3 and near_worst)
    protection.raise(device, ("ac_%s_%s_fault"):format(line, word), at_fault)
    protection.raise(device, ("ac_%s_%s_rmt_warning"):format(line, word), at_fault)
  end
end

local function ride_through_failed(device, config)
  local failed, nominal_v = false, device.site.grid.nominal_v
  for i = 1, 4 do
    local sags = config.lvrt and not device.alarm.grid_lost
      and device:below("ac.voltage_v", nominal_v * config["lvrt_voltage" .. i] / 100)
    failed = timer.held(device, "lvrt" .. i, sags, config["lvrt_time" .. i]) or failed
  end
  return failed
end

---Raises the grid's faults, and adds the clear time of the last one to the next countdown.
---@param device Firmware
---@param config table
function grid.watch(device, config)
  local alarm, memory = device.alarm, device.memory
  raise_lines(device, "overvolt", alarm.overvoltage, 1)
  raise_lines(device, "undervolt", alarm.undervoltage, -1)
  protection.raise(device, "lvrt_fault", ride_through_failed(device, config))
  if device.on_grid then memory.clear_s = 0 end
  for kind in pairs(OUTER_LIMITS) do
    if alarm[kind] then memory.clear_s = math.max(memory.clear_s or 0, config[kind .. "_clear_time"]) end
  end
  device.grid_code.reconnect_s = config.check_time + (memory.clear_s or 0)
end

local function signed(value, excitation)
  return excitation == "supply" and value or -value
end

---The plant's curve has four points, so it gets the lower or the upper four of the five.
local function follow_curve(device, config)
  local first = device:above("bridge.power_w", device.rated_w * config.curve_power3 / 100) and 2 or 1
  local powers, factors = {}, {}
  for i = 1, 4 do
    powers[i] = config["curve_power" .. first + i - 1]
    factors[i] = signed(math.max(0.001, config["curve_factor" .. first + i - 1]), config.power_factor_sign)
  end
  grid_support.curve(device, "watt_factor", powers, factors)
end

local function overshot(reactive_var)
  if reactive_var <= 10e3 then return 2.3 * reactive_var end
  return reactive_var <= 20e3 and 23e3 + 0.8 * (reactive_var - 10e3) or 31e3 + 2.5 * (reactive_var - 20e3)
end

---Puts the reactive mode into the intent.
---@param device Firmware
---@param config table
---@param intent table
function grid.support(device, config, intent)
  local mode = config.reactive_power_regulation and config.reactive_mode
  if config.droop ~= 0 and config.reactive_droop_slope > 0 then
    intent.reactive = "volt_var"
  elseif mode == "fixed_factor" then
    intent.reactive = "fixed_factor"
    intent.power_factor = signed(math.max(0.001, config.power_factor), config.power_factor_sign)
  elseif mode == "curve" then
    intent.reactive = "watt_factor"
    follow_curve(device, config)
  elseif mode == "fixed_power" then
    local reactive_var = device.quirks.reactive_overshoot and overshot(config.reactive_power) or config.reactive_power
    intent.reactive, intent.reactive_var = "fixed_var", signed(reactive_var, config.reactive_sign)
  end
end

return grid
