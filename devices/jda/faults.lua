-- The fault words of the protocol's sections 6.6 and 6.7, and the BMS's words of section 6.1. Each word lists its bits,
-- lowest first, and "-" is a reserved one.
--
-- Effects: `stop` stops the unit, and `permanent` until it is switched off and on; `leave_grid` goes off grid;
-- `no_island` keeps the load port dead; `battery` takes the battery out of use; `derate` halves its current;
-- `no_ems` ends the set point; `fan` weakens the cooling. protection.lua raises those that have a cause but no `when`.
local faults = {}

local LINE_FAULTS = "ac_wu_overvolt_fault ac_wu_undervolt_fault ac_vw_overvolt_fault ac_vw_undervolt_fault ac_uv_overvolt_fault ac_uv_undervolt_fault ac_overfreq_fault ac_underfreq_fault"
local BYPASS_WARNINGS = LINE_FAULTS:gsub("_fault", "_rmt_warning")
local FAILURES = "pv_inverse_failure igbt_failure eeprom_write_failure eeprom_read_failure ac_main_contactor_failure ac_slave_contactor_failure gfdi_failure gfci_failure"
local GRID_FAULTS = "ac_no_utility_fault ac_phase_sequence_fault ac_pll_fault ac_volt_unbalance_fault ac_curr_unbalance_fault"
local GROUND_FAULTS = "gfdi_ground_fault gfdi_hall_sense_fault gfdi_air_switch_fault pv_thunder_fault ac_thunder_fault bat_thunder_fault"
local BATTERY_FAULTS = "bat_overvolt_fault bat_undervolt_fault bat_overcurr_fault bat_overcharge_fault"
local WARNINGS = "temp_derating_warning bat_undervolt_warning dc_fuse_open_warning ac_fuse_open_warning"

local function central(pcs)
  local function on_pcs(name, otherwise) return pcs and name or otherwise or "-" end
  return {
    { FAILURES, "riso_failure" },
    { "pv_volt_high_fault", on_pcs("bypass_communication_fault", "canb_communication_fault"),
      "pv_curr_high_fault bms_communication_fault pv_insulation_fault bms_fault dc_ocp_fault fire_fault",
      "int_pv_overvolt_fault", on_pcs "pbd250_communication_fault", "int_pv_overcurr_fault ems_communication_fault",
      "igbt_converter_fault igbt_buck_fault converter_l_ocp_fault buck_l_ocp_fault" },
    { GRID_FAULTS, "- - -", LINE_FAULTS },
    { "ac_grid_curr_dc_high_fault converter_l_curr_dc_high_fault buck_l_curr_dc_high_fault grid_curr_high_fault",
      "converter_l_curr_high_fault buck_l_curr_high_fault ac_overload_fault ac_lightload_fault",
      "ac_backfeed_fault lvrt_fault converter_module_overtemp_fault buck_module_overtemp_fault converter_l_overtemp_fault buck_l_overtemp_fault transformer_overtemp_fault low_temp_fault" },
    { "epo_stop key_emergency_stop lcd_emergency_stop cp_communication_fault ac_main_contactor_fault dc_main_contactor_fault", on_pcs "pbd350_communication_fault", "ac_slave_contactor_fault",
      GROUND_FAULTS, "converter_l_relay_fault buck_l_relay_fault" },
    { "dc_gfdi_fault ac_gfdi_fault pv_riso_fault bat_riso_fault dc_gfci_fault ac_gfci_fault dc_fuse_fault ac_fuse_fault",
      "dc_soft_start_fault inv_soft_start_fault int_converter_l_overcurr_fault int_buck_l_overcurr_fault", BATTERY_FAULTS },
    { "fault_feedback_warning fan_buck_warning fan_inv_warning parallel_uneven_flow_warning", WARNINGS, BYPASS_WARNINGS },
    { "bat_undervolt_protect_warning time_set_warning bypass_contactor_warning bypass_inter_comm_warning bypass_volt_different_warning pbd_communication_warning - -",
      "pbd250_fault pbd350_fault cp_fault", on_pcs "canb_communication_fault", "- - parallel_pll_signal_fault parallel_sync_signal_fault" },
    { "dc_curr_over_fault bypass_switch_shutdown_fault dc_contactor_fault" },
  }
end

