-- The holding registers, from section 3 of the protocol. Section 5 repeats them, with rows 110 to 126 misnumbered.
-- All but the clock is kept in EEPROM. `of` names the families that have it, and `stored_on` those on which
-- it changes nothing. system.commission sets the defaults that depend on the site and the battery.
local lists = require "lib.lists"
local models = require "jda.models"

local holding = {}

local AC, CENTRAL = "hbi hbitl pcs", "hbi pcs"
local SWITCH = { disabled = 0, enabled = 1 }
local SIGN = { positive = 0, negative = 1 }
local EXCITATION = { absorb = 0, supply = 1 }
local TWO_MODES = { disabled = 0, mode1 = 1, mode2 = 2 }
local MODES = { load_first = 0, battery_first = 1, economic = 2, peak_shaving = 3, time_schedule = 4, manual = 5,
  battery_protection = 6, backup = 7, constant_power = 8, forced_charge = 9, grid_load = 10 }
local STANDARDS = { ul = 0, ce = 1, golden_sun = 2, tuv = 3, dk5940 = 4, as4777 = 5, rd1663 = 6 }
local DTC_RANGES = { hbi = { 22001, 22006 }, hbitl = { 22007, 22017 }, pcs = { 21016, 21040 }, pbd = { 23001, 23003 } }
local BYPASS_KW = { 30, 50, 120, 150, 250, 500, 630, 1000 }

holding.SWITCH = SWITCH
holding.PERIODS = { "peak", "valley", "normal" }

---The code of the smallest bypass cabinet that carries the model's rating.
---@param model JdaModel
---@return integer
function holding.bypass_type(model)
  local code = 1
  while BYPASS_KW[code] * 1000 < model.rated_w do code = code + 1 end
  return code
end

-- Each shape fills in a row's scale and unit. Ranges are in that unit.
local function shape(defaults)
  return function(row)
    for key, value in pairs(defaults) do
      if row[key] == nil then row[key] = value end
    end
    row.default = row.default or row.range and row.range[1]
    return row
  end
end

local switch = shape { enum = SWITCH, default = "disabled" }
local enabled = shape { enum = SWITCH, default = "enabled" }
local number = shape {}
local stored = shape { stored = true }
local percent = shape { unit = "%", range = { 0, 100 } }
local kw = shape { scale = 1000, unit = "W", range = { 0, 500e3 } }
local tenth_kw = shape { scale = 100, unit = "W" }
local dc_volts = shape { scale = 0.1, unit = "V", range = { 200, 1000 } }
local ac_volts = shape { scale = 0.1, unit = "V", range = { 160, 550 } }
local cell_volts = shape { scale = 0.001, unit = "V", range = { 0, 50 } }
local hertz = shape { scale = 0.01, unit = "Hz" }
local amps = shape { unit = "A", range = { 0, 500 }, default = 500 }
local tenth_amps = shape { scale = 0.1, unit = "A" }
local celsius = shape { unit = "C", range = { 0, 100 } }
local factor = shape { scale = 0.001, range = { 0, 1 }, default = 1 }
local delay = shape { scale = 0.02, unit = "s" }
local calibrate_dc = shape { scale = 0.1, unit = "V", range = { 200, 1000 }, stored = true }
local calibrate_ac = shape { scale = 0.1, unit = "V", range = { 160, 550 }, stored = true }
local calibrate_amps = shape { scale = 0.1, unit = "A", range = { 1, 2000 }, stored = true }
local calibration_point = shape { scale = 0.1, unit = "A", range = { 0, 800 }, stored = true }
local bias = shape { scale = 0.1, unit = "A", range = { 0, 20 }, stored = true }

local function bytes(addr, name, high, low, row)
  high.bit, high.width, low.bit, low.width = 8, 8, 0, 8
  row.addr, row.name, row.fields = addr, name, { high, low }
  return row
end

