-- Grid protection, grid support and the meters' directions, from the settings to the plant.
local grid_support = require "lib.grid_support"
local metering = require "lib.metering"

local grid = {}

local TRIPS = { undervoltage = "vac_min", overvoltage = "vac_max", underfrequency = "fac_min",
  overfrequency = "fac_max" }
local AS_4777 = { as4777_2020_a = true, as4777_2020_b = true, as4777_2020_c = true, new_zealand = true }
local FAST_TRANSFER_S = 0.01

local function four(settings, name)
  return { settings[name .. 1], settings[name .. 2], settings[name .. 3], settings[name .. 4] }
end

local function configure_trips(device, settings)
  local rides = settings.ride_through == "enabled"
  local fast_limits = rides and { vac_min = settings.ride_through_min, vac_max = settings.ride_through_max } or {}
  for kind, name in pairs(TRIPS) do
    grid_support.trip(device, kind, 1, settings[name .. "_slow"], settings[name .. "_slow_time"])
    grid_support.trip(device, kind, 2, fast_limits[name] or settings[name], settings[name .. "_time"])
  end
  grid_support.set(device.grid_code, {
    mean_limit_v = settings.vac_mean_max,
    reconnect_min_v = settings.window_min_v,
    reconnect_max_v = settings.window_max_v,
    reconnect_min_hz = settings.window_min_hz,
    reconnect_max_hz = settings.window_max_hz,
  })
end

---AS 4777 gives a droop by the frequencies at which the power passes 0 and reaches the rating.
local function configure_droops(device, settings)
  local holds, by_ends = settings.ofpl_curve == "asymmetric", AS_4777[settings.safety_code]
  grid_support.set(device.grid_code.over_droop, {
    enabled = true,
    start_hz = settings.ofpl_start_point,
    droop_pct = settings.ofpl_droop,
    zero_hz = settings.ofpl_stop_discharge,
    full_hz = by_ends and settings.ofpl_min_power or 0,
    delay_s = settings.ofpl_delay,
    holds = holds,
    stop_hz = math.min(settings.ofpl_remove_point, settings.ofpl_start_point),
    release_s = settings.ofpl_stop_time,
  })
  grid_support.set(device.grid_code.under_droop, {
    enabled = true,
    start_hz = settings.ufpl_start_point,
    droop_pct = settings.ufpl_droop,
    zero_hz = settings.ufpl_stop_charge,
    full_hz = by_ends and settings.ufpl_max_power or 0,
    delay_s = settings.ufpl_delay,
    holds = holds,
    stop_hz = math.max(settings.ufpl_remove_point, settings.ufpl_start_point),
  })
end

local function configure_curves(device, settings)
  local ratios, factors = four(settings, "qu_ratio"), four(settings, "curve_factor")
  ratios[3], factors[3], factors[4] = -ratios[3], -factors[3], -factors[4]
  grid_support.curve(device, "volt_watt", four(settings, "pu_voltage"), four(settings, "pu_power"))
  grid_support.curve(device, "volt_var", four(settings, "qu_voltage"), ratios)
  grid_support.curve(device, "watt_factor", four(settings, "curve_power"), factors)

  local code, mode = device.grid_code, settings.power_factor_mode
  code.volt_watt_enabled, code.volt_watt_lag_s = settings.pu_function == "enabled", settings.pu_3tau / 3
  code.volt_var_delay_s = settings.qu_delay
  code.reactive_lag_s = (mode == "curve" or mode == "qu") and settings[mode .. "_3tau"] / 3 or 1
  local locks = mode == "curve" or mode == "qu" and settings.qu_lock == "enabled"
  code.lock_in_pct = locks and settings[mode .. "_lock_in"] or 0
  code.lock_out_pct = locks and settings[mode .. "_lock_out"] or 0
end

---The transfer time is the scenario's too, so the fast one keeps what it found.
local function configure_wiring(device, settings)
  local memory = device.memory
  device.grid_meter.inverted = settings.meter1_direction == "negative"
  metering.turn_meter2(device, settings.meter2_direction == "negative")
  if settings.fast_off_grid == "enabled" then
    memory.slow_transfer_s = memory.slow_transfer_s or device.transfer_s
    device.transfer_s = FAST_TRANSFER_S
  elseif memory.slow_transfer_s then
    device.transfer_s, memory.slow_transfer_s = memory.slow_transfer_s, nil
  end
end

---Call it when settings have changed.
---@param device Firmware
function grid.configure(device)
  local settings = device.settings
  configure_trips(device, settings)
  configure_droops(device, settings)
  configure_curves(device, settings)
  configure_wiring(device, settings)
end

local REACTIVE = { off = "none", over_excited = "fixed_factor", under_excited = "fixed_factor", curve = "watt_factor",
  qu = "volt_var", fixed_q = "fixed_var" }

---@param device Firmware
---@param intent table
function grid.set_reactive(device, intent)
  local settings = device.settings
  local mode = settings.power_factor_mode
  if mode == "off" then return end
  intent.reactive, intent.reactive_var = REACTIVE[mode], settings.fixed_q
  intent.power_factor = mode == "under_excited" and -settings.power_factor or settings.power_factor
end

---Picks the countdown and the gradient of the next connection, which differ after a fault.
---@param model SolaxModel
---@param device Firmware
---@param effects table
---@param halted string? the run mode of a stopped converter
function grid.follow(model, device, effects, halted)
  local memory, settings, code = device.memory, device.settings, device.grid_code
  if effects.stop or effects.permanent or effects.leave_grid then
    memory.after_fault = true
  elseif halted then
    memory.after_fault = nil
  end
  code.reconnect_s = memory.after_fault and settings.reconnection_time or settings.checking_time
  code.gradient_pct_min = model.phases == 1 and settings.power_gradient
    or memory.after_fault and settings.reconnect_slope or settings.connect_slope
end

---The reactive power that goes with its lowest power factor, 0.8.
---@param rated_w integer
---@return integer
function grid.most_var(rated_w)
  return rated_w * 6 // 10
end

return grid