local WORDS = {
  hbi = central(false),
  pcs = central(true),
  hbitl = {
    { FAILURES,
      "riso_failure bat_main_contactor_failure ac_bypass_overpower_failure ac_u_bypass_overpower_failure ac_v_bypass_overpower_failure ac_w_bypass_overpower_failure bat_inverse_failure" },
    { "pv2_overvolt_fault bl_ocp_fault pv_ocp_fault bms_communication_fault int_pv2_overcurr_fault bms_fault bat_ocp_fault int_bus_unbalance_fault",
      "pv1_overvolt_fault int_bat_overvolt_fault int_pv1_overcurr_fault int_bat_overcurr_fault int_inv_overvolt_fault int_inv_overcurr_fault int_bl_overcurr_fault int_bus_overvolt_fault" },
    { GRID_FAULTS, "inv_a_ocp_fault inv_b_ocp_fault inv_c_ocp_fault", LINE_FAULTS },
    { "ac_grid_curr_dc_high_fault pv1_curr_high_fault pv2_curr_high_fault grid_curr_high_fault ac_l1_curr_high_fault ac_l1_curr_dc_high_fault ac_overload_fault ac_lightload_fault",
      "ac_backfeed_fault shinemaster_communication_fault ac_overtemp_fault dc_overtemp_fault",
      "ac_bypass_overpower_fault ac_u_bypass_overpower_fault ac_v_bypass_overpower_fault ac_w_bypass_overpower_fault" },
    { "epo_stop key_emergency_stop lcd_emergency_stop no_bat_fault bat_main_contactor_fault ac_u_overload_fault ac_v_overload_fault ac_w_overload_fault",
      GROUND_FAULTS, "bus_volt_unbalance_fault int_pv3_overcurr_fault" },
    { "dc_gfdi_fault bms_warning pv1_riso_fault pv2_riso_fault dc_gfci_fault ac_gfci_fault dc_fuse_fault ac_fuse_fault",
      "dc_soft_start_fault inv_soft_start_fault int_l1_overcurr_fault int_bypass_volt_fault", BATTERY_FAULTS },
    { "fan1_warning fan2_warning fan3_warning fan4_warning", WARNINGS, BYPASS_WARNINGS },
    { "bat_undervolt_protect_warning three_stops_in_10min_alarm - fan5_warning - - - -",
      "pv3_overvolt_fault pv3_curr_high_fault bat_module_overtemp_fault insulation_relay_fault riso_fault insulation_communication_fault insulation_module_fault" },
  },
  pbd = {
    { "pv_inverse_failure igbt_failure eeprom_write_failure eeprom_read_failure main_contactor_failure slave_contactor_failure riso_failure -",
      "pv1_volt_high_fault pv2_volt_high_fault pv1_curr_high_fault pv2_curr_high_fault", BATTERY_FAULTS },
    { "out_overvolt_fault out_overcurr_fault pv_l1_overcurr_fault pv_l2_overcurr_fault out_l1_overcurr_fault out_l2_overcurr_fault bms_communication_fault bms_fault",
      "int_pv_l1_overcurr_fault int_pv_l2_overcurr_fault int_out_l1_overcurr_fault int_out_l2_overcurr_fault",
      "int_pv1_overvolt_fault int_pv2_overvolt_fault int_bat_overvolt_fault int_out_overvolt_fault" },
    { "int_bus_overvolt_fault int_pv1_overcurr_fault int_pv2_overcurr_fault int_bat_overcurr_fault int_out_overcurr_fault int_pv_l3_overcurr_fault int_pv_l4_overcurr_fault int_pv_l5_overcurr_fault",
      "out1_ocp_fault out2_ocp_fault pv_l1_ocp_fault pv_l2_ocp_fault dc1_thunder_fault dc2_thunder_fault bat_soft_start_fault out_soft_start_fault" },
    { "pv_module_overtemp_fault out_module_overtemp_fault pv_inductor_overtemp_fault out_inductor_overtemp_fault low_temp_fault bus_insulation_fault pv_igbt_fault out_igbt_fault",
      "epo_stop key_emergency_stop lcd_emergency_stop bat_main_contactor_fault out_main_contactor_fault bat_slave_contactor_fault out_slave_contactor_fault" },
    { "fault_feedback_warning fan1_warning fan2_warning fan3_warning temp_derating_warning bat_undervolt_warning pcs_communication_warning -",
      "pv3_volt_high_fault pv4_volt_high_fault pv5_volt_high_fault pv3_curr_high_fault pv4_curr_high_fault pv5_curr_high_fault pv_l3_overcurr_fault pv_l4_overcurr_fault" },
    { "pv_l5_overcurr_fault int_pv3_overvolt_fault int_pv4_overvolt_fault int_pv5_overvolt_fault int_pv3_overcurr_fault int_pv4_overcurr_fault int_pv5_overcurr_fault pv_volt_above_output_fault",
      "dc3_thunder_fault dc4_thunder_fault dc5_thunder_fault pv_l3_ocp_fault pv_l4_ocp_fault pv_l5_ocp_fault" },
  },
}

