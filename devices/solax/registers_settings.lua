-- What function 06 writes, and where function 03 reads it back. registers.lua turns each entry into rows.
--
-- Besides a row's keys: `write` and `read` are the two addresses, `read_as` holds the keys that differ on the way back, and `byte` is its half of a register, whose name
-- the first half gives in `shares`. `time` makes it a time of day, with that default. `x3` leaves it out of the X1.
-- Everything is kept in EEPROM unless it is `volatile`.
-- Voltages and frequencies are those for 230 V and 50 Hz; factory.lua fits them to the site.
local grid = require "solax.grid"

local SWITCH = { disabled = 0, enabled = 1 }
local INVERTED = { enabled = 0, disabled = 1 }
local DIRECTION = { positive = 0, negative = 1 }
local SHADOW_FIX = { off = 0, low = 1, middle = 2, high = 3 }
local PERCENT, SOC, FLAG = { 0, 100 }, { 10, 100 }, { 0, 1 }

---An enum whose codes count from 0, from labels between spaces.
local function numbered(labels)
  local enum, code = {}, 0
  for label in labels:gmatch "%S+" do
    enum[label], code = code, code + 1
  end
  return enum
end

local SAFETY = [[vde0126 vde4105 as4777_2020_a g98 c10_11 tor en50438_nl denmark2019_w ceb cei021 nrs097_2_1 vde0126_gr_is ute_c15_712 iec61727 g99 vde0126_gr_co guyana
  c15_712_is_50 c15_712_is_60 new_zealand rd1699 chile ]]
local SAFETY_X1 = [[en50438_ireland philippines czech_ppds_2020 czech_50438 en50549_eu denmark2019_e rd1699_island en50549_poland mea pea acea as4777_2020_b as4777_2020_c
  user_defined en50549_romania]]
local SAFETY_X3 = [[israel czech_ppds_2020 rd1699_island en50549_poland en50438_portugal pea mea en50549_sweden philippines en50438_slovenia denmark2019_e en50549_eu
  as4777_2020_b as4777_2020_c user_defined en50549_romania cei016 acea chile2021_mt_r chile2021_mt_u czech_2022_2 g98_ni_1 g99_ni_1 g99_ni_type_b cqc la_3p_380 la_3p_220]]

