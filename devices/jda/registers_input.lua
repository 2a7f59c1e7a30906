-- The input registers, from section 4 of the protocol. `of` names the families or models that have a row.
-- Rows with no `value` are set by the firmware: status.lua, and records.lua for the log and the history.
local faults = require "jda.faults"
local holding = require "jda.registers_holding"
local models = require "jda.models"

local input = {}

local AC, CENTRAL, PV = "hbi hbitl pcs", "hbi pcs", "hbi hbitl pbd"
local BMS = "settings.bms_communication"
local STATES = { waiting = 0, checking = 1, on_grid = 2, fault = 3, permanent_fault = 4, off_grid = 5, single_pv = 6,
  parallel_to_off_grid = 7, parallel_to_on_grid = 8 }
local PBD_STATES = { waiting = 0, checking = 1, running = 2, fault = 3, permanent_fault = 4, single_pv = 6 }
local MODES = { peak = 0, normal = 1, valley = 2, generator = 3, battery_first = 4, load_first = 5, peak_shaving = 6,
  time_schedule = 7, ems = 8, dc_source = 9, manual = 10, battery_protection = 11, backup = 12, constant_power = 13,
  forced_charge = 14, grid_load = 15 }
local BATTERY_STATUS = { hold = 0, both_disabled = 1, charge_disabled = 2, discharge_disabled = 3, charging = 4,
  discharging = 5 }

input.STATES = STATES

local function shape(type, scale)
  return function(row)
    row.type, row.scale = row.type or type, (row.scale or scale) * (row.sign or 1)
    row.sign = nil
    return row
  end
end

local plain, tenths, signed = shape("u16", 1), shape("u16", 0.1), shape("s16", 0.1)
local kw, unsigned_kw, hertz, milli = shape("s16", 100), shape("u16", 100), shape("u16", 0.01), shape("u16", 0.001)
local kwh, total_kwh, minutes, total_hours = shape("u16", 100), shape("u32", 100), shape("u16", 6), shape("u32", 360)

local function bytes(addr, name, high, low, signed_bytes)
  return { addr = addr, name = name, when = BMS, fields = {
    { name = high[1], bit = 8, width = 8, value = high[2], signed = signed_bytes },
    { name = low[1], bit = 0, width = 8, value = low[2], signed = signed_bytes },
  } }
end

