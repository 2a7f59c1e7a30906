-- What the unit shows of itself, by "BYTEWATT Modbus_RTU Protocol (V1.12)". registers_settings.lua has what may be set.
local lists = require "lib.lists"

local bits = require("bytewatt.faults").bits

local registers = { PACKS = 14, CELL_IDS = 0x31C0 }

local WORK_MODES = {
  wait = 0, self_test = 1, check = 2, normal = 3, ups = 4, bypass = 5, dc = 6, fault = 7,
  update_master = 8, update_slave = 9, update_arm = 10,
}

---Makes every row that shows a value read 0 unless a condition holds.
local function gated(when, rows)
  for _, row in ipairs(rows) do
    if row.value then row.when = row.when or when end
  end
  return rows
end

---Both meters have one layout. The PV meter counts production as positive, against the plant's sign.
local function meter(base, name, path, sign, when, quirks)
  local factor = sign > 0 and "power_factor" or "leading_factor" -- so that an idle PV meter shows +1
  return gated(when, {
    { addr = base + 0x10, name = name .. "_feed_energy",        type = "u32", scale = 10, value = path .. ".exported_wh" },
    { addr = base + 0x12, name = name .. "_consume_energy",     type = "u32", scale = 10, value = path .. ".imported_wh" },
    { addr = base + 0x14, name = name .. "_voltage_l#",         count = 3, scale = quirks.meter_decivolts and 0.1 or 1, value = path .. ".l#.voltage_v" },
    { addr = base + 0x17, name = name .. "_current_l#",         count = 3, type = "s16", scale = 0.1 * sign, value = path .. ".l#.signed_current_a" },
    { addr = base + 0x1A, name = name .. "_frequency",          scale = 0.01, value = path .. ".frequency_hz" },
    { addr = base + 0x1B, name = name .. "_active_power_l#",    count = 3, type = "s32", scale = sign, value = path .. ".l#.power_w" },
    { addr = base + 0x21, name = name .. "_active_power",       type = "s32", scale = sign, value = path .. ".power_w" },
    { addr = base + 0x23, name = name .. "_reactive_power_l#",  count = 3, type = "s32", scale = sign, value = path .. ".l#.reactive_var" },
    { addr = base + 0x29, name = name .. "_reactive_power",     type = "s32", scale = sign, value = path .. ".reactive_var" },
    { addr = base + 0x2B, name = name .. "_apparent_power_l#",  count = 3, type = "s32", value = path .. ".l#.apparent_va" },
    { addr = base + 0x31, name = name .. "_apparent_power",     type = "s32", value = path .. ".apparent_va" },
    { addr = base + 0x33, name = name .. "_power_factor_l#",    count = 3, type = "s16", scale = 0.01, value = path .. ".l#." .. factor },
    { addr = base + 0x36, name = name .. "_power_factor",       type = "s16", scale = 0.01, value = path .. "." .. factor },
  })
end