local function general(model, variant)
  local rated_w, small = model.rated_w, model.family == "hbitl"
  local refuses_h33 = variant.pv_power_setting == "illegal_address"
  return {
    enabled { addr = 0, name = "on" },
    stored  { addr = 1, name = "island_protection_level", of = AC, range = { 0, 9 } },
    enabled { addr = 2, name = "grid_management", of = AC, help = "The trips of H750-765" },
    switch  { addr = 3, name = "gfdi", of = AC },
    enabled { addr = 4, name = "gfci", of = AC },
    enabled { addr = 5, name = "insulation_test" },
    switch  { addr = 6, name = "factory_reset", help = "Reads 0 again" },
    stored  { addr = 7, name = "gfdi_grounding", of = AC, enum = { ungrounded = 0, grounded = 1 } },
    switch  { addr = 8, name = "grid_and_pv_charge", of = AC, help = "The grid helps PV in battery first mode" },
    switch  { addr = 9, name = "lvrt", of = AC },
    enabled { addr = 10, name = "active_power_regulation", of = AC, help = "H58 acts" },
    switch  { addr = 11, name = "reactive_power_regulation", of = AC },
    switch  { addr = 12, name = "manual_adjustment", of = AC, stored = true },
    enabled { addr = 13, name = "transfer_switch", of = AC, stored_on = "hbitl", help = "A PCS's bypass cabinet, an HBI's ATS" },
    enabled { addr = 14, name = "bms_communication" },
    switch  { addr = 15, name = "fuse_protection", of = AC, stored = true },
    switch  { addr = 16, name = "anti_reflux", of = AC },
    switch  { addr = 17, name = "generator", of = AC },
    switch  { addr = 18, name = "cp", of = "pcs", help = "An AC-coupled PV inverter, which meter2 measures" },
    switch  { addr = 19, name = "pbd350", of = "pcs" },
    number  { addr = 20, name = "min_insulation", scale = 0.1, unit = "kOhm", range = { 10, 2000 }, default = 100 },
    stored  { addr = 21, name = "type", range = { 0, model.family == "pcs" and 12 or 8 }, default = model.type },
    stored  { addr = 22, name = "safety_standard", enum = STANDARDS, default = "ce" },
    number  { addr = 23, name = "station", range = { 1, 32 }, help = "The unit id" },
    switch  { addr = 24, name = "parallel", stored_on = "hbitl pbd" },
    stored  { addr = 25, name = "hardware_version_choice", range = { 0, 100 } },
    number  { addr = 26, name = "mode", enum = MODES, default = "load_first", stored_on = "pbd" },
    stored  { addr = 27, name = "schneider_contactor", of = "hbi", enum = { off = 0, on = 1 } },
    stored  { addr = 28, name = "schneider_grid_state", of = "hbi", enum = { abnormal = 0, normal = 1 } },
    switch  { addr = 29, name = "forced_off_grid", of = CENTRAL },
    number  { addr = 30, name = "direction", of = "pcs", enum = { discharge = 0, charge = 1 }, default = "discharge" },
    switch  { addr = 31, name = "pbd250", of = "pcs" },
    switch  { addr = 32, name = "ems" },
    kw      { addr = 33, name = "pv_power", default = 500e3, stored_on = "pcs", access = refuses_h33 and "r" or nil, fixed = refuses_h33 },
    number  { addr = 34, name = "direction", of = "hbi", enum = { discharge = 0, charge = 1 }, default = "discharge", help = "Invert or rectify" },
    kw      { addr = 35, name = "inverter_rectifier_power", of = "hbi" },
    switch  { addr = 36, name = "dc_source", of = "pcs" },
    switch  { addr = 37, name = "battery_current_calibration", stored = true },
    number  { addr = 38, name = "parallel_redundant", of = CENTRAL, range = { 0, 1 } },
    switch  { addr = 39, name = "generator_start_conditions", of = CENTRAL, help = "H99-109 act" },
    enabled { addr = 40, name = "generator_soc_start", of = CENTRAL },
    switch  { addr = 41, name = "line_voltage_sampling", of = "pcs", stored = true },
    number  { addr = 42, name = "parallel_mark", range = { 0, 100 }, help = "Units of one mark belong together; 0 is alone" },
    stored  { addr = 43, name = "dtc", range = DTC_RANGES[model.family], default = model.dtc },
    tenth_kw { addr = 44, name = "grid_power_compensation", of = CENTRAL, range = { 0, 10e3 }, help = "The import that the battery leaves" },
    number  { addr = 45, name = "pbd_count", of = "pcs", range = { 0, 100 } },
    kw      { addr = 46, name = "generator_power_limit", of = AC, default = 500e3 },
    percent { addr = 47, name = "discharge_cutoff_soc", of = CENTRAL, default = 20 },
    number  { addr = 48, name = "output_voltage", of = AC, unit = "V", allowed = { 380, 400 }, default = 400 },
    number  { addr = 49, name = "output_frequency", of = AC, unit = "Hz", allowed = { 50, 60 }, default = 50 },
    dc_volts { addr = 50, name = "max_pv_voltage", default = 1000, stored_on = "pcs" },
    ac_volts { addr = 51, name = "grid_voltage_max", of = AC },
    ac_volts { addr = 52, name = "grid_voltage_min", of = AC },
    hertz   { addr = 53, name = "grid_frequency_max", of = AC, range = { 45, 65 } },
    hertz   { addr = 54, name = "grid_frequency_min", of = AC, range = { 45, 65 } },
    tenth_amps { addr = 55, name = "ac_current_max", of = AC, range = { 1, 2000 }, default = 2000 },
    number  { addr = 56, name = "check_time", unit = "s", range = { 0, 1000 }, default = 60 },
    stored  { addr = 57, name = "shadow_voltage_variation", scale = 0.1, unit = "V", range = { 0.1, 15 }, default = 2 },
    percent { addr = 58, name = "output_limit", range = { 0, 120 }, default = 100 },
    kw      { addr = 59, name = "output_power", stored_on = "pbd" },
    dc_volts { addr = 60, name = "start_voltage", range = { 300, 850 }, stored_on = "pcs" },
    dc_volts { addr = 61, name = "max_mppt_voltage", range = { 300, 1500 }, default = 1000, stored_on = "pcs" },
    dc_volts { addr = 62, name = "min_mppt_voltage", range = { 300, 1500 }, stored_on = "pcs" },
    tenth_kw { addr = 63, name = "start_power", range = { 0, 50e3 }, default = 100, stored_on = "pcs" },
    amps    { addr = 64, name = "charge_current", scale = small and 0.1 or 1, range = { 0, small and 80 or 800 }, default = small and 80 or 800 },
    kw      { addr = 65, name = "grid_power_limit", of = AC, default = 500e3, help = "The cap of peak shaving, and of charging from the grid" },
    percent { addr = 66, name = "soc_up_limit", default = model.family == "pbd" and 100 or 80, help = "Stops the generator. On a PBD it ends charging" },
    percent { addr = 67, name = "soc_down_limit", default = 30, stored_on = "pbd", help = "Starts the generator" },
    dc_volts { addr = 68, name = "output_voltage_max", of = "pbd", default = 1000 },
    dc_volts { addr = 69, name = "output_voltage_min", of = "pbd" },
    amps    { addr = 70, name = "pv_current_max", of = "pbd" },
    amps    { addr = 71, name = "pv_inductor_current_max", of = "pbd" },
    amps    { addr = 72, name = "output_inductor_current_max", of = "pbd" },
    amps    { addr = 73, name = "output_current_max", of = "pbd" },
    number  { addr = 74, name = "voltage_reference", of = "pcs hbitl", unit = "V", range = { 0, 800 }, default = 800, stored_on = "hbitl" },
    percent { addr = 75, name = "charge_cutoff_soc", of = "hbitl", default = 100 },
    percent { addr = 76, name = "discharge_cutoff_soc", of = "hbitl", default = 20 },
    number  { addr = 77, name = "parallel_count", of = CENTRAL, range = { 0, 255 } },
    kw      { addr = 78, name = "input_power", of = "pcs", range = { 0, 800e3 } },
    number  { addr = 79, name = "frequency_shift", of = "pcs", enum = TWO_MODES, default = "mode1", help = "Curtails AC-coupled PV in an island" },
    cell_volts { addr = 99, name = "generator_cell_voltage_max", of = CENTRAL, range = { 0, 65.535 } },
    cell_volts { addr = 100, name = "generator_cell_voltage_min", of = CENTRAL, range = { 0, 65.535 } },
    celsius { addr = 101, name = "generator_unit_temp_max", of = CENTRAL, default = 80 },
    celsius { addr = 102, name = "generator_unit_temp_min", of = CENTRAL, default = 60 },
    celsius { addr = 103, name = "generator_battery_temp_max", of = CENTRAL, default = 45 },
    celsius { addr = 104, name = "generator_battery_temp_min", of = CENTRAL, default = 35 },
    kw      { addr = 107, name = "generator_load_max", of = CENTRAL, default = 500e3 },
    kw      { addr = 108, name = "generator_load_min", of = CENTRAL, default = 500e3 },
    number  { addr = 109, name = "generator_min_run_time", of = CENTRAL, scale = 60, unit = "s", range = { 0, 60e3 } },
    kw      { addr = 118, name = "cp_nominal_power", range = { 0, 1000e3 }, stored_on = "hbi hbitl pbd" },
    number  { addr = 119, name = "parallel_address", range = { 0, 255 }, stored_on = "hbitl pbd" },
    bytes(120, "delivery_year_month", number { name = "delivery_year", range = { 0, 99 }, default = 22 }, number { name = "delivery_month", range = { 1, 12 }, default = 6 }, { stored = true }),
    stored  { addr = 121, name = "delivery_date", fields = { { name = "delivery_day", bit = 8, width = 8, range = { 1, 31 }, default = 29 } } },
    number  { addr = 126, name = "bypass_type", of = "pcs", range = { 0, 100 }, default = holding.bypass_type(model), stored = true },
    stored  { addr = 127, name = "burn_selection", enum = { app = 0, boot = 1 } },
    stored  { addr = 128, name = "start_voltage_difference", of = "pbd", unit = "V", range = { 0, 200 }, default = 20 },
    enabled { addr = 129, name = "dc_soft_start_contactor", of = "pcs", stored = true },
    bytes(130, "clock_year_month", number { name = "clock_year", range = { 12, 100 } }, number { name = "clock_month", range = { 1, 12 } }, { on_read = true }),
    bytes(131, "clock_day_hour", number { name = "clock_day", range = { 1, 31 } }, number { name = "clock_hour", range = { 0, 23 } }, { on_read = true }),
    bytes(132, "clock_minute_second", number { name = "clock_minute", range = { 0, 59 } }, number { name = "clock_second", range = { 0, 59 } }, { on_read = true }),
    stored  { addr = 148, name = "generator_synchronized", of = "pcs", enum = { no = 0, yes = 1 } },

    number  { addr = 150, name = "charge_saturation", scale = 0.1, unit = "V", range = { 0, 1 }, default = 0.1, help = "Charging tapers from this far below H156" },
    stored  { addr = 151, name = "battery_groups", range = { 0, 100 } },
    number  { addr = 152, name = "battery_cells", range = { 0, 50000 }, help = "In series. The voltages per cell are multiplied by it" },
    stored  { addr = 153, name = "battery_capacity", unit = "Ah", range = { 0, 50000 } },
    tenth_amps { addr = 154, name = "old_charge_current_limit", range = { 0, 1000 }, default = 1000 },
    tenth_amps { addr = 155, name = "old_discharge_current_limit", range = { 0, 1000 }, default = 1000, stored_on = "pbd" },
    cell_volts { addr = 156, name = "float_voltage" },
    cell_volts { addr = 157, name = "low_voltage_warning" },
    cell_volts { addr = 158, name = "low_voltage_fault" },
    cell_volts { addr = 159, name = "high_voltage_fault" },
    cell_volts { addr = 160, name = "battery_start_voltage", help = "Discharge resumes" },
    cell_volts { addr = 161, name = "single_pv_to_off_grid_voltage", stored = true },
    cell_volts { addr = 162, name = "discharge_cutoff_voltage", stored_on = "pbd" },
    stored  { addr = 163, name = "float_current_limit_point", scale = 0.01, range = { 0, 1 } },
    number  { addr = 164, name = "droop", of = AC, help = "Anything but 0 turns it on" },
    hertz   { addr = 165, name = "droop_frequency_offset", of = AC, help = "The dead band" },
    number  { addr = 166, name = "active_droop_slope", of = AC, scale = 0.1, unit = "%", default = 5 },
    number  { addr = 167, name = "droop_voltage_offset", of = AC, scale = 0.1, unit = "V", help = "The dead band" },
    number  { addr = 168, name = "reactive_droop_slope", of = AC, scale = 0.1, unit = "%", default = 5 },
    kw      { addr = 169, name = "import_limit", of = AC, help = "In every mode; 0 is none" },
    switch  { addr = 170, name = "generator_no_charge", of = CENTRAL },
    switch  { addr = 171, name = "charging_pile", of = CENTRAL, stored_on = "hbi" },
    number  { addr = 172, name = "discharge_current", of = "hbi", unit = "A", default = 1000 },
    switch  { addr = 173, name = "peak_power_limit", of = "pcs", help = "H766-770 cap the discharge in economic mode" },
    kw      { addr = 174, name = "battery_export_power", of = CENTRAL, range = { 0, 150e3 }, help = "In the peak periods of economic mode" },
    tenth_kw { addr = 175, name = "generator_charge_power", of = CENTRAL, default = rated_w },
    switch  { addr = 176, name = "voltage_judge", of = CENTRAL, help = "H162 and H160 replace the SoC limits" },
    percent { addr = 177, name = "discharge_recover_soc", of = CENTRAL, default = 25 },
    percent { addr = 178, name = "charge_cutoff_soc", of = CENTRAL, default = 100 },
    number  { addr = 179, name = "grid_charge_soc", of = CENTRAL, unit = "%", default = 100 },
    stored  { addr = 180, name = "serial", type = "text", words = 6 },

    stored  { addr = 202, name = "back_power", of = AC },
    switch  { addr = 203, name = "frequency_power_control", of = AC, help = "H500-502 act" },
    delay   { addr = 206, name = "overvoltage_time", of = AC, default = 0.1, help = "Of H51" },
    stored  { addr = 221, name = "meter_station", of = AC, default = 2 },
    number  { addr = 222, name = "weekday", range = { 0, 7 }, on_read = true, help = "1 is Monday; Sunday is 7, or 0 in a write" },
    enabled { addr = 223, name = "battery_to_non_critical", of = AC, help = "It holds the site's meter, and not its own grid port" },
    tenth_kw { addr = 224, name = "cutoff_charge_power", of = AC, stored = true },
    tenth_kw { addr = 225, name = "grid_charge_power", of = AC, default = rated_w },
    switch  { addr = 226, name = "parallel_signal_test", of = CENTRAL, stored = true },
    number  { addr = 227, name = "constant_discharge_current", of = AC, unit = "A", default = 0, help = "Caps constant power mode; 0 is none" },
    enabled { addr = 228, name = "grid_charge", of = AC },
    switch  { addr = 229, name = "forced_charge", of = AC },
    stored  { addr = 230, name = "soc_calibration", scale = 0.01, unit = "%" },
    stored  { addr = 231, name = "soh_calibration", scale = 0.01, unit = "%" },
    number  { addr = 232, name = "off_grid_cutoff_soc", of = AC, unit = "%", default = 10 },
    number  { addr = 233, name = "off_grid_recover_soc", of = AC, unit = "%", default = 15 },
    enabled { addr = 234, name = "dc_contactor_check", help = "dc_contactor_fault stops the unit", stored_on = "hbitl pbd" },
    stored  { addr = 235, name = "bypass_station", of = CENTRAL, default = 1 },
    switch  { addr = 236, name = "bypass_station_enable", of = CENTRAL, stored = true },
    stored  { addr = 237, name = "bypass_count", of = CENTRAL, default = 1 },
    switch  { addr = 238, name = "bypass_shared", of = CENTRAL, stored = true },
    tenth_amps { addr = 239, name = "charge_current_limit", of = CENTRAL, range = { 0, 1000 }, default = 1000 },
    tenth_amps { addr = 240, name = "discharge_current_limit", of = CENTRAL, range = { 0, 1000 }, default = 1000 },
    percent { addr = 241, name = "soc_up_limit_1", of = CENTRAL, stored = true, default = 100 },
    percent { addr = 242, name = "soc_down_limit_1", of = CENTRAL, stored = true },
    celsius { addr = 243, name = "fan_on_temp", of = "hbi", stored = true, default = 45 },

    tenth_kw { addr = 303, name = "shinemaster_rated_power", of = "hbitl", range = { 0, 10e3 }, default = math.min(rated_w, 10e3), stored = true },
    percent { addr = 304, name = "shinemaster_failure_power", of = "hbitl", scale = 0.1 },
    switch  { addr = 305, name = "shinemaster_failed", of = "hbitl" },
    switch  { addr = 306, name = "shinemaster", of = "hbitl", help = "A data logger limits the export through H308" },
    number  { addr = 307, name = "shinemaster_failure_time", of = "hbitl", unit = "s", range = { 1, 5000 }, default = 120 },
    percent { addr = 308, name = "shinemaster_power", of = "hbitl", scale = 0.1, default = 100 },
    number  { addr = 340, name = "grid_charge_cutoff_soc", of = variant.grid_charge_soc_at_340 and CENTRAL or "", setting = "grid_charge_soc" },
  }
