-- The alarms that the firmware derives from the plant's measurements and from its history.
local raise = require("lib.faults").raise
local timer = require "lib.timer"

local alarms = {}

local PRE_ALARM_S, PRE_ALARM_PCT, WORN_PCT, DISCHARGE_TIMEOUT_S = 300, 20, 80, 24 * 3600
local LOW_SOC_PCT = { bms_low_soc_alarm = 10, bms_low_soc_secondary = 5, bms_low_soc_primary = 1 }
local OUTPUT_TOLERANCE, OUTPUT_TOLERANCE_HZ = 0.1, 3
local FREQUENT, FREQUENT_WITHIN_S = 5, 3600

---Whether a state has begun five times within the last hour.
---@param device Firmware
---@param name string
---@param active boolean
---@return boolean
local function frequent(device, name, active)
  local history = device.memory[name] or {}
  device.memory[name] = history
  if active and not history.active then
    history.newest = (history.newest or 0) % FREQUENT + 1
    timer.start(device, name .. history.newest, FREQUENT_WITHIN_S)
  end
  history.active = active
  return (timer.left(device, name .. (history.newest or 0) % FREQUENT + 1) or 0) > 0
end

---@param device Firmware
local function watch_battery(device)
  local discharging = device.supply == "battery" or device.supply == "combined"
  local present = device.battery.present
  raise(device, discharging and device:below("runtime_s", PRE_ALARM_S), "backup_time_low")
  raise(device, discharging and device:below("battery.soc_pct", PRE_ALARM_PCT), "battery_capacity_low")
  raise(device, discharging and device:above("discharge_s", DISCHARGE_TIMEOUT_S),
    "discharge_timeout", "rectifier_discharge_timeout")
  raise(device, present and device:below("battery.soh_pct", WORN_PCT), "battery_maintenance_due")
  raise(device, not device:watch("battery.connected"), "battery_switch_open")
  for name, soc_pct in pairs(LOW_SOC_PCT) do
    raise(device, device.settings.has_bms == 1 and device:below("battery.soc_pct", soc_pct), name)
  end
end

---@param device Firmware
local function watch_output(device)
  local grid, live = device.site.grid, device.supply ~= "off"
  raise(device, live and device:above("output.voltage_v", grid.nominal_v * (1 + OUTPUT_TOLERANCE)),
    "output_overvoltage", "module_output_overvoltage")
  raise(device, live and device:below("output.voltage_v", grid.nominal_v * (1 - OUTPUT_TOLERANCE)),
    "output_undervoltage", "module_output_undervoltage")
  raise(device, live and device:above("output.frequency_hz", grid.nominal_hz + OUTPUT_TOLERANCE_HZ),
    "output_overfrequency")
  raise(device, live and device:below("output.frequency_hz", grid.nominal_hz - OUTPUT_TOLERANCE_HZ),
    "output_underfrequency")
end

---@param device Firmware
local function watch_supply(device)
  local supply, alarm, settings = device.supply, device.alarm, device.settings
  raise(device, supply == "bypass", "on_bypass")
  raise(device, supply == "battery", "on_battery")
  raise(device, supply == "combined", "input_power_limited")
  raise(device, alarm.bypass_undervoltage and not alarm.outage, "module_bypass_undervoltage")
  raise(device, frequent(device, "outages", supply == "battery" and alarm.input),
    "input_frequent_transfers", "rectifier_frequent_transfers")
  if frequent(device, "overloads", alarm.overloaded) then settings.locked_on_bypass = 1 end
  raise(device, settings.locked_on_bypass == 1, "locked_on_bypass", "inverter_frequent_transfers")
end

---Call it on every `update`.
---@param device Firmware
function alarms.watch(device)
  watch_supply(device)
  watch_battery(device)
  watch_output(device)
end

---Ends what waits for an operator.
---@param device Firmware
function alarms.acknowledge(device)
  local alarm = device.alarm
  alarm.overloaded, alarm.locked_out, alarm.end_of_discharge = false, false, false
  device.settings.locked_on_bypass = 0
  for i = 1, FREQUENT do timer.stop(device, "overloads" .. i) end
end

return alarms