local function battery(quirks)
  local temp_scale = quirks.cell_temp_as_printed and 0.01 or 0.1
  return gated("not fault.bms_lost", {
    { addr = 0x0100, name = "battery_voltage",          scale = 0.1, value = "battery.voltage_v" },
    { addr = 0x0101, name = "battery_current",          type = "s16", scale = -0.1, value = "battery.current_a" },
    { addr = 0x0102, name = "battery_soc",              scale = 0.1, value = "battery.soc_pct" },
    { addr = 0x0103, name = "battery_status",           fields = {
      { name = "charge_status",    bit = 8, width = 8, enum = { no = 0, yes = 1, requested = 2 } },
      { name = "discharge_status", bit = 0, width = 8, enum = { no = 0, yes = 1 } },
    } },
    { addr = 0x0104, name = "battery_relay_status",     enum = { open = 0, discharge_only = 1, charge_only = 2, closed = 3 } },
    { addr = 0x0105, name = "min_cell_voltage_pack",    value = "battery.extremes.cell_min_v_module" },
    { addr = 0x0106, name = "min_cell_voltage_cell",    value = "battery.extremes.cell_min_v_cell" },
    { addr = 0x0107, name = "min_cell_voltage",         scale = 0.001, value = "battery.cell_min_v" },
    { addr = 0x0108, name = "max_cell_voltage_pack",    value = "battery.extremes.cell_max_v_module" },
    { addr = 0x0109, name = "max_cell_voltage_cell",    value = "battery.extremes.cell_max_v_cell" },
    { addr = 0x010A, name = "max_cell_voltage",         scale = 0.001, value = "battery.cell_max_v" },
    { addr = 0x010B, name = "min_cell_temp_pack",       value = "battery.extremes.cell_min_c_module" },
    { addr = 0x010C, name = "min_cell_temp_cell",       value = "battery.extremes.cell_min_c_cell" },
    { addr = 0x010D, name = "min_cell_temp",            type = "s16", scale = temp_scale, value = "battery.temp_min_c" },
    { addr = 0x010E, name = "max_cell_temp_pack",       value = "battery.extremes.cell_max_c_module" },
    { addr = 0x010F, name = "max_cell_temp_cell",       value = "battery.extremes.cell_max_c_cell" },
    { addr = 0x0110, name = "max_cell_temp",            type = "s16", scale = temp_scale, value = "battery.temp_max_c" },
    { addr = 0x0111, name = "max_charge_current",       scale = 0.1, value = "battery.charge_limit_a", when = "settings.may_charge" },
    { addr = 0x0112, name = "max_discharge_current",    scale = 0.1, value = "battery.discharge_limit_a", when = "settings.may_discharge" },
    { addr = 0x0113, name = "charge_cutoff_voltage",    scale = 0.1, value = "battery.charge_limit_v", when = "battery.present" },
    { addr = 0x0114, name = "discharge_cutoff_voltage", scale = 0.1, value = "battery.discharge_limit_v", when = "battery.present" },
    { addr = 0x0115, name = "bmu_version",              default = 166 },
    { addr = 0x0116, name = "lmu_version",              default = 166 },
    { addr = 0x0117, name = "iso_version",              default = 100 },
    { addr = 0x0118, name = "battery_count",            fixed = true },
    { addr = 0x0119, name = "battery_capacity",         scale = 100, value = "battery.capacity_wh", when = "battery.present" },
    { addr = 0x011A, name = "battery_type",             const = 0, help = "Every code is reserved" },
    { addr = 0x011B, name = "battery_soh",              scale = 0.1, value = "battery.soh_pct" },
    { addr = 0x011E, name = "battery_fault",            type = "u32", bits = bits.battery_fault },
    { addr = 0x0120, name = "battery_charge_energy",    type = "u32", scale = 100, value = "battery.charged_wh" },
    { addr = 0x0122, name = "battery_discharge_energy", type = "u32", scale = 100, value = "battery.discharged_wh" },
    { addr = 0x0124, name = "grid_charge_energy",       type = "u32", scale = 100, value = "bridge.absorbed_wh" },
    { addr = 0x0126, name = "battery_power",            type = "s16", scale = -1, value = "battery.power_w" },
    { addr = 0x0127, name = "battery_remaining_time",   scale = 60, value = "battery.remaining_s" },
    { addr = 0x0128, name = "usable_charge_soc",        scale = 0.1, unit = "%", value = "100 - settings.ups_reserve_soc" },
    { addr = 0x0129, name = "usable_discharge_soc",     scale = 0.1, unit = "%", value = "100 - settings.ups_reserve_soc" },
    { addr = 0x012A, name = "remaining_charge_soc",     scale = 0.1, unit = "%", value = "100 - battery.soc_pct" },
    { addr = 0x012B, name = "remaining_discharge_soc",  scale = 0.1, unit = "%", value = "battery.soc_pct - settings.ups_reserve_soc" },
    { addr = 0x012C, name = "max_charge_power",         value = "battery.charge_limit_w", when = "settings.may_charge" },
    { addr = 0x012D, name = "max_discharge_power",      value = "battery.discharge_limit_w", when = "settings.may_discharge" },
    { addr = 0x012F, name = "soc_calibrating",          range = { 0, 1 } },
    { addr = 0x0130, name = "single_cut_error",         reserved = 1 },
    { addr = 0x0131, name = "battery_fault#",           count = 6, reserved = 2 },
    { addr = 0x013D, name = "battery_warning#",         count = 6, reserved = 2 },
  })
end

local function battery_alarms(quirks)
  if quirks.battery_warning_32_bits then
    return { { addr = 0x011C, name = "battery_warning", type = "u32", bits = bits.battery_warning } }
  end
  return {
    { addr = 0x011C, name = "battery_protection", bits = bits.battery_protection },
    { addr = 0x011D, name = "battery_warning",    bits = bits.battery_warning },
  }
end