end

local function grid_support()
  local rows = {
    number  { addr = 250, name = "reactive_mode", enum = { fixed_factor = 1, curve = 2, fixed_power = 3 }, default = "fixed_factor" },
    number  { addr = 251, name = "power_factor_sign", enum = EXCITATION, default = "absorb" },
    factor  { addr = 252, name = "power_factor" },
    number  { addr = 263, name = "reactive_sign", enum = EXCITATION, default = "absorb" },
    number  { addr = 264, name = "reactive_power", scale = 1000, unit = "var", range = { 0, 300e3 } },
    switch  { addr = 265, name = "en50549", of = "hbi", help = "H267-275 act" },
    switch  { addr = 266, name = "reduction_factor", of = "hbi", stored = true },
    switch  { addr = 267, name = "reactive_lock", of = "hbi", help = "The curve acts from 105 % of the voltage, down to 100 %" },
    number  { addr = 268, name = "overfrequency_mode", of = "hbi", enum = TWO_MODES, default = "disabled" },
    number  { addr = 269, name = "underfrequency_mode", of = "hbi", enum = TWO_MODES, default = "disabled" },
    number  { addr = 270, name = "response_time", of = "hbi", unit = "s", range = { 0, 1000 }, default = 10 },
    number  { addr = 271, name = "power_rising_speed", of = "hbi", unit = "%/min", range = { 0, 1000 }, default = 10 },
    stored  { addr = 272, name = "power_down_speed", of = "hbi", unit = "%/min", range = { 0, 1000 }, default = 10 },
    switch  { addr = 273, name = "overvoltage_derating", of = "hbi" },
    number  { addr = 274, name = "derating_start_voltage", of = "hbi", unit = "V", range = { 0, 1000 }, default = 428 },
    number  { addr = 275, name = "derating_end_voltage", of = "hbi", unit = "V", range = { 0, 1000 }, default = 440 },
    stored  { addr = 276, name = "parallel_phase_compensation", of = CENTRAL, range = { 0, 1000 } },
    stored  { addr = 277, name = "parallel_phase_integral", of = CENTRAL, range = { 0, 1000 } },
    stored  { addr = 278, name = "parallel_active_sag", of = CENTRAL, range = { 0, 1000 } },
    stored  { addr = 279, name = "parallel_reactive_sag", of = CENTRAL, range = { 0, 1000 } },
    stored  { addr = 280, name = "active_sharing_kp", of = CENTRAL, range = { 0, 10000 } },
    stored  { addr = 281, name = "active_sharing_ki", of = CENTRAL, range = { 0, 10000 } },
    stored  { addr = 282, name = "parallel_phase_limit", of = CENTRAL, range = { 0, 1000 } },
    switch  { addr = 284, name = "parallel_circulation_calibration", of = CENTRAL, stored = true },
    enabled { addr = 285, name = "start_allowed", of = CENTRAL },
    stored  { addr = 286, name = "reactive_sharing_kp", of = CENTRAL, range = { 0, 10000 } },
    stored  { addr = 287, name = "reactive_sharing_ki", of = CENTRAL, range = { 0, 10000 } },
    number  { addr = 500, name = "frequency_power_step", unit = "%/Hz", default = 40 },
    hertz   { addr = 501, name = "frequency_power_start" },
    hertz   { addr = 502, name = "frequency_power_recover" },
    stored  { addr = 620, name = "lvrt_factor_k" },
    stored  { addr = 621, name = "lvrt_u0" },
  }
  for i, power_pct in ipairs { 0, 25, 50, 75, 100 } do
    rows[#rows + 1] = percent { addr = 252 + i, name = "curve_power" .. i, default = power_pct }
    rows[#rows + 1] = factor { addr = 257 + i, name = "curve_factor" .. i }
  end
  for i, point in ipairs { { 20, 0.15 }, { 40, 0.626 }, { 60, 1.2 }, { 85, 3 } } do
    rows[#rows + 1] = percent { addr = 379 + i, name = "lvrt_voltage" .. i, default = point[1] }
    rows[#rows + 1] = number { addr = 383 + i, name = "lvrt_time" .. i, scale = 0.002, unit = "s", range = { 0, 10 }, default = point[2] }
  end
  for i, kind in ipairs { "overvoltage", "undervoltage", "overfrequency", "underfrequency" } do
    local addr, level = 746 + 4 * i, i <= 2 and shape { scale = 0.1, unit = "V" } or hertz
    rows[#rows + 1] = level { addr = addr, name = kind .. "_limit" }
    rows[#rows + 1] = level { addr = addr + 1, name = kind .. "_back" }
    rows[#rows + 1] = delay { addr = addr + 2, name = kind .. "_set_time", default = ({ 1, 3, 0.5, 0.5 })[i] }
    rows[#rows + 1] = delay { addr = addr + 3, name = kind .. "_clear_time" }
  end
  for _, row in ipairs(rows) do row.of = row.of or AC end
  return rows
end

local function calibration()
  local rows = {
    calibrate_dc   { addr = 80, name = "calibrate_pv_voltage" },
    calibrate_dc   { addr = 81, name = "calibrate_battery_voltage" },
    calibrate_amps { addr = 82, name = "calibrate_battery_current" },
    calibrate_amps { addr = 83, name = "calibrate_pv_current" },
    calibrate_ac   { addr = 84, name = "calibrate_output_voltage#", count = 3 },
    calibrate_amps { addr = 87, name = "calibrate_grid_current#", count = 3 },
    calibrate_ac   { addr = 90, name = "calibrate_grid_voltage#", count = 3 },
    calibrate_amps { addr = 93, name = "calibrate_load_current#", count = 3 },
    stored { addr = 110, name = "charge_bias_sign", enum = SIGN },
    bias   { addr = 111, name = "charge_bias" },
    stored { addr = 112, name = "discharge_bias_sign", enum = SIGN },
    bias   { addr = 113, name = "discharge_bias" },
    calibration_point { addr = 114, name = "charge_shown_current#", count = 2, stride = 2 },
    calibration_point { addr = 115, name = "charge_actual_current#", count = 2, stride = 2 },
    calibration_point { addr = 122, name = "discharge_shown_current#", count = 2, stride = 2 },
    calibration_point { addr = 123, name = "discharge_actual_current#", count = 2, stride = 2 },
    calibrate_dc   { addr = 133, name = "calibrate_pv#_voltage", of = "pbd", count = 5 },
    calibrate_amps { addr = 138, name = "calibrate_pv#_current", of = "pbd", count = 5 },
    calibrate_dc   { addr = 143, name = "calibrate_dc_output_voltage", of = "pbd" },
    stored { addr = 144, name = "system_charge_bias_sign", of = "pcs", enum = SIGN },
    bias   { addr = 145, name = "system_charge_bias", of = "pcs" },
    stored { addr = 146, name = "system_discharge_bias_sign", of = "pcs", enum = SIGN },
    bias   { addr = 147, name = "system_discharge_bias", of = "pcs" },
    switch { addr = 149, name = "system_current_calibration", of = "pcs", stored = true },
    calibrate_ac   { addr = 207, name = "calibrate_direct_output_voltage#", of = AC, count = 3 },
  }
  for i, loop in ipairs { "buck_current", "buck_voltage", "impulse_current", "impulse_voltage", "normal_current", "normal_voltage" } do
    rows[#rows + 1] = stored { addr = 188 + 2 * i, name = loop .. "_kp", of = AC, scale = 0.001, default = 1 }
    rows[#rows + 1] = stored { addr = 189 + 2 * i, name = loop .. "_ki", of = AC, scale = 0.0001, default = 0.01 }
  end
  return rows
end

---A start and an end, each of two bytes.
local function add_span(rows, addr, name, high, low, where)
  for i, edge in ipairs { "_start", "_end" } do
    rows[#rows + 1] = bytes(addr + i - 1, name .. edge,
      { name = name .. edge .. "_" .. high[1], range = { 0, high[2] } },
      { name = name .. edge .. "_" .. low[1], range = { 0, low[2] } }, { of = where.of, stored_on = where.stored_on })
  end
end

local function add_day(rows, addr, prefix, where)
  for i, period in ipairs(holding.PERIODS) do
    for n = 1, 5 do
      add_span(rows, addr + 10 * (i - 1) + 2 * (n - 1), prefix .. period .. n, { "hour", 23 }, { "minute", 59 }, where)
    end
  end
end

local function schedules(model)
  local rows = {}
  for i, period in ipairs(holding.PERIODS) do
    rows[i] = kw { addr = 761 + 5 * i, name = period .. "#_power", count = 5, range = { 1e3, 500e3 },
      default = math.min(500e3, model.rated_w // 1000 * 1000), stored_on = "pbd" }
  end
  add_day(rows, 800, "", { stored_on = "pbd" })
  for i, season in ipairs { "off_season", "peak_season" } do
    for n = 1, 4 do
      add_span(rows, 820 + 8 * i + 2 * n, season .. n, { "month", 12 }, { "day", 31 }, { stored_on = "hbitl pcs pbd" })
    end
    for j, day in ipairs { "workday", "saturday", "sunday" } do
      add_day(rows, 726 + 90 * i + 30 * j, ("%s_%s_"):format(season, day), { of = "hbi" })
    end
  end
  return rows
end

---The rows of all families.
---@param model JdaModel
---@param variant table
---@return table[]
function holding.every_row(model, variant)
  return lists.join { general(model, variant), grid_support(), calibration(), schedules(model) }
end

---@param model JdaModel
---@param variant table
---@return table[]
function holding.rows(model, variant)
  local rows = {}
  for _, row in ipairs(holding.every_row(model, variant)) do
    if models.has(model, row.of) then
      row.stored = row.stored or models.has(model, row.stored_on or "")
      row.access, row.eeprom, row.of, row.stored_on = row.access or "rw", not row.on_read, nil, nil
      rows[#rows + 1] = row
    end
  end
  return rows
end

return holding
