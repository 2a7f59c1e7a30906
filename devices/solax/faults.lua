-- The protocol's tables 2-3 to 2-6. `x1`, `x3`, `manager` and `bms` give a fault's bit in each word.
--
-- Effects: `stop` and `permanent` stop the converter; `leave_grid` goes off-grid; `no_island` and `starved` keep the backup port dead; `battery` opens the battery's relay;
-- `no_charge` forbids charging; `no_meter` blinds the control; `fan` weakens the cooling. protection.lua raises those that have a cause but no `when`.
local faults = {}

local FAULTS = {
  { name = "tz_protect_fault", x1 = 0, x3 = 0, effect = "stop", help = "Hardware overcurrent" },
  { name = "grid_lost_fault", x1 = 1, x3 = 1, effect = "leave_grid", when = { "alarm.grid_lost", "alarm.phase_lost" } },
  { name = "grid_volt_fault", x1 = 2, x3 = 2, effect = "leave_grid", when = { "alarm.undervoltage", "alarm.overvoltage" } },
  { name = "grid_freq_fault", x1 = 3, x3 = 3, effect = "leave_grid", when = { "alarm.underfrequency", "alarm.overfrequency" } },
  { name = "pv_volt_fault", x1 = 4, x3 = 4, effect = "stop", help = "A string is above the model's voltage" },
  { name = "bus_volt_fault", x1 = 5, x3 = 5, effect = "stop" },
  { name = "bat_volt_fault", x1 = 6, x3 = 6, effect = "battery", help = "The battery is outside the model's voltages" },
  { name = "ac_10min_volt_fault", x1 = 7, x3 = 7, effect = "leave_grid", when = "alarm.mean_overvoltage" },
  { name = "dci_ocp_fault", x1 = 8, x3 = 8, effect = "stop", help = "dc_injection_ma has reached dci_limit" },
  { name = "dcv_ocp_fault", x3 = 9, effect = "stop" },
  { name = "sw_ocp_fault", x1 = 10, x3 = 10, effect = "stop" },
  { name = "rc_ocp_fault", x1 = 11, x3 = 11, effect = "stop", help = "leakage_ma has reached 300" },
  { name = "isolation_fault", x1 = 12, x3 = 12, effect = "stop", help = "pv.insulation_kohm is down to 100" },
  { name = "temp_over_fault", x1 = 13, x3 = 13, effect = "stop", when = "alarm.overheated" },
  { name = "bat_conn_dir_fault", x1 = 14, x3 = 14, effect = "battery" },
  { name = "missed_ct_fault", x1 = 15, effect = "no_meter" },
  { name = "off_grid_overload_fault", x1 = 16, x3 = 15, effect = "no_island", when = "alarm.overloaded" },
  { name = "overload_fault", x1 = 17, x3 = 16, effect = "stop" },
  { name = "bat_power_low", x1 = 19, x3 = 17, effect = "starved", when = "alarm.starved" },
  { name = "bms_lost", x1 = 23, x3 = 18, effect = "battery", help = "The battery type is lithium, but the battery is lead-acid" },
  { name = "fan_fault", x1 = 25, x3 = 19, effect = "stop" },
  { name = "low_temp_fault", x1 = 20, x3 = 20, effect = "stop", help = "The heat sink is down to -35 C" },
  { name = "parallel_fault", x1 = 21, x3 = 21, effect = "stop" },
  { name = "hard_limit_fault", x3 = 22, effect = "stop", help = "A hard limit was passed for 15 s" },
  { name = "inv_volt_sample_fault", x3 = 23, effect = "stop" },
  { name = "inner_comm_fault", x1 = 24, x3 = 24, effect = "stop" },
  { name = "inv_eeprom_fault", x1 = 27, x3 = 25, effect = "permanent" },
  { name = "rcd_fault", x1 = 28, x3 = 26, effect = "permanent" },
  { name = "grid_relay_fault", x1 = 30, x3 = 27, effect = "permanent" },
  { name = "off_grid_relay_fault", x1 = 29, x3 = 28, effect = "permanent" },
  { name = "pv_conn_dir_fault", x1 = 18, x3 = 29, effect = "stop" },
  { name = "charger_relay_fault", x1 = 22, x3 = 30, effect = "battery" },
  { name = "earth_relay_fault", x1 = 26, x3 = 31, effect = "permanent" },
  { name = "other_device_fault", x1 = 31, effect = "stop", help = "A hard limit was passed for 15 s" },

  { name = "power_type_fault", manager = 0, effect = "stop" },
  { name = "port_oc_warning", manager = 1, effect = "no_island" },
  { name = "mgr_eeprom_fault", manager = 2, effect = "permanent" },
  { name = "ntc_sample_invalid", manager = 4, effect = "no_charge" },
  { name = "bat_temp_low", manager = 5, effect = "no_charge", when = { "battery.trip.charge_cold", "battery.trip.discharge_cold" } },
  { name = "bat_temp_high", manager = 6, effect = "no_charge", when = { "battery.trip.charge_hot", "battery.trip.discharge_hot" } },
  { name = "meter_fault", manager = 9, effect = "no_meter", help = "meter1_id is not the meter's" },
  { name = "bypass_relay_fault", manager = 10, effect = "no_island" },
  { name = "fan_2_fault", manager = 11, effect = "fan" },

  { name = "bms_external_error", bms = 0, effect = "battery" },
  { name = "bms_internal_error", bms = 1, effect = "battery" },
  { name = "bms_overvoltage", bms = 2, effect = "battery", when = { "battery.trip.cell_overvoltage", "battery.trip.pack_overvoltage" } },
  { name = "bms_undervoltage", bms = 3, effect = "battery", when = { "battery.trip.cell_undervoltage", "battery.trip.pack_undervoltage" } },
  { name = "bms_charge_overcurrent", bms = 4, effect = "battery", when = "battery.trip.charge_overcurrent" },
  { name = "bms_discharge_overcurrent", bms = 5, effect = "battery", when = "battery.trip.discharge_overcurrent" },
  { name = "bms_temp_high", bms = 6, effect = "battery", when = "battery.trip.discharge_hot" },
  { name = "bms_temp_low", bms = 7, effect = "battery", when = "battery.trip.discharge_cold" },
  { name = "bms_cell_imbalance", bms = 8, effect = "battery", when = "battery.trip.cell_imbalance" },
  { name = "bms_hardware_protect", bms = 9, effect = "battery" },
  { name = "bms_circuit_fault", bms = 10, effect = "battery" },
  { name = "bms_isolation_fault", bms = 11, effect = "battery", when = "battery.trip.low_insulation" },
  { name = "bms_voltage_sensor_fault", bms = 12, effect = "battery" },
  { name = "bms_temp_sensor_fault", bms = 13, effect = "battery" },
  { name = "bms_current_sensor_fault", bms = 14, effect = "battery" },
  { name = "bms_relay_fault", bms = 15, effect = "battery" },
  { name = "bms_type_mismatch", bms = 16, effect = "battery" },
  { name = "bms_version_mismatch", bms = 17, effect = "battery" },
  { name = "bms_manufacturer_mismatch", bms = 18, effect = "battery" },
  { name = "bms_software_mismatch", bms = 19, effect = "battery" },
  { name = "bms_master_slave_mismatch", bms = 20, effect = "battery" },
  { name = "bms_charge_request_ignored", bms = 21, effect = "battery" },
  { name = "bms_software_protect", bms = 22, effect = "battery" },
  { name = "bms_536_fault", bms = 23, effect = "battery" },
  { name = "bms_self_check_error", bms = 24, effect = "battery" },
  { name = "bms_temp_difference", bms = 25, effect = "battery", when = "battery.trip.temp_imbalance" },
  { name = "bms_break_fault", bms = 26, effect = "battery" },
  { name = "bms_flash_fault", bms = 27, effect = "battery" },
  { name = "bms_precharge_fault", bms = 28, effect = "battery" },
  { name = "bms_air_switch_break", bms = 29, effect = "battery", help = "battery.connected is false" },
}

local function bits_of(word)
  local bits = {}
  for _, fault in ipairs(FAULTS) do
    if fault[word] then bits[fault[word]] = fault.name end
  end
  return bits
end

---@param model SolaxModel
---@return table<integer, string>
function faults.inverter_bits(model) return bits_of("x" .. model.phases) end

---@return table<integer, string>
function faults.manager_bits() return bits_of "manager" end

---@return table<integer, string>
function faults.bms_bits() return bits_of "bms" end

---@param model SolaxModel
---@return table[] faults as a profile lists them
function faults.list(model)
  local list = {}
  for _, fault in ipairs(FAULTS) do
    if fault["x" .. model.phases] or fault.manager or fault.bms then
      table.insert(list, { name = fault.name, when = fault.when, effect = fault.effect, help = fault.help })
    end
  end
  return list
end

return faults