local function inverter()
  return {
    { addr = 0x0500, name = "grid_rated_voltage",    scale = 0.1, value = "site.grid.nominal_v" },
    { addr = 0x0501, name = "grid_rated_frequency",  scale = 0.01, unit = "Hz", help = "That of the grid regulation" },
    { addr = 0x0502, name = "inv_output_energy",     type = "u32", scale = 100, value = "bridge.delivered_wh" },
    { addr = 0x0504, name = "inv_input_energy",      type = "u32", scale = 100, value = "bridge.absorbed_wh" },
    { addr = 0x0506, name = "battery_output_energy", type = "u32", scale = 100, value = "battery.discharged_wh" },
    { addr = 0x0508, name = "battery_input_energy",  type = "u32", scale = 100, value = "battery.charged_wh" },
    { addr = 0x050A, name = "pv_energy",             type = "u32", scale = 100, value = "pv.produced_wh" },
    { addr = 0x050C, name = "run_time",              type = "u32", scale = 360, wrap = true, value = "on_grid_s + island_s" },
    { addr = 0x050E, name = "work_mode",             enum = WORK_MODES },
    { addr = 0x050F, name = "check_countdown",       value = "countdown_s" },
    { addr = 0x0510, name = "inv_module_temp",       type = "s16", scale = 0.1, value = "converter.temp_c" },
    { addr = 0x0511, name = "pv_boost_temp",         type = "s16", scale = 0.1, value = "converter.temp_c" },
    { addr = 0x0512, name = "buck_boost_temp",       type = "s16", scale = 0.1, value = "converter.temp_c" },
    { addr = 0x0513, name = "power_board_temp",      type = "s16", scale = 0.1, value = "converter.case_temp_c" },
    { addr = 0x0514, name = "control_board_temp",    type = "s16", scale = 0.1, value = "converter.case_temp_c" },
    { addr = 0x0515, name = "grid_relay_temp",       type = "s16", scale = 0.1, value = "converter.case_temp_c" },
    { addr = 0x0516, name = "pass_relay_temp",       type = "s16", scale = 0.1, value = "converter.case_temp_c" },
    { addr = 0x0517, name = "backup_relay_temp",     type = "s16", scale = 0.1, value = "converter.case_temp_c" },
    { addr = 0x0518, reserved = 8 },
    { addr = 0x0520, name = "bus_voltage",           scale = 0.1, value = "dc_link_v" },
    { addr = 0x0521, name = "positive_bus_voltage",  scale = 0.1, value = "0.5 * dc_link_v" },
    { addr = 0x0522, name = "negative_bus_voltage",  scale = 0.1, value = "0.5 * dc_link_v" },
    { addr = 0x0523, name = "pv_connect_state",      enum = { absent = 0, present = 1 } },
    { addr = 0x0524, name = "pv#_voltage",           count = 3, scale = 0.1, value = "pv.string#.voltage_v" },
    { addr = 0x0527, name = "pv#_current",           count = 3, scale = 0.01, value = "pv.string#.current_a" },
    { addr = 0x052A, name = "pv#_power",             count = 3, value = "pv.string#.power_w" },
    { addr = 0x052D, name = "pv_power",              value = "pv.power_w" },
    { addr = 0x052E, name = "string#_current",       count = 6, reserved = 1 },
    { addr = 0x0534, name = "battery_front_voltage", type = "s16", scale = 0.1, value = "battery.voltage_v", when = "battery.connected" },
    { addr = 0x0535, name = "battery_back_voltage",  type = "s16", scale = 0.1, value = "battery.voltage_v", when = "battery.relay_closed" },
    { addr = 0x0536, name = "buck_boost#_current",   count = 2, type = "s16", scale = -0.01, value = "0.5 * battery.current_a" },
    { addr = 0x0538, name = "total_battery_current", type = "s16", scale = -0.01, value = "battery.current_a" },
    { addr = 0x0539, name = "buck_boost#_power",     count = 2, type = "s16", scale = -1, value = "0.5 * battery.power_w" },
    { addr = 0x053B, name = "total_battery_power",   type = "s16", scale = -1, value = "battery.power_w" },
    { addr = 0x0542, name = "inv_frequency",         scale = 0.01, value = "bridge.frequency_hz", when = "settings.converting" },
    { addr = 0x0543, name = "inv_apparent_power",    type = "s32", value = "bridge.apparent_va" },
    { addr = 0x0545, name = "inv_active_power",      type = "s32", value = "bridge.power_w" },
    { addr = 0x0547, name = "inv_reactive_power",    type = "s32", value = "bridge.reactive_var" },
    { addr = 0x0549, name = "inv_power_factor",      type = "s16", scale = 0.01, value = "bridge.power_factor", when = "settings.converting" },
    { addr = 0x0550, name = "grid_frequency",        scale = 0.01, value = "ac.frequency_hz" },
    { addr = 0x055A, name = "backup_frequency",      scale = 0.01, value = "backup.frequency_hz" },
    { addr = 0x055B, name = "backup_power",          type = "s32", value = "backup.power_w" },
    { addr = 0x055D, name = "power_limit_state",     enum = { disabled = 0, enabled = 1 } },
    { addr = 0x055E, name = "inverter_warning",      type = "u64", bits = bits.inverter_warning },
    { addr = 0x0562, name = "inverter_fault",        type = "u64", bits = bits.inverter_fault },
    { addr = 0x0566, name = "inverter_fault_extended", type = "u64", bits = bits.inverter_fault_extended },
    { addr = 0x056A, name = "debug#",                count = 5, type = "s16", const = 0 },
    { addr = 0x056F, reserved = 0x0640 - 0x056F },
  }
