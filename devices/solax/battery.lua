-- The battery as the inverter treats it: its faults, a BMS that asks for charge, its heater and lead-acid voltages.
local exception = require "lib.exception"
local plans = require "solax.plans"
local switch = require "lib.switch"
local timer = require "lib.timer"

local battery = {}

local RESTART_S = 10
local RESCUE_FROM_PCT, RESCUE_TO_PCT, RESCUE_W = 1, 5, 500
local HEAT_FROM_C, HEAT_TO_C = 10, 15

---@param device Firmware
---@param write table
---@return integer? verdict
---@return string? reason
function battery.check(device, write)
  local voltage = write.values.on_grid_cut_off_voltage
  if voltage and voltage < device.settings.cut_off_voltage - 0.05 then
    return exception.ILLEGAL_VALUE, "it is below cut_off_voltage"
  end
end

---@param device Firmware
function battery.restart(device)
  timer.start(device, "bms_restart", RESTART_S)
end

local function latched(device, name, path, on_at, off_at)
  local on, off = switch.thresholds(device, path, on_at, off_at)
  return switch.run(device, name, { on = on, off = off and not on })
end

local function keep_voltages(device, intent)
  local settings = device.settings
  local own_cut_off = settings.on_grid_cut_off == "enabled" and device.on_grid
  local cut_off_v = own_cut_off and settings.on_grid_cut_off_voltage or settings.cut_off_voltage
  local resume_v = math.max(settings.resume_voltage, cut_off_v + 1)
  local float_v = math.min(settings.float_voltage, settings.absorption_voltage - 1)
  if latched(device, "drained", "battery.voltage_v", cut_off_v, resume_v) then intent.discharge_limit_a = 0 end
  if latched(device, "absorbed", "battery.voltage_v", settings.absorption_voltage, float_v) then
    intent.charge_limit_a = 0
  end
end

local function asks_for_charge(device)
  local asks = device:below("battery.soc_pct", RESCUE_FROM_PCT) or device.settings.bms_requests_charge == 1
  return asks and not device:above("battery.soc_pct", RESCUE_TO_PCT)
end

---Narrows the intent, and shows the state of the BMS.
---@param device Firmware
---@param intent table
---@param effects table
function battery.narrow(device, intent, effects)
  local settings = device.settings
  local restarting, lithium = timer.running(device, "bms_restart"), settings.battery_type == "lithium"
  local connected = lithium and device.battery.present and not restarting and not device:has_fault "bms_lost"
  local rescued = connected and asks_for_charge(device)
  settings.bms_connected, settings.bms_restarting = connected and 1 or 0, restarting and 1 or 0
  settings.bms_requests_charge = rescued and 1 or 0

  if not lithium then keep_voltages(device, intent) end
  if rescued then
    intent.battery_min_w = math.max(intent.battery_min_w or 0, RESCUE_W)
    intent.battery_max_w = intent.battery_max_w and math.max(intent.battery_max_w, RESCUE_W)
    intent.input_limit_w = nil
  end
  intent.battery_relay = not effects.battery and not restarting
  if effects.no_charge then intent.charge_limit_a = 0 end
  -- A starved island restarts by itself, for which it needs the battery.
  if effects.starved and not device.alarm.starved then intent.discharge_limit_a = 0 end
end

---Warms a cold battery in the heating periods.
---@param device Firmware
function battery.heat(device)
  local allowed = device.settings.battery_heating == "enabled" and device.battery.present
    and plans.in_either(device, "heating")
  local heats = allowed and latched(device, "heater", "battery.temp_c", HEAT_FROM_C, HEAT_TO_C)
  device.battery_heater.switched_on = heats
  device.battery.heating_w = heats and device:watch "battery_heater.power_w" or 0
end

return battery