local BMS_SHARED = "high_temp low_temp temp_difference pack_overvolt pack_undervolt cell_overvolt cell_undervolt cell_difference charge_overcurr discharge_overcurr"
local BMS_ALARMS = { BMS_SHARED, "soc_high soc_low low_insulation" }
local BMS_PROTECTIONS = { BMS_SHARED, "charge_short_circuit discharge_short_circuit battery_short_circuit acquisition_failure slave_communication main_communication" }

-- The first pattern that matches a name gives its effect; false is none.
local EFFECTS = {
  { "^bms1_", false }, { "^bms2_", "derate" }, { "^bms3_", "battery" },
  { "^fan", "fan" }, { "^bat_undervolt_protect", "no_island" }, { "_warning$", false }, { "_failure$", "permanent" },
  { "^pbd", false }, { "^cp_", false }, { "^shinemaster", false }, { "^ems_", "no_ems" }, { "^dc_contactor", "dc_contactor" },
  { "^bms_", "battery" }, { "^bat_over", "battery" }, { "^bat_undervolt", "battery" }, { "^no_bat", "battery" },
  { "^ac_%a%a_%a+volt", "leave_grid" }, { "freq_fault$", "leave_grid" }, { "^ac_no_utility", "leave_grid" }, { "^ac_phase", "leave_grid" },
  { "^ac_pll", "leave_grid" }, { "^ac_volt_unbalance", "leave_grid" }, { "^lvrt", "leave_grid" }, { "^bypass_switch", "leave_grid" },
  { "overload_fault$", "no_island" },
  { "", "stop" },
}

local CAUSES = {
  ac_no_utility_fault = "alarm.grid_lost",
  ac_volt_unbalance_fault = "alarm.phase_lost",
  ac_overfreq_fault = "alarm.overfrequency",
  ac_underfreq_fault = "alarm.underfrequency",
  ac_overfreq_rmt_warning = "alarm.overfrequency",
  ac_underfreq_rmt_warning = "alarm.underfrequency",
  ac_overload_fault = "alarm.overloaded",
  bat_undervolt_protect_warning = "alarm.starved",
  converter_module_overtemp_fault = "alarm.overheated",
  ac_overtemp_fault = "alarm.overheated",
  pv_module_overtemp_fault = "overheated",
}

local function effect_of(name)
  for _, rule in ipairs(EFFECTS) do
    if name:find(rule[1]) then return rule[2] or nil end
  end
end

local function bits_of(parts, prefix)
  local bits, bit = {}, 0
  for name in table.concat(parts, " "):gmatch "%S+" do
    bits[bit], bit = name ~= "-" and prefix .. name or nil, bit + 1
  end
  return bits
end

---The name at each bit of the BMS's three levels.
faults.BMS_WORDS = { bits_of(BMS_ALARMS, "bms1_"), bits_of(BMS_ALARMS, "bms2_"), bits_of(BMS_PROTECTIONS, "bms3_") }

---@class JdaFaults
---@field list table[] as a profile declares them
---@field words table<integer, string>[] the name at each bit of each fault word
---@field named table<string, { effect: string?, word: integer?, bit: integer }> a BMS's bits have no word

local function add_word(all, bits, word)
  for bit = 0, 15 do
    local name = bits[bit]
    if name then
      all.named[name] = { effect = effect_of(name), word = word, bit = bit }
      all.list[#all.list + 1] = { name = name, effect = effect_of(name), when = CAUSES[name] }
    end
  end
end

local by_family = {}

---@param family JdaFamily
---@return JdaFaults
function faults.of(family)
  if by_family[family] then return by_family[family] end
  local all = { list = {}, words = {}, named = {} }
  for word, parts in ipairs(WORDS[family]) do
    all.words[word] = bits_of(parts, "")
    add_word(all, all.words[word], word)
  end
  for _, bits in ipairs(faults.BMS_WORDS) do add_word(all, bits) end
  by_family[family] = all
  return all
end

return faults