end

---A single-phase unit shows its one phase as R, wherever it is wired, and 0 for the others.
local function phases(model)
  local rows = {}
  local function add(row, port, phase, quantity)
    if model.phases == 3 then
      row.value = ("%s.l%d.%s"):format(port, phase, quantity)
    elseif phase == 1 and quantity ~= "line_voltage_v" then
      row.value = port .. "." .. quantity
    else
      row.const, row.when = 0, nil
    end
    rows[#rows + 1] = row
  end
  for i, phase in ipairs { "r", "s", "t" } do
    local pair, pair_from = ({ "rs", "rt", "st" })[i], ({ 1, 3, 2 })[i]
    add({ addr = 0x053A + 2 * i, name = "inv_voltage_" .. phase,    scale = 0.1, when = "settings.converting" }, "bridge", i, "voltage_v")
    add({ addr = 0x053B + 2 * i, name = "inv_current_" .. phase,    type = "s16", scale = 0.01 }, "bridge", i, "signed_current_a")
    add({ addr = 0x0549 + i,     name = "grid_voltage_" .. phase,   scale = 0.1 }, "ac", i, "voltage_v")
    add({ addr = 0x054C + i,     name = "grid_voltage_" .. pair,    scale = 0.1 }, "ac", pair_from, "line_voltage_v")
    add({ addr = 0x054F + 2 * i, name = "backup_voltage_" .. phase, scale = 0.1 }, "backup", i, "voltage_v")
    add({ addr = 0x0550 + 2 * i, name = "backup_current_" .. phase, type = "s16", scale = 0.01 }, "backup", i, "signed_current_a")
    add({ addr = 0x0556 + i,     name = "backup_voltage_" .. pair,  scale = 0.1 }, "backup", pair_from, "line_voltage_v")
  end
  return rows
end

local function system(model, quirks)
  local energy_scale = quirks.pv_energy_as_printed and 100 or 10
  return {
    { addr = 0x0640, name = "inverter_master_version", type = "text", words = 5, default = "01000.245" },
    { addr = 0x0645, name = "inverter_slave_version",  type = "text", words = 5, default = "01000.245" },
    { addr = 0x0743, name = "ems_serial",              type = "text", words = 8, fixed = true },
    { addr = 0x074B, name = "ems_version_high",        const = 9 },
    { addr = 0x074C, name = "ems_version_middle",      const = 0 },
    { addr = 0x074D, name = "ems_version_low",         default = 45 },
    { addr = 0x074E, name = "protocol_version",        const = 112 },
    { addr = 0x074F, name = "ems_version_suffix",      type = "text", words = 4, const = "" },
    { addr = 0x08D0, name = "pv_inverter_energy",      type = "u32", scale = energy_scale, value = "meter2.reading.exported_wh" },
    { addr = 0x08D2, name = "system_pv_energy",        type = "u32", scale = energy_scale, wrap = true, value = "pv.produced_wh + meter2.reading.exported_wh" },
    { addr = 0x08D4, name = "system_fault",            type = "u32", bits = bits.system_fault },
    { addr = 0x1119, name = "inverter_subtype",        const = model.subtype },
  }
end

---Packs in parallel are alike, so each shows the cells of the plant's one module.
local function cell_ids(model)
  local module = model.pack.in_series and "battery.module#." or "battery.module1."
  local function pair(addr, name, high, low)
    return { addr = addr, name = "battery#_" .. name .. "_ids", help = "Acknowledges a write and ignores it", fields = {
      { name = "battery#_max_" .. name .. "_id", bit = 8, width = 8, value = module .. high, when = "settings.battery#_fitted" },
      { name = "battery#_min_" .. name .. "_id", bit = 0, width = 8, value = module .. low, when = "settings.battery#_fitted" },
    } }
  end
  return { { addr = registers.CELL_IDS, count = registers.PACKS, stride = 2, rows = {
    pair(0, "voltage", "cell_max_v_at", "cell_min_v_at"),
    pair(1, "temp", "cell_max_c_at", "cell_min_c_at"),
  } } }
end

---@param model BytewattModel
---@param quirks table
---@return table[]
function registers.rows(model, quirks)
  return lists.join {
    meter(0x0000, "grid_meter", "grid_meter", 1, "not fault.grid_meter_lost", quirks),
    meter(0x0080, "pv_meter", "meter2.reading", -1, "settings.pv_meter_read", quirks),
    battery(quirks), battery_alarms(quirks), inverter(), phases(model), system(model, quirks), cell_ids(model),
  }
end

return registers
