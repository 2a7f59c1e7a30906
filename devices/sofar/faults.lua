-- Sofar Modbus-G3, the fault table. ID n is bit (n - 1) % 16 of word Fault((n - 1) // 16 + 1).
-- A fault without `when` gets its cause, if it has one, in protection.lua.
--
-- Effects:
--   stop, permanent, shutdown   the converter stops, in state 4, 5 or 0
--   leave_grid                  it opens its grid relay, and may go on as an island
--   no_battery, no_charge, no_discharge, no_fan
--   overload, derate            the plant acts by itself; only a forced fault stops the converter or halves its power
local BY_ID = {
  [1] = { name = "grid_ovp", effect = "leave_grid", when = { "alarm.overvoltage", "alarm.mean_overvoltage" }, help = "Grid voltage too high" },
  [2] = { name = "grid_uvp", effect = "leave_grid", when = { "alarm.undervoltage", "alarm.grid_lost", "alarm.phase_lost" }, help = "Grid voltage too low" },
  [3] = { name = "grid_ofp", effect = "leave_grid", when = "alarm.overfrequency", help = "Grid frequency too high" },
  [4] = { name = "grid_ufp", effect = "leave_grid", when = { "alarm.underfrequency", "alarm.grid_lost" }, help = "Grid frequency too low" },
  [5] = { name = "gfci", effect = "stop", help = "leakage_ma from 300" },
  [6] = { name = "ovrt", effect = "leave_grid", help = "Failed to ride through a swell" },
  [7] = { name = "lvrt", effect = "leave_grid", help = "Failed to ride through a dip" },
  [8] = { name = "island_fault", effect = "leave_grid" },
  [9] = { name = "grid_ovp_instant1", effect = "leave_grid", help = "Grid voltage above the second trip level" },
  [10] = { name = "grid_ovp_instant2", effect = "leave_grid" },
  [11] = { name = "vgrid_line_fault", effect = "leave_grid", when = "alarm.phase_lost", help = "A phase is missing" },
  [12] = { name = "inv_ovp", effect = "stop" },
  [17] = { name = "hw_ad_fault_igrid", effect = "stop" },
  [18] = { name = "hw_ad_fault_dci", effect = "stop" },
  [19] = { name = "hw_ad_fault_vgrid_dc", effect = "stop" },
  [20] = { name = "hw_ad_fault_vgrid_ac", effect = "stop" },
  [21] = { name = "gfci_device_fault_dc", effect = "stop" },
  [22] = { name = "gfci_device_fault_ac", effect = "stop" },
  [23] = { name = "hw_ad_fault_dcv", effect = "stop" },
  [24] = { name = "hw_ad_fault_idc", effect = "stop" },
  [29] = { name = "consistent_fault_gfci", effect = "stop" },
  [30] = { name = "consistent_fault_vgrid", effect = "stop" },
  [33] = { name = "spi_comm_fault_dc", effect = "stop" },
  [34] = { name = "spi_comm_fault_ac", effect = "stop" },
  [35] = { name = "schip_fault", effect = "stop" },
  [36] = { name = "mchip_fault", effect = "stop" },
  [37] = { name = "hw_aux_power_fault", effect = "stop" },
  [41] = { name = "relay_fail", effect = "stop" },
  [42] = { name = "iso_fault", effect = "stop", when = "battery.trip.low_insulation", help = "Also pv.insulation_kohm up to 100" },
  [43] = { name = "pe_connect_fault", effect = "stop" },
  [44] = { name = "pv_config_error", effect = "stop", help = "An input is configured as the wrong type" },
  [45] = { name = "ct_disconnect", effect = "no_battery" },
  [46] = { name = "reversal_connection", effect = "stop" },
  [47] = { name = "parallel_fault", effect = "stop" },
  [49] = { name = "temp_fault_bat", effect = "no_battery", when = "battery.trip.discharge_hot" },
  [50] = { name = "temp_fault_heat_sink1", effect = "stop", when = "alarm.overheated" },
  [57] = { name = "temp_fault_env1", effect = "stop", help = "converter.case_temp_c from 80" },
  [58] = { name = "temp_fault_env2", effect = "stop" },
  [65] = { name = "vbus_rms_unbalance", effect = "stop" },
  [66] = { name = "vbus_instant_unbalance", effect = "stop" },
  [67] = { name = "bus_uvp", effect = "stop" },
  [68] = { name = "bus_zvp", effect = "stop" },
  [69] = { name = "pv_ovp", effect = "stop", help = "A string's voltage is above the model's limit" },
  [70] = { name = "bat_ovp", effect = "stop", help = "The battery's voltage is above 0x1047" },
  [71] = { name = "llc_bus_ovp", effect = "stop" },
  [72] = { name = "sw_bus_rms_ovp", effect = "stop" },
  [73] = { name = "sw_bus_instant_ovp", effect = "stop" },
  [81] = { name = "sw_bat_ocp", effect = "stop" },
  [82] = { name = "dci_ocp", effect = "stop", help = "dc_injection_ma from 1000" },
  [83] = { name = "sw_ocp_instant", effect = "stop" },
  [84] = { name = "sw_buck_boost_ocp", effect = "stop" },
  [85] = { name = "sw_ac_rms_ocp", effect = "stop" },
  [86] = { name = "sw_pv_ocp_instant", effect = "stop" },
  [87] = { name = "ipv_unbalance", effect = "stop" },
  [88] = { name = "iac_unbalance", effect = "stop" },
  [97] = { name = "hw_llc_bus_ovp", effect = "stop" },
  [98] = { name = "hw_bus_ovp", effect = "stop" },
  [99] = { name = "hw_buck_boost_ocp", effect = "stop" },
  [100] = { name = "hw_bat_ocp", effect = "stop" },
  [102] = { name = "hw_pv_ocp", effect = "stop" },
  [103] = { name = "hw_ac_ocp", effect = "stop" },
  [110] = { name = "overload1", effect = "overload", help = "The EPS load is above the rating" },
  [111] = { name = "overload2", effect = "overload", help = "The EPS load is above 125 % of the rating" },
  [112] = { name = "overload3", effect = "overload", help = "The EPS load is above 150 % of the rating" },
  [113] = { name = "over_temp_derating", effect = "derate", help = "converter.temp_c from 75" },
  [114] = { name = "freq_derating", effect = "derate", help = "P(f) lowers the power" },
  [115] = { name = "freq_loading", help = "P(f) raises the power" },
  [116] = { name = "volt_derating", effect = "derate", help = "P(U) limits the output" },
  [117] = { name = "volt_loading", help = "P(U) limits charging" },
  [124] = { name = "bat_low_voltage_alarm", when = "alarm.starved", help = "Also a battery voltage below 0x1049" },
  [125] = { name = "bat_low_voltage_shut", effect = "no_discharge", help = "The battery's voltage is below 0x104A" },
  [129] = { name = "unrecover_hw_ac_ocp", effect = "permanent" },
  [130] = { name = "unrecover_bus_ovp", effect = "permanent" },
  [131] = { name = "unrecover_hw_bus_ovp", effect = "permanent" },
  [132] = { name = "unrecover_ipv_unbalance", effect = "permanent" },
  [133] = { name = "unrecover_eps_bat_ocp", effect = "permanent" },
  [134] = { name = "unrecover_ac_ocp_instant", effect = "permanent" },
  [135] = { name = "unrecover_iac_unbalance", effect = "permanent" },
  [137] = { name = "unrecover_pv_config_error", effect = "permanent" },
  [138] = { name = "unrecover_pv_ocp_instant", effect = "permanent" },
  [139] = { name = "unrecover_hw_pv_ocp", effect = "permanent" },
  [140] = { name = "unrecover_relay_fail", effect = "permanent" },
  [141] = { name = "unrecover_vbus_unbalance", effect = "permanent" },
  [145] = { name = "usb_fault", help = "0x1022 fails" },
  [146] = { name = "wifi_fault" },
  [147] = { name = "bluetooth_fault" },
  [148] = { name = "rtc_fault", help = "The clock cannot be set" },
  [149] = { name = "comm_eeprom_fault", help = "Commits give 0xFFFE" },
  [150] = { name = "flash_fault" },
  [153] = { name = "sci_comm_lose_dc", effect = "stop", help = "Commits give 0xFFFC" },
  [154] = { name = "sci_comm_lose_ac", effect = "stop", help = "Commits give 0xFFFC" },
  [155] = { name = "sci_comm_lose_fuse" },
  [156] = { name = "soft_ver_error", effect = "stop" },
  [157] = { name = "bms_communication_fault", effect = "no_battery", help = "The battery is switched off, or speaks another protocol" },
  [161] = { name = "force_shutdown", effect = "shutdown" },
  [162] = { name = "remote_shutdown", effect = "shutdown", help = "0x1104 is 0" },
  [163] = { name = "drms0_shutdown", effect = "shutdown" },
  [165] = { name = "remote_derating", effect = "derate", help = "0x1106 or 0x1107 is in force and below 100 %" },
  [166] = { name = "logic_interface_derating", effect = "derate" },
  [167] = { name = "alarm_anti_refluxing", help = "Anti-reflux curtails PV" },
  [177] = { name = "bms_ovp", effect = "no_charge", when = { "battery.trip.cell_overvoltage", "battery.trip.pack_overvoltage" } },
  [178] = { name = "bms_uvp", effect = "no_discharge", when = { "battery.trip.cell_undervoltage", "battery.trip.pack_undervoltage" } },
  [179] = { name = "bms_otp", effect = "no_battery", when = { "battery.trip.charge_hot", "battery.trip.discharge_hot" } },
  [180] = { name = "bms_utp", effect = "no_charge", when = { "battery.trip.charge_cold", "battery.trip.discharge_cold" } },
  [181] = { name = "bms_ocp", effect = "no_battery", when = { "battery.trip.charge_overcurrent", "battery.trip.discharge_overcurrent" } },
  [182] = { name = "bms_short", effect = "no_battery" },
}

local function series(first_id, name, from, to, effect)
  for n = from, to do BY_ID[first_id + n - from] = { name = name .. n, effect = effect } end
end

series(51, "temp_fault_heat_sink", 2, 6, "stop")
series(59, "temp_fault_inv", 1, 3, "stop")
series(169, "fan_fault", 1, 6, "no_fan")
series(193, "string_fuse_fault", 0, 31)
series(225, "input_fuse_fault", 0, 15)
series(241, "combiner_over_voltage_group", 1, 16)
series(257, "combiner_under_voltage_group", 1, 16)
series(273, "combiner_over_current", 1, 16)

local faults = {
  list = {}, ---@type table[] in the order of their IDs
  ids = {}, ---@type table<string, integer>
}

for id = 1, 18 * 16 do
  local fault = BY_ID[id]
  if fault then faults.list[#faults.list + 1], faults.ids[fault.name] = fault, id end
end

---@param word integer 1 to 18
---@return table<integer, string> names by bit
function faults.bits(word)
  local bits = {}
  for bit = 0, 15 do
    local fault = BY_ID[16 * (word - 1) + bit + 1]
    bits[bit] = fault and fault.name
  end
  return bits
end

return faults