local function measurements(model, variant)
  local battery = variant.battery_positive == "charge" and 1 or -1
  local grid = variant.grid_positive == "export" and 1 or -1
  local pbd, rated_w = model.family == "pbd", model.rated_w
  local bridge = pbd and "inverter.bridge." or "bridge."
  local heat_sink, case = "converter.temp_c", "converter.case_temp_c"
  return {
    signed { addr = 0, name = "pv1_voltage", of = PV, value = "pv.string1.voltage_v" },
    signed { addr = 1, name = "battery_voltage", value = "battery.voltage_v" },
    signed { addr = 2, name = "battery_current", of = PV, value = "battery.current_a", sign = battery },
    signed { addr = 2, name = "battery_current", of = "pcs", value = "dc_bus.drawn_a", sign = -battery, help = "At the DC terminals" },
    signed { addr = 3, name = "pv1_current", of = PV, value = "pv.string1.current_a" },
    tenths { addr = 4, name = "output_line_voltage#", count = 3, of = AC, value = "bridge.l#.line_voltage_v" },
    tenths { addr = 7, name = "bypass_current#", count = 3, of = AC, value = "ac.l#.current_a" },
    tenths { addr = 10, name = "inductor_current#", count = 3, of = AC, value = "bridge.l#.current_a" },
    tenths { addr = 13, name = "grid_line_voltage#", count = 3, of = AC, value = "ac.l#.line_voltage_v" },
    hertz  { addr = 16, name = "output_frequency_now", of = AC, value = "bridge.frequency_hz" },
    kw     { addr = 17, name = "battery_power", of = PV, value = "battery.power_w", sign = battery },
    kw     { addr = 17, name = "battery_power", of = "pcs", value = "dc_bus.drawn_w", sign = -battery, help = "At the DC terminals: battery and PBDs" },
    unsigned_kw { addr = 18, name = "bypass_apparent_power", of = AC, value = "ac.apparent_va" },
    kw     { addr = 19, name = "bypass_active_power", of = AC, value = "ac.power_w", sign = grid },
    kw     { addr = 20, name = "bypass_reactive_power", of = AC, value = "ac.reactive_var", sign = grid },
    hertz  { addr = 21, name = "grid_frequency", of = AC, value = "ac.frequency_hz" },
    plain  { addr = 22, name = "output_factor_sign", of = AC, enum = { absorb = 0, supply = 1 } },
    milli  { addr = 23, name = "output_factor", of = AC, value = "bridge.unsigned_factor" },
    kwh    { addr = 24, name = "discharged_today", value = "battery.discharged_today_wh" },
    minutes { addr = 25, name = "discharge_time_today", value = "battery.discharging_today_s" },
    kwh    { addr = 26, name = "charged_today", value = "battery.charged_today_wh" },
    minutes { addr = 27, name = "charge_time_today", value = "battery.charging_today_s" },
    tenths { addr = 28, name = "pv2_insulation#", count = 2, of = "hbitl", value = "pv.insulation_kohm" },
    signed { addr = 30, name = "heat_sink_temp", of = AC, value = heat_sink },
    signed { addr = 31, name = "buck_heat_sink_temp", of = CENTRAL, value = case },
    signed { addr = 32, name = "inductor_temp", of = CENTRAL, value = heat_sink },
    signed { addr = 33, name = "buck_inductor_temp", of = CENTRAL, value = case },
    signed { addr = 34, name = "dc_heat_sink_temp", of = "hbitl", value = case },
    signed { addr = 35, name = "transformer_temp", of = CENTRAL, value = heat_sink },
    signed { addr = 36, name = "ambient_temp", value = "site.weather.room_temp_c" },
    signed { addr = 37, name = "balance_current", of = "hbitl", value = "bridge.neutral_current_a" },
    tenths { addr = 38, name = "pv1_insulation#", count = 2, of = PV, value = "pv.insulation_kohm" },
    tenths { addr = 40, name = "battery_insulation#", count = 2, of = "hbi pcs pbd", value = "battery.insulation_kohm" },
    plain  { addr = 42, name = "gfdi#_leakage", count = 2, of = CENTRAL, value = "leakage_ma", scale = 100 },
    tenths { addr = 44, name = "efficiency", of = "hbitl", unit = "%", on_read = true },
    plain  { addr = 45, name = "self_test_countdown", value = "countdown_s" },
    milli  { addr = 46, name = "cell_voltage", value = "battery.voltage_v", per = "settings.battery_cells" },
    plain  { addr = 47, name = "soc", value = "battery.soc_pct" },
    unsigned_kw { addr = 48, name = "load_apparent_power", of = AC, value = "backup.apparent_va" },
    unsigned_kw { addr = 49, name = "load_active_power", of = AC, value = "backup.power_w" },
    kw     { addr = 50, name = "load_reactive_power", of = AC, value = "backup.reactive_var" },
    kw     { addr = 51, name = "pv1_power", of = PV, value = "pv.string1.power_w", offset = variant.pv_reads_low and 100 or nil },
    milli  { addr = 52, name = "load_factor", of = AC, value = "backup.unsigned_factor" },
    signed { addr = 53, name = "load_current#", count = 3, of = AC, value = "backup.l#.current_a" },
    tenths { addr = 56, name = "output_phase_voltage#", count = 3, of = CENTRAL, value = "bridge.l#.voltage_v" },
    signed { addr = 59, name = "bus_voltage", of = "hbitl pcs pbd", value = pbd and "battery.voltage_v" or "dc_link_v" },
    signed { addr = 60, name = "half_bus_voltage#", count = 2, of = "hbitl pcs", value = "dc_link_v", scale = 0.2 },
    kwh    { addr = 62, name = "pv_today", of = PV, value = "pv.produced_today_wh" },
    minutes { addr = 63, name = "pv_time_today", of = PV, value = "pv.producing_today_s" },
    total_kwh { addr = 64, name = "pv_total", of = PV, value = "pv.produced_wh" },
    total_hours { addr = 66, name = "pv_time_total", of = PV, value = "pv.producing_s" },
    total_kwh { addr = 68, name = "discharged_total", value = "battery.discharged_wh" },
    total_hours { addr = 70, name = "discharge_time_total", value = "battery.discharging_s" },
    total_kwh { addr = 72, name = "charged_total", value = "battery.charged_wh" },
    total_hours { addr = 74, name = "charge_time_total", value = "battery.charging_s" },
    signed { addr = 76, name = "pv1_inductor_current", of = PV, value = "pv.string1.current_a" },
    signed { addr = 77, name = "pv2_inductor_current", of = "hbitl pbd", value = "pv.string2.current_a" },
    unsigned_kw { addr = 78, name = "output_apparent_power", of = "pcs", value = "bridge.apparent_va" },
    kw     { addr = 79, name = "output_active_power", of = "pcs", value = "bridge.power_w" },
    kw     { addr = 80, name = "output_reactive_power", of = "pcs", value = "bridge.reactive_var" },
    hertz  { addr = 81, name = "bypass_frequency", of = CENTRAL, value = "ac.frequency_hz" },
    kwh    { addr = 82, name = "load_today", of = AC, value = "backup.supplied_today_wh" },
    minutes { addr = 83, name = "load_time_today", of = AC, value = "backup.supplying_today_s" },
    total_kwh { addr = 84, name = "load_total", of = AC, value = "backup.supplied_wh" },
    total_hours { addr = 86, name = "load_time_total", of = AC, value = "backup.supplying_s" },
    kwh    { addr = 88, name = "import_today", of = AC, value = "ac.absorbed_today_wh" },
    minutes { addr = 89, name = "import_time_today", of = AC, value = "ac.absorbing_today_s" },
    total_kwh { addr = 90, name = "import_total", of = AC, value = "ac.absorbed_wh" },
    total_hours { addr = 92, name = "import_time_total", of = AC, value = "ac.absorbing_s" },
    kwh    { addr = 94, name = "export_today", of = AC, value = "ac.delivered_today_wh" },
    minutes { addr = 95, name = "export_time_today", of = AC, value = "ac.delivering_today_s" },
    total_kwh { addr = 96, name = "export_total", of = AC, value = "ac.delivered_wh" },
    total_hours { addr = 98, name = "export_time_total", of = AC, value = "ac.delivering_s" },
    tenths { addr = 100, name = "bms_charge_limit", value = "battery.charge_limit_a", when = BMS },
    tenths { addr = 101, name = "bms_discharge_limit", value = "battery.discharge_limit_a", when = BMS },
    tenths { addr = 102, name = "output_phase_voltage#", count = 3, of = "hbitl", value = "bridge.l#.voltage_v" },
    signed { addr = 105, name = "pv2_voltage", of = "hbitl pbd", value = "pv.string2.voltage_v" },
    signed { addr = 106, name = "pv2_current", of = "hbitl pbd", value = "pv.string2.current_a" },
    kw     { addr = 107, name = "pv2_power", of = "hbitl pbd", value = "pv.string2.power_w" },
    kw     { addr = 108, name = "pv_total_power", of = "hbitl pbd", value = "pv.power_w" },
    signed { addr = 109, name = "dc_output_voltage", of = "pbd", value = "battery.voltage_v" },
    signed { addr = 110, name = "dc_output_current", of = "pbd", value = "output_a" },
    signed { addr = 111, name = "output_inductor#_current", count = 2, of = "pbd", value = "output_a", scale = 0.2 },
    kw     { addr = 113, name = "dc_output_power", of = "pbd", value = "output_w" },
    signed { addr = 114, name = "pv_module_temp", of = "pbd", value = heat_sink },
    signed { addr = 115, name = "output_module_temp", of = "pbd", value = heat_sink },
    signed { addr = 116, name = "pv_inductor_temp", of = "pbd", value = case },
    signed { addr = 117, name = "output_inductor_temp", of = "pbd", value = case },
    tenths { addr = 118, name = "bus_insulation#", count = 2, of = "pbd", value = "battery.insulation_kohm" },
    kwh    { addr = 120, name = "output_today", of = "pbd", value = "output_today_wh" },
    total_kwh { addr = 121, name = "output_total", of = "pbd", value = "output_wh" },
    signed { addr = 135, name = "output_current#", count = 3, of = "pcs", value = "bridge.l#.current_a" },
    signed { addr = 138, name = "battery_inductor_current", of = "hbitl", value = "battery.current_a", sign = battery },
    plain  { addr = 139, name = "bms_flow", of = "hbitl", value = "battery.flow", enum = { idle = 0, charging = 4, discharging = 5 }, when = BMS },
    signed { addr = 140, name = "scr_temp", of = "hbi", value = case },
    plain  { addr = 141, name = "battery_cycles", of = "hbitl", value = "battery.cycles" },
    plain  { addr = 142, name = "full_load_time", of = "hbitl", value = "battery.stored_wh", scale = rated_w / 10, help = "One count is 0.1 h at the rating" },
    plain  { addr = 143, name = "parallel_mark", value = "settings.parallel_mark" },
    signed { addr = 144, name = "battery_inductor#_current", count = 2, of = "PCS50TL", value = "dc_bus.drawn_a", scale = 0.2, sign = -battery },
    signed { addr = 146, name = "bus_current", of = "PCS50TL", value = "dc_bus.drawn_w", per = "dc_link_v", sign = -battery, unit = "A" },
    signed { addr = 147, name = "battery_module_temp", of = "PCS50TL", value = heat_sink },
    signed { addr = 148, name = "balance_module_temp", of = "PCS50TL", value = case },
    plain  { addr = 149, name = "scr_on", of = "hbi" },
    kw     { addr = 150, name = "pcs_charge_power", of = "pbd", value = "dc_bus.returned_w" },
    kw     { addr = 151, name = "pcs_output_power", of = "pbd", value = "inverter.bridge.power_w" },
    kw     { addr = 152, name = "pbd_output_power", of = "pcs", value = "dc_bus.fed_w", when = "settings.pbd_linked" },
    kw     { addr = 153, name = "charge_power_limit", of = "hbitl", value = "battery.charge_limit_w" },
    signed { addr = 154, name = "cp_current#", count = 3, of = "pcs", value = "meter2.reading.l#.current_a", when = "settings.cp" },
    kw     { addr = 157, name = "cp_active_power", of = "pcs", value = "meter2.reading.power_w", sign = -1, when = "settings.cp" },
    kw     { addr = 158, name = "inverter_active_power", value = bridge .. "power_w" },
    kw     { addr = 159, name = "inverter_reactive_power", value = bridge .. "reactive_var" },
    kw     { addr = 160, name = "inverter_apparent_power", value = bridge .. "apparent_va" },
    plain  { addr = 161, name = "bypass_type", of = "pcs", value = "settings.bypass_type" },
    plain  { addr = 161, name = "bypass_type", of = "hbi", const = holding.bypass_type(model) },
    signed { addr = 162, name = "system_battery_current", of = "pcs", value = "battery.current_a", sign = battery },
    plain  { addr = 163, name = "dry_contact", of = "pcs", setting = "generator_request", help = "Starts the generator" },
    signed { addr = 164, name = "bms_voltage", value = "battery.voltage_v", when = BMS },
    signed { addr = 165, name = "bms_current", value = "battery.current_a", sign = battery, when = BMS },
    plain  { addr = 166, name = "soh", value = "battery.soh_pct", when = BMS },
    bytes(167, "temp_groups", { "max_temp_group", "battery.present" }, { "min_temp_group", "battery.present" }),
    bytes(168, "voltage_groups", { "max_voltage_group", "battery.present" }, { "min_voltage_group", "battery.present" }),
    plain  { addr = 169, name = "bms_relay", value = "battery.relay_closed", when = BMS },
    bytes(170, "temp_boxes", { "max_temp_box", "battery.extremes.cell_max_c_module" }, { "min_temp_box", "battery.extremes.cell_min_c_module" }),
    bytes(171, "bms_temps", { "max_temp", "battery.temp_max_c" }, { "min_temp", "battery.temp_min_c" }, true),
    bytes(172, "min_cell_place", { "min_cell", "battery.extremes.cell_min_v_cell" }, { "min_cell_box", "battery.extremes.cell_min_v_module" }),
    bytes(173, "max_cell_place", { "max_cell", "battery.extremes.cell_max_v_cell" }, { "max_cell_box", "battery.extremes.cell_max_v_module" }),
    milli  { addr = 174, name = "max_cell_voltage", value = "battery.cell_max_v", when = BMS },
    milli  { addr = 175, name = "min_cell_voltage", value = "battery.cell_min_v", when = BMS },
    { addr = 176, name = "bms_status", when = BMS, fields = {
      { name = "battery_status", bit = 8, width = 8, enum = BATTERY_STATUS },
      { name = "bms_ready", bit = 0, value = "battery.relay_closed" },
      { name = "charge_done", bit = 1, value = "battery.full" },
      { name = "discharge_done", bit = 2, value = "battery.empty" },
      { name = "bms_level1", bit = 3 }, { name = "bms_level2", bit = 4 }, { name = "bms_level3", bit = 5 },
    } },
    { addr = 177, name = "bms_level1_alarms", bits = faults.BMS_WORDS[1] },
    { addr = 178, name = "bms_level2_alarms", bits = faults.BMS_WORDS[2] },
    { addr = 179, name = "bms_level3_protections", bits = faults.BMS_WORDS[3] },
    plain  { addr = 180, name = "running_state", of = CENTRAL, enum = STATES },
    plain  { addr = 189, name = "reserved_alarm", of = CENTRAL, const = 0 },
    plain  { addr = 190, name = "running_state_bits", of = CENTRAL },
    plain  { addr = 191, name = "bms_battery_status", of = CENTRAL, value = "settings.battery_status", when = BMS },
    plain  { addr = 192, name = "operation_mode", of = CENTRAL, enum = MODES },
    plain  { addr = 193, name = "running_state", of = "hbitl", enum = STATES },
    plain  { addr = 202, name = "reserved_alarm", of = "hbitl", const = 0 },
    plain  { addr = 203, name = "running_state_bits", of = "hbitl" },
    plain  { addr = 205, name = "operation_mode", of = "hbitl", enum = MODES },
    plain  { addr = 206, name = "running_state", of = "pbd", enum = PBD_STATES },
    plain  { addr = 213, name = "running_state_bits", of = "pbd" },
    plain  { addr = 215, name = "operation_mode", of = "pbd", enum = { normal = 0, ems = 1 } },
    tenths { addr = 216, name = "generator_current#", count = 3, of = AC, value = "site.generator.l#.current_a" },
    unsigned_kw { addr = 219, name = "generator_apparent_power", of = AC, value = "site.generator.apparent_va" },
    unsigned_kw { addr = 220, name = "generator_active_power", of = AC, value = "site.generator.power_w" },
    kw     { addr = 221, name = "generator_reactive_power", of = AC, value = "site.generator.reactive_var" },
    kwh    { addr = 222, name = "generator_today", of = AC, value = "site.generator.produced_today_wh" },
    minutes { addr = 223, name = "generator_time_today", of = AC, value = "site.generator.run_today_s" },
    total_kwh { addr = 224, name = "generator_total", of = AC, value = "site.generator.produced_wh" },
    total_hours { addr = 226, name = "generator_time_total", of = AC, value = "site.generator.run_s" },
    kw     { addr = 228, name = "system_battery_power", of = "pcs", value = "battery.power_w", sign = battery },
    kw     { addr = 229, name = "cp_power_limit", of = "pcs", unit = "W", on_read = true },
    kw     { addr = 230, name = "max_charge_power", of = "pcs", value = "max_input_w" },
    kw     { addr = 231, name = "max_discharge_power", of = "pcs", value = "max_output_w" },
    kw     { addr = 232, name = "charging_pile_max_power", of = "pcs", unit = "W", on_read = true },
    kw     { addr = 233, name = "generator_demand_power", of = "hbi", unit = "W", on_read = true },
    plain  { addr = 234, name = "generator_request", of = "hbi" },
    plain  { addr = 235, name = "bypass_station", of = CENTRAL, type = "s16", value = "settings.bypass_station" },
    tenths { addr = 236, name = "insulation#", count = 2, of = "HBI40KTL", value = "pv.insulation_kohm" },
    kwh    { addr = 243, name = "meter_import_today", of = AC, value = "grid_meter.imported_today_wh" },
    total_kwh { addr = 244, name = "meter_import_total", of = AC, value = "grid_meter.imported_wh" },
    kwh    { addr = 246, name = "meter_export_today", of = AC, value = "grid_meter.exported_today_wh" },
    total_kwh { addr = 247, name = "meter_export_total", of = AC, value = "grid_meter.exported_wh" },
    kw     { addr = 249, name = "meter_power", of = AC, value = "grid_meter.power_w", sign = -grid },
    plain  { addr = 250, name = "transfer_switch", of = CENTRAL, value = "settings.transfer_switch" },
    plain  { addr = 251, name = "source", of = CENTRAL, enum = { none = 0, grid = 1, generator = 2 } },
    kw     { addr = 252, name = "source_power", of = CENTRAL, value = "ac.power_w", sign = grid },
  }
