-- Raises the warnings and faults whose cause is a threshold. The protocol gives none, so these are the usual ones.
local raise = require("lib.faults").raise

local INSULATION_KOHM, LEAKAGE_MA, DC_INJECTION_MA = 100, 300, 1000
local COLD_C, DERATING_C = -25, 75

local function watch_battery(device)
  local battery = device.battery
  local needed = device.settings.battery_ready == 0
  raise(device, needed and not battery.present, "bms_lost")
  raise(device, needed and not device:watch("battery.connected"), "bat_open_warning", "battery_lose")
  raise(device, battery.trip.any and not battery.relay_closed, "bat_stopped_warning")
end

local function watch_strings(device, max_v)
  local first = device:above("pv.string1.open_circuit_v", max_v)
  local second = device:above("pv.string2.open_circuit_v", max_v)
  raise(device, first, "mppt1_ovp")
  raise(device, second, "mppt2_ovp")
  raise(device, first or second, "pv_high_voltage_warning")
end

local function watch_support(device)
  local on_grid = device.on_grid
  raise(device, on_grid and device:watch("grid_code.over_droop.active"), "overfrequency_derating_warning")
  raise(device, on_grid and device:below("grid_code.volt_watt_limit_pct", 99), "overvoltage_derating_warning")
  raise(device, on_grid and device:watch("grid_code.overvoltage1.exceeded"), "hvrt_warning")
  raise(device, on_grid and device:watch("grid_code.undervoltage1.exceeded"), "lvrt_warning")
  raise(device, device.islanded and device:above("backup.apparent_va", device.rated_w + 1), "overload_warning")
end

---@param device Firmware
---@param model BytewattModel
return function(device, model)
  raise(device, device:below("pv.insulation_kohm", INSULATION_KOHM), "iso_warning", "insulation_fault")
  raise(device, device:above("leakage_ma", LEAKAGE_MA), "gfci_warning", "gfci_fault")
  raise(device, device:above("dc_injection_ma", DC_INJECTION_MA), "dci_warning", "output_dc_over_current")
  raise(device, device:below("converter.temp_c", COLD_C), "low_temp_warning")
  raise(device, device:above("converter.temp_c", DERATING_C), "overtemp_warning", "overtemp_derating_warning")
  watch_battery(device)
  watch_strings(device, model.pv.max_v)
  watch_support(device)
end
