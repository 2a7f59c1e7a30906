-- The causes of faults, their consequences, the EPS and the state that all of these leave the inverter in.
local modes = require "sofar.modes"
local timer = require "lib.timer"

local protection = {}

local COUNTDOWN_S = 60
local CURTAILED_SHARE, CURTAILED_S = 0.02, 10

local function hardware_causes(device, model, causes)
  causes.gfci = device:above("leakage_ma", 300)
  causes.dci_ocp = device:above("dc_injection_ma", 1000)
  causes.iso_fault = device:below("pv.insulation_kohm", 100)
  causes.temp_fault_env1 = device:above("converter.case_temp_c", 80)
  causes.over_temp_derating = device:above("converter.temp_c", 75)
  causes.pv_ovp = device:above("pv.voltage_v", model.pv.max_v)
  local overload = device.alarm.overloaded and device.overload_w / device.rated_w
  local level = overload and (overload > 1.5 and 3 or overload > 1.25 and 2 or 1)
  causes.overload1, causes.overload2, causes.overload3 = level == 1, level == 2, level == 3
end

local function grid_causes(device, causes)
  local code, on_grid = device.grid_code, device.on_grid
  local volt_watt = on_grid and code.volt_watt_enabled
  causes.grid_ovp_instant1 = device.alarm.overvoltage and code.trip_voltage_v > code.overvoltage2.limit_v
  causes.freq_derating = device:watch "grid_code.over_droop.active"
  causes.freq_loading = device:watch "grid_code.under_droop.active"
  causes.volt_derating = volt_watt and device:below("grid_code.volt_watt_limit_pct", 99)
  causes.volt_loading = volt_watt and not device:above("ac.voltage_v", code.volt_watt2.voltage_v)
end

local function remote_causes(device, intent, causes)
  local rated_w = device.rated_w
  local output_w = math.min(intent.output_limit_w or rated_w, rated_w)
  causes.remote_shutdown = device.settings.remote_on_off_control == "off"
  causes.remote_derating = output_w < rated_w or (intent.input_limit_w or rated_w) < rated_w
  -- PV also lags behind a rising sun, and is clipped at the rating.
  local curtailed = modes.limits_export(device) and device.on_grid
    and device:above("pv.curtailed_w", CURTAILED_SHARE * rated_w)
    and device:below("converter.power_w", (1 - CURTAILED_SHARE) * output_w)
  causes.alarm_anti_refluxing = timer.held(device, "curtailed", curtailed, CURTAILED_S)
end

---The effects that are the firmware's to carry out: the plant has seen to an overload or a derating that is real.
local function effects_of(device)
  local effects = device:effects()
  if effects.overload or effects.derate then
    local forced = device:effects "forced"
    effects.overload, effects.derate = forced.overload, forced.derate
  end
  return effects
end

---Without cold start, an island only carries on from the grid.
local function eps_ready(device, effects, has_battery)
  local eps, memory = device.settings.eps_control, device.memory
  if device.on_grid then
    memory.warm = true
  elseif effects.shutdown or device.state == "waiting" and eps == "off" then
    memory.warm = false
  end
  return has_battery and (eps == "cold_start" or eps == "on" and memory.warm == true)
end

local function restrict(device, effects, intent)
  if effects.stop or effects.permanent or effects.shutdown or effects.overload then intent.running = false end
  if effects.leave_grid then intent.grid_relay = false end
  if effects.no_battery or effects.no_charge then intent.charge_limit_a = 0 end
  if effects.no_battery or effects.no_discharge then intent.discharge_limit_a = 0 end
  if effects.derate then intent.output_limit_w = math.min(intent.output_limit_w or math.huge, device.rated_w / 2) end
  device.converter.fan_failed = effects.no_fan == true
end

local function run_state(device, effects, testing)
  local state = device.state
  if effects.permanent then return "permanent_fault" end
  if effects.stop or effects.overload then return "recoverable_fault" end
  if effects.shutdown then return "waiting" end
  if testing or state == "checking" then return "checking" end
  if state == "on_grid" then return "on_grid" end
  if state == "island" then return "eps" end
  if device.alarm.starved and device:watch "battery.charging" then return "self_charging" end
  return (effects.leave_grid or device.alarm.overloaded) and "recoverable_fault" or "waiting"
end

---Raises the faults that have a cause, restricts the intent by all that are active, and shows the state.
---@param device Firmware
---@param model SofarModel
---@param causes table<string, boolean> those found so far
---@param intent table
---@param situation { has_battery: boolean, testing: boolean }
function protection.update(device, model, causes, intent, situation)
  hardware_causes(device, model, causes)
  grid_causes(device, causes)
  remote_causes(device, intent, causes)
  local before = device.memory.causes or {}
  for name, caused in pairs(causes) do
    if caused ~= before[name] then device:raise(name, caused) end
  end
  device.memory.causes = causes

  local effects = effects_of(device)
  restrict(device, effects, intent)
  if situation.testing then intent.running = false end
  intent.backup = eps_ready(device, effects, situation.has_battery)
  device.settings.sys_state = run_state(device, effects, situation.testing)
  device.settings.countdown_rest_s = device.state == "checking" and 0 or COUNTDOWN_S
end

return protection