end

local function add_further_strings(rows)
  for n = 3, 5 do
    local name, string = "pv" .. n, "pv.string" .. n
    rows[#rows + 1] = signed { addr = 120 + n, name = name .. "_voltage", of = "pbd", value = string .. ".voltage_v" }
    rows[#rows + 1] = signed { addr = 123 + n, name = name .. "_current", of = "pbd", value = string .. ".current_a" }
    rows[#rows + 1] = signed { addr = 126 + n, name = name .. "_inductor_current", of = "pbd", value = string .. ".current_a" }
    rows[#rows + 1] = kw { addr = 129 + n, name = name .. "_power", of = "pbd", value = string .. ".power_w" }
  end
end

-- The words stand twice, but for the ninth.
local FAULT_WORDS_AT = { hbi = { 181, 420 }, pcs = { 181, 420 }, hbitl = { 194, 429 }, pbd = { 207, 438 } }

local function add_fault_words(rows, model, variant)
  local first, second = table.unpack(FAULT_WORDS_AT[model.family])
  local order = variant.fault_words_high_first and "high_first" or "low_first"
  for n, bits in ipairs(faults.of(model.family).words) do
    if n <= 8 then rows[#rows + 1] = { addr = first + n - 1, name = "fault_word" .. n, bits = bits, byte_order = order } end
    rows[#rows + 1] = { addr = second + n - 1, name = "fault_copy" .. n, bits = bits, byte_order = order }
  end
end

---The text that I280 and the device identification show.
input.SOFTWARE_VERSION = "V3.12"

local function add_versions(rows, model)
  for suffix, addr in pairs { [""] = 270, _copy = 630 } do
    rows[#rows + 1] = { addr = addr, name = "hardware_version" .. suffix, type = "text", words = 10, pad = " ", const = model.name .. "_V1.0" }
    rows[#rows + 1] = { addr = addr + 10, name = "software_version" .. suffix, type = "text", words = 20, pad = " ", const = model.name .. "_" .. input.SOFTWARE_VERSION }
  end
end

local HISTORIES = {
  { span = "daily", addr = 300, count = 60, scale = 1e3 },
  { span = "monthly", addr = 470, count = 31, scale = 1e3 },
  { span = "annual", addr = 550, count = 12, scale = 10e3 },
  { span = "decade", addr = 580, count = 10, scale = 100e3 },
}

local function add_records(rows)
  for _, it in ipairs(HISTORIES) do
    for i, counter in ipairs { "charge", "discharge" } do
      rows[#rows + 1] = { addr = it.addr + (i - 1) * it.count, name = ("%s_%s#"):format(it.span, counter), count = it.count, scale = it.scale, unit = "Wh", on_read = true }
    end
  end
  local entry = {}
  for i, name in ipairs { "year_month", "day_hour", "minute_second", "word_bit" } do
    entry[i] = { addr = i - 1, name = "log#_" .. name, on_read = true }
  end
  for i = 1, 14 do entry[4 + i] = signed { addr = 3 + i, name = "log#_sample" .. i, on_read = true } end
  rows[#rows + 1] = { addr = 660, count = 20, stride = 18, rows = entry }
end

---@param model JdaModel
---@param variant table
---@return table[]
function input.rows(model, variant)
  local all, rows = measurements(model, variant), {}
  add_further_strings(all)
  add_fault_words(all, model, variant)
  add_versions(all, model)
  add_records(all)
  for _, row in ipairs(all) do
    if models.has(model, row.of) then rows[#rows + 1], row.of = row, nil end
  end
  return rows
end

return input
