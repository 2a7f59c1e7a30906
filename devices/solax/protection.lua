-- Faults that the firmware finds by comparing a measurement with a limit, and the values that it keeps of each fault.
local timer = require "lib.timer"

local protection = {}

local LEAKAGE_MA, INSULATION_KOHM, COLDEST_C = 300, 100, -35
local HARD_LIMIT_S = 15
local METER1_ID = 1
local MOST_PER_NOMINAL_V = 1.55 -- of a string at open circuit in the deepest cold

---A string's voltage is costly to watch, so that is done only for one that could reach the limit.
local function pv_too_high(model, device)
  local safe_v = model.pv.max_v / MOST_PER_NOMINAL_V
  local could = device:above("pv.string1.nominal_v", safe_v) or device:above("pv.string2.nominal_v", safe_v)
  return could and device:above("pv.voltage_v", model.pv.max_v)
end

---Low or high enough to be the wrong stack of modules.
local function battery_unfit(model, battery)
  return battery.nominal_v < model.battery_v[1] or battery.nominal_v > model.battery_v[2]
end

local function passes_hard_limit(device, settings)
  local exports = settings.export_hard_limit == "enabled"
    and device:below("grid_meter.power_w", -settings.export_hard_power - 1)
  local delivers = settings.ac_hard_limit == "enabled"
    and device:above("bridge.apparent_va", settings.ac_hard_power + 1)
  if timer.held(device, "hard_limit", exports or delivers, HARD_LIMIT_S) then
    timer.start(device, "hard_limit_fault", HARD_LIMIT_S) -- stopping ends its cause at once
  end
  return timer.running(device, "hard_limit_fault")
end

---@param model SolaxModel
---@param device Firmware
function protection.watch(model, device)
  local settings, battery = device.settings, device.battery
  device:raise("pv_volt_fault", pv_too_high(model, device))
  device:raise("isolation_fault", device:below("pv.insulation_kohm", INSULATION_KOHM))
  device:raise("rc_ocp_fault", device:above("leakage_ma", LEAKAGE_MA))
  device:raise("dci_ocp_fault", device:above("dc_injection_ma", settings.dci_limit))
  device:raise("low_temp_fault", device:below("converter.temp_c", COLDEST_C))
  device:raise(model.phases == 3 and "hard_limit_fault" or "other_device_fault", passes_hard_limit(device, settings))
  device:raise("meter_fault",
    settings.meter1_id ~= METER1_ID and settings.grid_sensor == "meter" and settings.meter_function == "enabled")
  if not battery.present then return end
  device:raise("bat_volt_fault", battery_unfit(model, battery))
  device:raise("bms_lost", settings.battery_type == "lithium" and battery.chemistry == "lead_acid")
  device:raise("bms_air_switch_break", not device:watch "battery.connected")
end

local function grid_voltage(device)
  return device.alarm.grid and device.grid_code.trip_voltage_v or device.ac.voltage_v
end

local function temperature(device)
  return device.converter.temp_c
end

---By fault: the registers that keep a value from its start, and where each comes from.
local RECORDS = {
  grid_lost_fault = { fault_grid_voltage = grid_voltage },
  grid_volt_fault = { fault_grid_voltage = grid_voltage },
  ac_10min_volt_fault = { fault_grid_voltage = grid_voltage },
  grid_freq_fault = { fault_grid_frequency = function(device)
    return device.alarm.grid and device.grid_code.trip_frequency_hz or device.ac.frequency_hz
  end },
  temp_over_fault = { fault_temperature = temperature },
  low_temp_fault = { fault_temperature = temperature },
  pv_volt_fault = {
    fault_pv1_voltage = function(device) return device.pv.string1.voltage_v end,
    fault_pv2_voltage = function(device) return device.pv.string2.voltage_v end,
  },
  rc_ocp_fault = { fault_leakage = function(device) return device.leakage_ma end },
  dci_ocp_fault = { fault_dc_injection = function(device) return device.dc_injection_ma end },
  dcv_ocp_fault = { fault_dc_voltage = function(device) return device.dc_link_v end },
  bus_volt_fault = { fault_dc_voltage = function(device) return device.dc_link_v end },
  bat_volt_fault = { fault_battery_voltage = function(device) return device.battery.nominal_v end },
  overload_fault = { fault_overload = function(device) return device.backup.power_w end },
  off_grid_overload_fault = { fault_overload = function(device)
    return device.alarm.overloaded and device.overload_w or device.backup.power_w
  end },
}

---@param device Firmware
---@param name string
---@param active boolean
function protection.record(device, name, active)
  if not active or not RECORDS[name] then return end
  for setting, measure in pairs(RECORDS[name]) do device.settings[setting] = measure(device) end
end

---@type string[] the registers that keep such a value
protection.recorded = {}
for _, record in pairs(RECORDS) do
  for setting in pairs(record) do table.insert(protection.recorded, setting) end
end

---@param device Firmware
function protection.forget(device)
  for _, setting in ipairs(protection.recorded) do device.settings[setting] = 0 end
end

return protection