---@param model SolaxModel
---@param variant table the quirks, and rated_w
---@return table[] entries
return function(model, variant)
  local x3 = model.phases == 3
  local function by(on_x1, on_x3) return x3 and on_x3 or on_x1 end
  local step, tick = model.power_step_w, by(0.001, 0.01)
  local export_step, export_counts = variant.export_limit_step_w, by(60000, 30000)
  local peak_step = variant.peak_limits_in_watts and 1 or step
  local peak_range, most_var = { 0, by(60000, 30000) }, grid.most_var(variant.rated_w)
  local lead_acid_v, calibration_v = by({ 85, 400 }, { 160, 800 }), by({ 150, 300 }, { 50, 300 })
  local low_v, high_v = { 25, 230 }, { 127, 300 }

  return {
    { write = 0x00, name = "unlock_password", volatile = true, help = "A wrong one locks the unit" },

    -- Grid protection
    { write = 0x01, read = 0x17, name = "reconnection_time", unit = "s", range = { 15, 600 }, default = 60, help = "The countdown after a fault" },
    { write = 0x02, read = 0x18, name = "checking_time", unit = "s", range = { 0, by(1500, 1000) }, default = 60, help = "The countdown after switching on" },
    { write = 0x05, read = 0x19, name = "vac_min", scale = 0.1, unit = "V", range = by({ 23, 300 }, low_v), default = 195.5 },
    { write = 0x06, read = 0x1A, name = "vac_max", scale = 0.1, unit = "V", range = by({ 100, 300 }, high_v), default = 264.5 },
    { write = 0x07, read = 0x1B, name = "fac_min", scale = 0.01, unit = "Hz", range = { 40, 65 }, default = 49.5 },
    { write = 0x08, read = 0x1C, name = "fac_max", scale = 0.01, unit = "Hz", range = { by(45, 40), 70 }, default = 50.5 },
    { write = 0x09, read = 0x1D, name = "safety_code", enum = numbered(SAFETY .. by(SAFETY_X1, SAFETY_X3)), default = "vde4105" },
    { write = 0x0B, read = 0x1F, name = "vac_mean_max", scale = 0.1, unit = "V", range = { 150, 300 }, default = 253, help = "Over 10 minutes" },
    { write = 0x0C, read = 0x20, name = "vac_min_slow", scale = 0.1, unit = "V", range = by({ 150, 300 }, low_v), default = 195.5 },
    { write = 0x0D, read = 0x21, name = "vac_max_slow", scale = 0.1, unit = "V", range = by({ 100, 312 }, high_v), default = 264.5 },
    { write = 0x0E, read = 0x22, name = "fac_min_slow", scale = 0.01, unit = "Hz", range = { 40, 65 }, default = 49.5 },
    { write = 0x0F, read = 0x23, name = "fac_max_slow", scale = 0.01, unit = "Hz", range = { by(45, 40), 70 }, default = 50.5 },
    { write = 0x10, name = "dci_limit", unit = "mA", range = { 20, 1000 }, default = 500 },
    { write = 0x49, read = 0xBD, name = "vac_min_time", scale = tick, unit = "s", range = { 0, by(10, 100) }, default = 0.3 },
    { write = 0x4A, read = 0xBE, name = "vac_max_time", scale = tick, unit = "s", range = { 0, by(10, 100) }, default = 0.1 },
    { write = 0x4B, read = 0xBF, name = "fac_min_time", scale = tick, unit = "s", range = { 0, by(10, 100) }, default = 0.1 },
    { write = 0x4C, read = 0xC0, name = "fac_max_time", scale = tick, unit = "s", range = { 0, by(10, 100) }, default = 0.1 },
    { write = 0x4D, read = 0xC1, name = "vac_min_slow_time", scale = tick, unit = "s", range = { 0, by(50, 100) }, default = 3 },
    { write = 0x4E, read = 0xC2, name = "vac_max_slow_time", scale = tick, unit = "s", range = { 0, by(60, 100) }, default = 1 },
    { write = 0x4F, read = 0xC3, name = "fac_min_slow_time", scale = tick, unit = "s", range = { 0, by(10, 100) }, default = 0.5 },
    { write = 0x50, read = 0xC4, name = "fac_max_slow_time", scale = tick, unit = "s", range = { 0, by(10, 100) }, default = 0.5 },
    { write = 0x90, read = 0xEE, name = "connect_slope", unit = "%/min", range = { 1, 10000 }, default = 1000, x3 = true },
    { write = 0x91, read = 0xEF, name = "reconnect_slope", unit = "%/min", range = { 1, 10000 }, default = 1000, x3 = true },
    { write = 0x9F, read = 0xF3, name = "power_gradient", scale = 0.01, unit = "%/min", range = { 5, 100 }, default = 100, stored = x3 },
    { write = 0xAB, read = 0x116, name = "ride_through", enum = SWITCH },
    { write = 0xAC, read = 0x117, name = "ride_through_max", unit = "V", range = { 230, by(288, 276) }, default = 276, read_as = { scale = 0.1 } },
    { write = 0xAD, read = 0x118, name = "ride_through_min", unit = "V", range = by({ 46, 240 }, { 30, 230 }), default = 115, read_as = { scale = 0.1 } },
    { write = 0x54, name = "self_test", volatile = true, allowed = { 0, 1, 2, 3, 4, 5, 6, 7, 8, 10 }, help = "0 stops, 1 to 8 run one test, 10 runs all" },

    -- Active power by frequency
    { write = 0x57, read = 0xE5, name = "ofpl_curve", enum = { symmetric = 0, asymmetric = 1 } },
    { write = 0x58, read = 0xE6, name = "ofpl_stop_time", unit = "s", range = { 0, 600 } },
    { write = 0x59, read = 0xE7, name = "ofpl_remove_point", scale = 0.01, unit = "Hz", range = by({ 49.55, 52 }, { 50, 62 }), default = 50.15 },
    { write = 0x5A, read = 0xDB, name = "ofpl_start_point", scale = 0.01, unit = "Hz", range = by({ 50.1, 52 }, { 50, 62 }), default = 50.2 },
    { write = 0x5B, read = 0xDC, name = "ofpl_droop", unit = "%", range = { 2, 12 }, default = 5 },
    { write = 0x5C, read = 0xDD, name = "ofpl_delay", scale = 0.001, unit = "s", range = { 0, by(2, 1) } },
    { write = 0x5D, read = 0xDE, name = "ofpl_stop_discharge", scale = 0.01, unit = "Hz", range = { 50.5, by(52, 62) }, default = 50.75, help = "Under AS 4777" },
    { write = 0x5E, read = 0xDF, name = "ofpl_min_power", scale = 0.01, unit = "Hz", range = { 51, by(53, 63) }, default = 52, help = "Under AS 4777" },
    { write = 0x92, read = 0xE2, name = "ufpl_start_point", scale = 0.01, unit = "Hz", range = { 46, by(49.9, 60) }, default = 49.8 },
    { write = 0x93, read = 0xE3, name = "ufpl_droop", unit = "%", range = { 2, 12 }, default = 2 },
    { write = 0x94, read = 0xE4, name = "ufpl_delay", scale = 0.001, unit = "s", range = { 0, 1 } },
    { write = 0x95, read = 0xE8, name = "ufpl_remove_point", scale = 0.01, unit = "Hz", range = { 46, by(50.45, 50) }, default = 49.85 },
    { write = 0x96, read = 0x100, name = "ufpl_stop_charge", scale = 0.01, unit = "Hz", range = { 48, by(49.5, 59.5) }, default = 49, help = "Under AS 4777" },
    { write = 0x97, read = 0x101, name = "ufpl_max_power", scale = 0.01, unit = "Hz", range = { 47, by(49, 59) }, default = 48, help = "Under AS 4777" },

    -- Active power by voltage
    { write = 0xAE, read = 0xF9, name = "pu_function", enum = SWITCH },
    { write = 0xAF, read = 0xF7, name = "pu_voltage1", scale = 0.1, unit = "V", range = by({ 207, 276 }, low_v), default = 207 },
    { write = 0xB0, read = 0xF4, name = "pu_voltage2", scale = 0.1, unit = "V", range = by({ 207, 276 }, low_v), default = 215 },
    { write = 0xB1, read = 0xF5, name = "pu_voltage3", scale = 0.1, unit = "V", range = by({ 207, 276 }, high_v), default = 253 },
    { write = 0xB2, read = 0xF6, name = "pu_voltage4", scale = 0.1, unit = "V", range = by({ 207, 276 }, high_v), default = 260 },
    { write = 0xB3, read = 0xF8, name = "pu_3tau", unit = "s", range = { by(6, 3), 180 }, default = 10, read_as = { scale = 0.01 } },
    { write = 0xCB, read = 0xFA, name = "pu_power1", unit = "%", range = { 0, 20 }, default = 20 },
    { write = 0xCC, read = 0xFB, name = "pu_power2", unit = "%", range = PERCENT, default = 100 },
    { write = 0xCD, read = 0xFC, name = "pu_power3", unit = "%", range = PERCENT, default = 100 },
    { write = 0xCE, read = 0xFD, name = "pu_power4", unit = "%", range = { 0, 20 }, default = 20 },

    -- Reactive power
    { write = 0x72, read = 0x26, name = "power_factor_mode", enum = numbered "off over_excited under_excited curve qu fixed_q" },
    { write = 0x73, read = 0x27, name = "power_factor", scale = 0.01, range = { 0.8, 1 }, default = 1 },
    { write = 0x74, read = 0x28, name = "curve_factor1", scale = 0.01, range = { 0.8, 1 }, default = 1 },
    { write = 0x75, read = 0x29, name = "curve_factor2", scale = 0.01, range = { 0.8, 1 }, default = 1 },
    { write = 0x76, read = 0x2A, name = "curve_factor3", scale = 0.01, range = { 0.8, 1 }, default = 1 },
    { write = 0x77, read = 0x2B, name = "curve_factor4", scale = 0.01, range = { 0.8, 1 }, default = 0.9 },
    { write = 0x78, read = 0x2C, name = "curve_power1", unit = "%", range = PERCENT },
    { write = 0x79, read = 0x2D, name = "curve_power2", unit = "%", range = PERCENT, default = 20 },
    { write = 0x7A, read = 0x2E, name = "curve_power3", unit = "%", range = PERCENT, default = 50 },
    { write = 0x7B, read = 0x2F, name = "curve_power4", unit = "%", range = PERCENT, default = 100 },
    { write = 0x7C, read = 0x30, name = "curve_lock_in", unit = "%", range = { 105, 110 }, default = 105, help = "Of the nominal voltage" },
    { write = 0x7D, read = 0x31, name = "curve_lock_out", unit = "%", range = { 90, 98 }, default = 98, help = "Of the nominal voltage" },
    { write = 0x7E, read = 0x32, name = "curve_3tau", unit = "s", range = { 6, 180 }, default = 10 },
    { write = 0x7F, read = 0x33, name = "qu_ratio1", unit = "%", range = { 0, 60 }, default = 44 },
    { write = 0x114, read = 0x175, name = "qu_ratio2", unit = "%", range = { 0, 60 }, volatile = true },
    { write = 0x115, read = 0x176, name = "qu_ratio3", unit = "%", range = { 0, 60 }, volatile = true },
    { write = 0x80, read = 0x34, name = "qu_ratio4", type = "s16", unit = "%", range = { -60, by(-30, 0) }, default = -44 },
    { write = 0x81, read = 0x35, name = "qu_voltage1", scale = 0.1, unit = "V", range = by({ 180, 253 }, low_v), default = 213.9 },
    { write = 0x82, read = 0x36, name = "qu_voltage2", scale = 0.1, unit = "V", range = by({ 180, 253 }, low_v), default = 223.1 },
    { write = 0x83, read = 0x37, name = "qu_voltage3", scale = 0.1, unit = "V", range = by({ 207, 265 }, high_v), default = 236.9 },
    { write = 0x84, read = 0x38, name = "qu_voltage4", scale = 0.1, unit = "V", range = by({ 207, 265 }, high_v), default = 246.1 },
    { write = 0x85, read = 0x39, name = "qu_k", type = "s16", unit = "%", range = { -100, 100 }, stored = true },
    { write = 0x86, read = 0x3A, name = "qu_3tau", unit = "s", range = { 6, 180 }, default = 10 },
    { write = 0x87, read = 0x3B, name = "qu_delay", unit = "s", range = { 0, by(30, 200) } },
    { write = 0x88, read = 0x3C, name = "qu_lock", enum = SWITCH },
    { write = 0x89, read = 0x3D, name = "qu_lock_in", unit = "%", range = { 0, 20 }, default = 20, help = "Of the rated power" },
    { write = 0x8A, read = 0x3E, name = "qu_lock_out", unit = "%", range = { 0, 20 }, default = 5, help = "Of the rated power" },
    { write = 0x8B, read = 0x3F, name = "fixed_q", type = "s16", scale = step, unit = "var", range = { -most_var, most_var }, read_as = { scale = 1 }, help = "Positive is over-excited" },

    -- Work modes
    { write = 0x1C, read = 0xDA, name = "system", enum = { off = 0, on = 1 }, default = "on" },
    { write = 0x1F, read = 0x8B, name = "work_mode", enum = numbered "self_use feed_in_priority backup manual peak_shaving tou" },
    { write = 0x20, read = 0x8C, name = "manual_mode", enum = numbered "stop charge discharge", volatile = true },
    { write = 0x61, read = 0x93, byte = "high", shares = "self_use_limits", name = "self_use_min_soc", unit = "%", range = SOC, default = 10 },
    { write = 0x62, read = 0x93, byte = "low", name = "self_use_grid_charge", enum = SWITCH },
    { write = 0x63, read = 0x94, name = "self_use_target_soc", unit = "%", range = SOC, default = 30 },
    { write = 0x64, read = 0x95, byte = "high", shares = "feed_in_limits", name = "feed_in_target_soc", unit = "%", range = SOC, default = 100 },
    { write = 0x65, read = 0x95, byte = "low", name = "feed_in_min_soc", unit = "%", range = SOC, default = 10 },
    { write = 0x66, read = 0x96, byte = "high", shares = "backup_limits", name = "backup_target_soc", unit = "%", range = { 30, 100 }, default = 50 },
    { write = 0x67, read = 0x96, byte = "low", name = "backup_min_soc", unit = "%", range = { variant.backup_floor_from_30 and 30 or 15, 100 }, default = 30 },
    { write = 0x68, read = 0x97, name = "charge1_start", time = "00:00" },
    { write = 0x69, read = 0x98, name = "charge1_end", time = "00:00" },
    { write = 0x6A, read = 0x99, name = "discharge1_start", time = "00:00" },
    { write = 0x6B, read = 0x9A, name = "discharge1_end", time = "23:59" },
    { write = 0x6C, read = 0x9B, name = "second_windows", enum = SWITCH },
    { write = 0x6D, read = 0x9C, name = "charge2_start", time = "00:00" },
    { write = 0x6E, read = 0x9D, name = "charge2_end", time = "00:00" },
    { write = 0x6F, read = 0x9E, name = "discharge2_start", time = "00:00" },
    { write = 0x70, read = 0x9F, name = "discharge2_end", time = "00:00" },
    { write = 0xC4, read = 0x11E, name = "self_use_reserve", enum = SWITCH },
    { write = 0xC5, read = 0x11F, name = "self_use_reserve_soc", unit = "%", range = SOC, default = 30 },
    { write = 0xE0, read = 0x10E, name = "max_soc", unit = "%", range = SOC, default = 100 },
    { write = 0xEA, read = 0x14F, name = "peak1_start", time = "07:00" },
    { write = 0xEB, read = 0x150, name = "peak1_end", time = "15:00" },
    { write = 0xEC, read = 0x151, name = "peak2_start", time = "19:00" },
    { write = 0xED, read = 0x152, name = "peak2_end", time = "23:00" },
    { write = 0xEE, read = 0x153, name = "peak1_limit", scale = peak_step, unit = "W", range = peak_range, read_as = { scale = 1 } },
    { write = 0xEF, read = 0x154, name = "peak2_limit", scale = peak_step, unit = "W", range = peak_range, read_as = { scale = 1 } },
    { write = 0xF0, read = 0x155, name = "peak_grid_charge", enum = SWITCH },
    { write = 0xF1, read = 0x156, name = "peak_charge_power", unit = "W", range = { 0, by(7500, 15000) }, default = 1000 },
    { write = 0xF2, read = 0x157, name = "peak_target_soc", unit = "%", range = SOC, default = 50 },
    { write = 0xF3, read = 0x158, name = "peak_reserve_soc", unit = "%", range = SOC, default = 50 },
    { write = 0xFF, name = "smart_schedule_mode", enum = numbered "self_use feed_in_priority no_discharge", help = "TOU mode outside its slots" },
    { write = 0x99, read = 0xA1, name = "hot_standby", enum = INVERTED, default = "disabled" },
    { write = 0xF4, read = 0xB4, name = "wake_on_remote", enum = SWITCH, default = variant.sleeps_through_remote_control and "disabled" or "enabled" },
    { write = 0xA7, read = 0x10D, name = "external_inverter", enum = INVERTED, help = "The battery takes another inverter's surplus" },

    -- Power limits
    { write = 0x11, read = 0x25, name = "power_limit", unit = "%", range = PERCENT, default = 100 },
    { write = 0x41, read = 0xB5, name = "factory_export_limit", scale = step, unit = "W", range = { 0, export_counts * step }, default = 60000, read_as = { scale = 1 } },
    { write = 0x42, read = 0xB6, name = "export_limit", scale = export_step, unit = "W", range = { 0, export_counts * export_step }, default = export_counts * export_step },
    { write = 0x48, read = 0xBC, name = "mppt", enum = SWITCH, default = "enabled", volatile = true },
    { write = 0x71, read = 0xD7, name = "main_breaker", unit = "A", range = { 10, by(100, 250) }, default = by(63, 32) },
    { write = 0x8D, read = 0xB2, name = "grid_bias", enum = numbered "disabled grid inverter" },
    { write = 0x9E, read = 0x106, name = "phase_balancing", enum = SWITCH, x3 = true, help = "Each phase follows its own load" },
    { write = 0xD4, read = 0xE9, name = "export_soft_limit", enum = SWITCH, stored = true },
    { write = 0xD5, read = 0xEA, name = "export_hard_limit", enum = SWITCH },
    { write = 0xD6, read = 0xF0, name = "export_hard_power", scale = step, unit = "W", range = { 0, 15000 * step }, default = 15000 },
    { write = 0xD7, read = 0xEB, name = "ac_soft_limit", enum = SWITCH },
    { write = 0xD8, read = 0xEC, name = "ac_hard_limit", enum = SWITCH },
    { write = 0xD9, read = 0xED, name = "ac_soft_power", scale = step, unit = "VA", range = { 0, 15000 * step }, default = 15000 },
    { write = 0xDA, read = 0xF1, name = "ac_hard_power", scale = step, unit = "VA", range = { 0, 15000 * step }, default = 15000 },
    { write = 0x52, read = 0x11C, name = "shut_down", enum = SWITCH, stored = x3, help = "On the X1, the digital input stops the unit" },
    { write = 0x113, read = 0x174, name = "shut_off_contact", enum = { normally_open = 0, normally_closed = 1 }, volatile = true, stored = not x3 },
    { write = 0xB4, read = 0x120, name = "lease_mode", enum = SWITCH },
    { write = 0xB5, read = 0x121, name = "device_lock", enum = { unlocked = 0, locked = 1 }, help = "Stops a unit in lease mode" },

    -- Battery
    { write = 0x21, read = 0x8D, name = "battery_type", enum = { lead_acid = 0, lithium = 1 }, default = "lithium" },
    { write = 0x22, read = 0x8E, name = "float_voltage", scale = 0.1, unit = "V", range = lead_acid_v, default = 250, help = "Lead-acid: charging resumes here" },
    { write = 0x23, read = 0x8F, name = "cut_off_voltage", scale = 0.1, unit = "V", range = lead_acid_v, default = 200, help = "Lead-acid: discharge stops here" },
    { write = 0x24, read = 0x90, name = "max_charge_current", scale = 0.1, unit = "A", range = { 0, 30 }, default = 30 },
    { write = 0x25, read = 0x91, name = "max_discharge_current", scale = 0.1, unit = "A", range = { 0, 30 }, default = 30 },
    { write = 0x26, read = 0xA8, name = "resume_voltage", scale = 0.1, unit = "V", range = lead_acid_v, default = 230, help = "Lead-acid: discharge resumes here" },
    { write = 0x60, read = 0x92, name = "absorption_voltage", scale = 0.1, unit = "V", range = lead_acid_v, default = 270, help = "Lead-acid: charging stops here" },
    { write = 0xA6, read = 0x111, name = "on_grid_cut_off", enum = SWITCH },
    { write = 0xA8, read = 0x113, name = "on_grid_cut_off_voltage", scale = 0.1, unit = "V", range = { lead_acid_v[1], 800 }, default = 200, help = "Not below cut_off_voltage" },
    { write = 0x9A, read = 0xA2, name = "extend_bms", enum = SWITCH, stored = true },
    { write = 0xCF, read = 0xA3, name = "battery_heating", enum = SWITCH },
    { write = 0xD0, read = 0xA4, name = "heating1_start", time = "00:00" },
    { write = 0xD1, read = 0xA5, name = "heating1_end", time = "00:00" },
    { write = 0xD2, read = 0xA6, name = "heating2_start", time = "00:00" },
    { write = 0xD3, read = 0xA7, name = "heating2_end", time = "00:00" },

    -- Off-grid
    { write = 0x43, read = 0xB7, name = "off_grid_mute", enum = SWITCH, stored = true },
    { write = 0x44, read = 0xB8, name = "off_grid_min_soc", unit = "%", range = { 10, 25 }, default = 20 },
    { write = 0x45, read = 0xB9, name = "off_grid_frequency", enum = { hz50 = 0, hz60 = 1 }, volatile = true },
    { write = 0x8E, read = 0xA0, name = "off_grid_restart_soc", unit = "%", range = SOC, default = 30 },
    { write = 0xFE, read = 0x161, name = "off_grid_without_battery", enum = SWITCH },
    { write = 0x10C, read = 0x16D, name = "fast_off_grid", enum = SWITCH, volatile = true },
    { write = 0x0A, read = 0x1E, name = "mate_box", enum = SWITCH, stored = true },
    { write = 0x38, name = "off_grid_phase_detection", enum = SWITCH, volatile = true, stored = true },
    { write = 0x53, read = 0x11D, name = "micro_grid", enum = SWITCH, stored = true },

    -- Meters and links
    { write = 0xA0, read = 0x108, name = "meter_function", enum = SWITCH, default = "enabled" },
    { write = 0xA1, read = 0x109, name = "meter1_id", range = { 1, 200 }, default = 1, help = "The meter answers at 1" },
    { write = 0xA2, read = 0x10A, name = "meter2_id", range = { 1, 200 }, default = 2, help = "The meter answers at 2" },
    { write = 0xA4, read = 0x10B, name = "meter1_direction", enum = DIRECTION },
    { write = 0xA5, read = 0x10C, name = "meter2_direction", enum = DIRECTION },
    { write = 0xAA, read = 0x115, name = "grid_sensor", enum = { meter = 0, ct = 1 } },
    { write = 0x27, read = 0x103, name = "ct_type", enum = { a100 = 0, a200 = 1 }, x3 = true, stored = true },
    { write = 0xF5, read = 0xB3, name = "fast_ct_check", enum = SWITCH, stored = true },
    { write = 0xFD, read = 0x160, name = "cyclic_ct_check", enum = SWITCH, stored = true },
    { write = 0x8F, read = 0x13E, name = "rs485_function", enum = numbered "modbus ev_charger data_hub adapt_box ev_charger_adapt_box adapt_box_meter ev_charger_adapt_box_meter" },
    { write = 0xC9, read = 0xAF, name = "modbus_address", range = { 1, 247 }, default = 1 },
    { write = 0xCA, read = 0xB0, name = "modbus_baud", enum = numbered "b115200 b57600 b56000 b38400 b19200 b14400 b9600", default = "b19200" },
    { write = 0x1B, read = 0xA9, name = "matching_resistor", enum = SWITCH, stored = true },

    -- Dry contact
    { write = 0xB6, read = 0x122, name = "contact_manual", enum = { off = 0, on = 1 } },
    { write = 0xB7, read = 0x123, name = "contact_on_export", unit = "W", range = { 0, 8000 }, default = 3000 },
    { write = 0xB8, read = 0x124, name = "contact_on_soc", unit = "%", range = PERCENT, default = 80 },
    { write = 0xB9, read = 0x125, name = "contact_off_import", unit = "W", range = { 0, 8000 }, default = 500 },
    { write = 0xBA, read = 0x126, name = "contact_off_soc", unit = "%", range = PERCENT, default = 40 },
    { write = 0xBB, read = 0x127, name = "contact_min_on_time", unit = "min", range = { 5, 100 }, default = 5 },
    { write = 0xBC, read = 0x128, name = "contact_max_daily_time", unit = "min", range = { 5, 1200 }, default = 900 },
    { write = 0xBD, read = 0x129, name = "contact_schedule", enum = SWITCH },
    { write = 0xBE, read = 0x12A, name = "contact1_start", time = "00:00" },
    { write = 0xBF, read = 0x12B, name = "contact1_end", time = "00:00" },
    { write = 0xC0, read = 0x12C, name = "contact2_start", time = "00:00" },
    { write = 0xC1, read = 0x12D, name = "contact2_end", time = "00:00" },
    { write = 0xC2, read = 0x12E, name = "contact_mode", enum = numbered "disabled manual smart_save" },
    { write = 0xC3, read = 0x12F, name = "contact_use", enum = numbered "load generator" },

    -- Parallel operation and generator
    { write = 0xC6, name = "parallel_role", enum = numbered "free master" },
    { write = 0xC7, read = 0x131, name = "generator", enum = numbered "disabled ats dry_contact" },
    { write = 0xC8, read = 0x132, name = "generator_max_charge", scale = step, unit = "W", default = 3000 },
    { write = 0xE3, read = 0x140, name = "generator_start", enum = numbered "by_soc immediately" },
    { write = 0xE4, read = 0x141, name = "generator_on_soc", unit = "%", range = PERCENT, default = 20 },
    { write = 0xE5, read = 0x142, name = "generator_off_soc", unit = "%", range = PERCENT, default = 95 },
    { write = 0xE6, read = 0x143, name = "generator_max_run_time", unit = "min", range = { 1, 60000 }, default = 1000 },
    { write = 0xE7, read = 0x145, name = "generator_min_rest_time", unit = "min", range = { 1, 60000 }, default = 60 },
    { write = 0xE8, read = 0x146, name = "generator_allowed_start", time = "00:00" },
    { write = 0xE9, read = 0x147, name = "generator_allowed_end", time = "23:59" },
    { write = 0x100, read = 0x162, name = "generator_charge1_start", time = "00:00" },
    { write = 0x101, read = 0x163, name = "generator_charge1_end", time = "00:00" },
    { write = 0x102, read = 0x164, name = "generator_discharge1_start", time = "00:00" },
    { write = 0x103, read = 0x165, name = "generator_discharge1_end", time = "23:59" },
    { write = 0x104, read = 0x166, name = "generator_second_windows", enum = SWITCH },
    { write = 0x105, read = 0x167, name = "generator_charge2_start", time = "00:00" },
    { write = 0x106, read = 0x168, name = "generator_charge2_end", time = "00:00" },
    { write = 0x107, read = 0x169, name = "generator_discharge2_start", time = "00:00" },
    { write = 0x108, read = 0x16A, name = "generator_discharge2_end", time = "00:00" },
    { write = 0x109, read = 0x16B, name = "generator_charges", enum = SWITCH },
    { write = 0x10A, read = 0x16C, name = "generator_target_soc", unit = "%", range = SOC, default = 30 },
    { write = 0x10B, read = 0x148, name = "generator_min_power", unit = "W", range = { 0, 60000 } },

    -- Accessories
    { write = 0xE1, read = 0x10F, name = "battery_to_ev", range = FLAG, stored = true, read_as = not variant.ev_flag_reads_as_written and { scale = -1, offset = 1 } or nil },
    { write = 0xF9, read = 0x15C, name = "ev_charger_address", range = { 0, 255 }, stored = true },
    { write = 0xFB, read = 0x15E, name = "adapt_box_address", range = { 0, 255 }, stored = true },
    { write = 0x10D, name = "battery_to_heat_pump", enum = SWITCH, volatile = true, stored = true },
    { write = 0x10E, name = "heat_pump_meter_address", range = { 1, 255 }, default = 1, stored = true },
    { write = 0x111, name = "load_priority", enum = numbered "ev_charger adapt_box", stored = true },
    { write = 0x112, name = "load_max_power", unit = "W", range = { 0, 30000 }, stored = true },
    { write = 0x9D, name = "external_signal", stored = true },
    { write = 0xA9, read = 0x102, name = "drm_function", enum = SWITCH, help = "Obeys the demand response inputs" },

    -- Display and trackers
    { write = 0x39, read = 0xE0, name = "user_password", range = { 0, 9999 }, stored = true },
    { write = 0x3A, read = 0xE1, name = "advanced_password", range = { 0, 9999 }, default = 2014, help = "Unlocks the unit" },
    { write = 0x47, read = 0xBB, name = "language", enum = numbered "english german french polish spanish portuguese italian chinese ukrainian brazilian", stored = true },
    { write = 0x51, read = 0x11B, name = "pv_connection", enum = numbered "multi common", stored = true },
    { write = 0x9C, read = 0x104, name = "shadow_fix1", enum = SHADOW_FIX, stored = true },
    { write = 0x98, read = 0x114, name = "shadow_fix2", enum = SHADOW_FIX, stored = true },

    -- Commands, which a 1 carries out
    { write = 0x1D, name = "factory_reset", range = FLAG, volatile = true },
    { write = 0x1E, name = "clear_history", range = FLAG, volatile = true },
    { write = 0x2F, name = "clear_meter1_energy", range = FLAG, volatile = true },
    { write = 0x55, name = "clear_overload", range = FLAG, volatile = true },
    { write = 0x56, name = "awaken_battery", range = FLAG, volatile = true },
    { write = 0x5F, name = "reset_manager", range = FLAG, volatile = true },
    { write = 0xA3, name = "clear_meter2_energy", range = FLAG, volatile = true },
    { write = 0xDB, name = "clear_error_log", range = FLAG, volatile = true },
    { write = 0xDC, name = "clear_inverter_energy", range = FLAG, volatile = true },
    { write = 0xDF, name = "restart", range = FLAG, volatile = true },
    { write = 0xE2, name = "restart_bms", range = FLAG, volatile = true },

    -- Calibration and factory tests
    { write = 0x03, name = "adjust_battery_voltage", scale = 0.1, unit = "V", range = { 0, 390 }, stored = true },
    { write = 0x04, name = "adjust_battery_current", type = "s16", scale = 0.1, unit = "A", range = { -35, 35 }, stored = true },
    { write = 0x12, name = "adjust_pv#_current", count = 2, scale = 0.01, unit = "A", range = { 0.1, 30 }, default = 10, stored = true },
    { write = 0x14, name = "adjust_pv#_voltage", count = 2, scale = 0.1, unit = "V", range = { 10, 1000 }, default = 360, stored = true },
    { write = 0x16, name = "adjust_l1_current", scale = 0.1, unit = "A", range = { 1, 30 }, default = 10, stored = true },
    { write = 0x17, name = "adjust_l1_voltage", scale = 0.1, unit = "V", range = calibration_v, default = 230, stored = true },
    { write = 0x30, name = "adjust_l2_current", scale = 0.1, unit = "A", range = { 1, 30 }, default = 10, x3 = true, stored = true },
    { write = 0x31, name = "adjust_l2_voltage", scale = 0.1, unit = "V", range = calibration_v, default = 230, x3 = true, stored = true },
    { write = 0x32, name = "adjust_l3_current", scale = 0.1, unit = "A", range = { 1, 30 }, default = 10, x3 = true, stored = true },
    { write = 0x33, name = "adjust_l3_voltage", scale = 0.1, unit = "V", range = calibration_v, default = 230, x3 = true, stored = true },
    { write = 0x28, name = "adjust_off_grid_dc", enum = SWITCH, volatile = true, x3 = true, stored = true },
    { write = 0x29, name = "adjust_bridge_l#_voltage", count = 3, scale = 0.1, unit = "V", range = calibration_v, default = 230, x3 = true, stored = true },
    { write = 0x2C, name = "adjust_off_grid_l#_dc", count = 3, type = "s16", scale = 0.01, unit = "V", range = { 5, 30 }, default = 5, x3 = true, stored = true },
    { write = 0x34, name = "adjust_ct_zero", range = FLAG, volatile = true, x3 = true, stored = true },
    { write = 0x35, name = "adjust_ct_l#_power", count = 3, unit = "W", x3 = true, stored = true },
    { write = 0x8C, name = "zero_calibration", enum = { prepare = 1, start = 2, check = 3 }, default = "prepare", volatile = true, x3 = true },
    { write = 0x46, name = "ageing_mode", enum = SWITCH, volatile = true, stored = true },
    { write = 0x9B, name = "ate_test", range = FLAG, volatile = true, stored = true },

    { write = 0x18, reserved = 3 },
    { write = 0xDD, reserved = 2 },
    { write = 0xF6, reserved = 3 },
    { write = 0xFA, reserved = 1 },
    { write = 0xFC, reserved = 1 },
    { write = 0x10F, reserved = 2 },
  }
end
