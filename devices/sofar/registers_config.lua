-- Sofar Modbus-G3, 0x1000-0x11FF: settings and commands. All may be read and written. Names follow the vendor's.
local lists = require "lib.lists"

local function off_on()
  return { off = 0, on = 1 }
end

---A register that takes a command and reads back its result.
local function control(addr, name, allowed)
  return { addr = addr, name = name, allowed = allowed or { 1 }, eeprom = false, help = "Reads back the result: 0 is success" }
end

local function time_of_day(addr, name, hour, minute)
  return { addr = addr, name = name, fields = {
    { name = name .. "_hour", bit = 8, width = 8, range = { 0, 23 }, default = hour },
    { name = name .. "_minute", bit = 0, width = 8, range = { 0, 59 }, default = minute },
  } }
end

local function date(addr, name, month, day)
  return { addr = addr, name = name, fields = {
    { name = name .. "_month", bit = 8, width = 8, range = { 1, 12 }, default = month },
    { name = name .. "_day", bit = 0, width = 8, range = { 1, 31 }, default = day },
  } }
end

local function clock_and_line(later)
  return {
    { addr = 0x1004, name = "clock_year", offset = 2000, range = { 2000, 2099 }, default = 2000, on_read = true, eeprom = false },
    { addr = 0x1005, name = "clock_month", range = { 1, 12 }, default = 1, on_read = true, eeprom = false },
    { addr = 0x1006, name = "clock_day", range = { 1, 31 }, default = 1, on_read = true, eeprom = false },
    { addr = 0x1007, name = "clock_hour", range = { 0, 23 }, on_read = true, eeprom = false },
    { addr = 0x1008, name = "clock_minute", range = { 0, 59 }, on_read = true, eeprom = false },
    { addr = 0x1009, name = "clock_second", range = { 0, 59 }, on_read = true, eeprom = false },
    control(0x100A, "clock_control"),
    { addr = 0x100B, name = "rs485_address", range = { 1, 247 }, default = 1 },
    { addr = 0x100C, name = "rs485_baud", default = "baud_9600", enum = { baud_4800 = 0, baud_9600 = 1, baud_19200 = 2, baud_38400 = 3, baud_57600 = 4, baud_115200 = later and 5 or nil } },
    { addr = 0x100D, name = "rs485_stop_bits", enum = { one = 0, one_and_a_half = 1, two = 2 } },
    { addr = 0x100E, name = "rs485_parity", enum = { none = 0, even = 1, odd = 2, mark = 3, space = 4 } },
    control(0x100F, "rs485_control"),
  }
end

local function inputs()
  local list = {
    { addr = 0x1010, name = "pv_input_mode", enum = { parallel = 0, independent = 1 }, default = "independent", stored = true },
    control(0x1021, "input_type_control"),
  }
  for n = 0, 15 do
    list[#list + 1] = { addr = 0x1011 + n, name = "input_type_channel" .. n, range = { 0, 255 }, stored = n > 3, help = "0 unused, 1-127 PV, 128-255 battery" }
  end
  return list
end

local function functions(quirks, later)
  local percent = quirks.anti_reflux_unit == "percent"
  return {
    control(0x1022, "safety_update_from_usb"),
    { addr = 0x1023, name = "anti_reflux_control", enum = { off = 0, exporting_phases = 1, net = 2, per_phase = later and 3 or nil, master_slave = later and 4 or nil } },
    { addr = 0x1024, name = "anti_reflux_power", scale = percent and 1 or quirks.anti_reflux_unit == "10w" and 10 or 100, unit = percent and "%" or "W", help = "The export limit" },
    { addr = 0x1025, name = "iv_curve_scan_control", enum = off_on() },
    { addr = 0x1026, name = "iv_curve_scan_period", unit = "min", range = { 5, 65535 }, default = 30 },
    control(0x1027, "iv_curve_scan_oneshot"),
    { addr = 0x1028, name = "iv_curve_scan_read_channel", range = { 0, 31 }, eeprom = false, help = "0 is PV1" },
    { addr = 0x1029, name = "eps_control", enum = { off = 0, on = 1, cold_start = 2 } },
    { addr = 0x102A, name = "eps_wait_time", unit = "s", stored = true },
    { addr = 0x102B, name = "battery_active_control", enum = off_on(), stored = true },
    control(0x102C, "battery_active_oneshot"),
    control(0x102D, "ct_auto_calibrate"),
    control(0x102E, "italy_autotest", { 1, 2 }),
    { addr = 0x102F, name = "italy_autotest_spare", stored = true, help = "The vendor gives it no meaning" },
    { addr = 0x1030, name = "energy_statistics_year", range = { 0, 19 }, eeprom = false, help = "Years back" },
    { addr = 0x1031, name = "energy_statistics_month", range = { 1, 12 }, default = 1, eeprom = false },
    { addr = 0x1032, name = "energy_statistics_day", range = { 1, 31 }, default = 1, eeprom = false },
    { addr = 0x1033, name = "energy_statistics_config", eeprom = false, fields = {
      { name = "energy_statistics_span", bit = 8, width = 8, enum = { day = 1, month = 2, year = 3, lifetime = 4 }, default = "day" },
      { name = "energy_statistics_counter", bit = 0, width = 8, enum = { pv = 1, load = 2, import = 3, export = 4, charge = 5, discharge = 6 }, default = "pv" },
    } },
    { addr = 0x1034, name = "language", default = 1, stored = true },
    { addr = 0x1035, name = "parallel_control", enum = off_on() },
    { addr = 0x1036, name = "parallel_master_slave", enum = { slave = 0, master = 1 }, default = "master" },
    { addr = 0x1037, name = "parallel_address", range = { 0, 10 } },
  }
end

-- The firmware fills in the defaults that depend on the battery.
local function battery(quirks)
  return {
    { addr = 0x1044, name = "bat_config_id", range = { 0, 7 }, eeprom = false, help = "Loads that input's settings" },
    { addr = 0x1045, name = "bat_config_address", stored = true },
    { addr = 0x1046, name = "bat_config_protocol", help = "0 built-in, 1 Pylon, 2 general, 3 AMASS, 4 LG, 5 Alpha, 6 CATL, 7 Weco, 11 BTS 5K" },
    { addr = 0x1047, name = "bat_config_voltage_over", scale = 0.1, unit = "V" },
    { addr = 0x1048, name = "bat_config_voltage_charge", scale = 0.1, unit = "V" },
    { addr = 0x1049, name = "bat_config_voltage_lack", scale = 0.1, unit = "V" },
    { addr = 0x104A, name = "bat_config_voltage_discharge_stop", scale = 0.1, unit = "V" },
    { addr = 0x104B, name = "bat_config_current_charge_limit", scale = 0.01, unit = "A" },
    { addr = 0x104C, name = "bat_config_current_discharge_limit", scale = 0.01, unit = "A" },
    { addr = 0x104D, name = "bat_config_depth_of_discharge", unit = "%", range = { 1, 90 }, default = 80, help = "On the grid" },
    { addr = 0x104E, name = "bat_config_end_of_discharge", unit = "%", range = { 1, 90 }, default = 80, help = "The depth of discharge off the grid" },
    { addr = 0x104F, name = "bat_config_capacity", unit = "Ah", range = { 1, 65535 }, default = 1, stored = true },
    { addr = 0x1050, name = "bat_config_voltage_nominal", scale = quirks.nominal_centivolts and 0.01 or 0.1, unit = "V", stored = true },
    { addr = 0x1051, name = "bat_config_cell_type", enum = { lead_acid = 0, lfp = 1, nmc = 2, titanate = 3 }, stored = true },
    quirks.battery_impedance and { addr = 0x1052, name = "bat_config_impedance", unit = "mohm", stored = true }
      or { addr = 0x1052, name = "bat_config_eps_buffer", unit = "%", range = { 5, 100 }, default = 5, help = "Charge to regain before an island restarts" },
    control(0x1053, "bat_config_control", { 1, 2 }),
    { addr = 0x1054, name = "bat_config_address2", stored = true },
    { addr = 0x1055, name = "bat_config_address3", stored = true },
    { addr = 0x1056, name = "bat_config_address4", stored = true },
  }
end

-- A real unit has 0x1108-0x110B, but their meanings and those of bits 1 and 2 of 0x1105 are recalled, from no source.
local function remote(quirks, later)
  local stored = not quirks.recalled_reactive_control
  return {
    { addr = 0x1104, name = "remote_on_off_control", enum = off_on(), default = "on" },
    { addr = 0x1105, name = "power_control", eeprom = false, fields = {
      { name = "active_limits_enabled", bit = 0 },
      { name = "reactive_enabled", bit = 1, stored = stored },
      { name = "reactive_mode", bit = 2, enum = { fixed_var = 0, fixed_factor = 1 }, stored = stored },
    } },
    { addr = 0x1106, name = "active_power_export_limit", scale = 0.1, unit = "%", range = { 0, 100 }, default = 100, eeprom = false },
    { addr = 0x1107, name = "active_power_import_limit", scale = 0.1, unit = "%", range = { 0, 100 }, default = 100, eeprom = false },
    { addr = 0x1108, name = "reactive_power_setting", type = "s16", scale = 0.1, unit = "%", range = { -100, 100 }, eeprom = false, stored = stored, help = "Unconfirmed. Positive is leading" },
    { addr = 0x1109, name = "power_factor_setting", type = "s16", scale = 0.01, range = { -1, 1 }, default = 1, eeprom = false, stored = stored, help = "Unconfirmed. Positive is leading" },
    { addr = 0x110A, name = "active_power_limit_speed", stored = true, help = "Unconfirmed" },
    { addr = 0x110B, name = "reactive_power_response_time", stored = true, help = "Unconfirmed" },
    { addr = 0x1110, name = "energy_storage_mode", enum = { self_use = 0, time_of_use = 1, timing = 2, passive = 3, peak_shaving = 4,
      off_grid = later and 5 or nil, generator = later and 6 or nil, feed_in_priority = later and 7 or nil } },
  }
end

local function rules(quirks, later)
  return {
    { addr = 0x1111, name = "timing_id", range = { 0, 3 }, eeprom = false, help = "Loads that rule" },
    { addr = 0x1112, name = "timing_on_off_control", enum = { off = 0, charge = 1, discharge = 2, both = 3 } },
    time_of_day(0x1113, "timing_charge_start", 22, 0),
    time_of_day(0x1114, "timing_charge_end", 5, 30),
    time_of_day(0x1115, "timing_discharge_start", 6, 0),
    time_of_day(0x1116, "timing_discharge_end", 21, 0),
    { addr = 0x1117, name = "timing_power_charge", type = "u32", unit = "W", range = { 1, 0xFFFFFFFF }, default = 1000 },
    { addr = 0x1119, name = "timing_power_discharge", type = "u32", unit = "W", range = { 1, 0xFFFFFFFF }, default = 1000 },
    { addr = 0x111B, reserved = 4 },
    control(0x111F, "timing_control"),
    { addr = 0x1120, name = "tou_id", range = { 0, quirks.tou_rules - 1 }, eeprom = false, help = "Loads that rule" },
    { addr = 0x1121, name = "tou_on_off_control", enum = off_on() },
    time_of_day(0x1122, "tou_charge_start", 0, 0),
    time_of_day(0x1123, "tou_charge_end", 0, 0),
    { addr = 0x1124, name = "tou_charge_target_soc", unit = "%", range = { later and 10 or 30, 100 }, default = 100 },
    { addr = 0x1125, name = "tou_charge_power", type = "u32", unit = "W", range = { 1, 0xFFFFFFFF }, default = 1000 },
    date(0x1127, "tou_date_start", 1, 1),
    date(0x1128, "tou_date_end", 12, 31),
    { addr = 0x1129, name = "tou_days_of_week", default = 0x7F, help = "Bit 0 is Monday" },
    { addr = 0x112A, reserved = 5 },
    control(0x112F, "tou_control"),
    { addr = 0x1130, name = "peak_shaving_discharge_threshold", type = "u32", unit = "W", range = { 100, 65535 }, default = 5000, help = "The cap on import" },
    { addr = 0x1132, name = "peak_shaving_charge_threshold", type = "u32", unit = "W", range = { 100, 65535 }, default = 5000, help = "The cap on export" },
  }
end

local function passive()
  local list = {
    { addr = 0x1184, name = "passive_timeout", unit = "s", help = "Without any request; 0 is never" },
    { addr = 0x1185, name = "passive_timeout_action", enum = { standby = 0, previous_mode = 1 } },
    { addr = 0x1186, reserved = 1 },
    { addr = 0x11A5, name = "passive_scheduler_start_time", type = "u32", unit = "s", eeprom = false, help = "Since 1970 UTC" },
    { addr = 0x11A7, name = "passive_scheduler_duration_time", type = "u32", unit = "s", eeprom = false },
    { addr = 0x11A9, name = "passive_management_mode", enum = { self_use = 0, manual = 1, scheduler = 2 }, eeprom = false },
  }
  for addr, name in pairs { [0x1187] = "passive_manual_%s", [0x1191] = "passive_scheduler_%s_ante", [0x119B] = "passive_scheduler_%s_post" } do
    lists.append(list, {
      { addr = addr, name = name:format "gdes", type = "s32", unit = "W", eeprom = false, help = "Grid power to hold; positive is import" },
      { addr = addr + 2, name = name:format "blo", type = "s32", unit = "W", eeprom = false, help = "Least battery power; positive is charging" },
      { addr = addr + 4, name = name:format "bup", type = "s32", unit = "W", eeprom = false, help = "Most battery power" },
      { addr = addr + 6, name = name:format "gdzup", type = "s32", unit = "W", eeprom = false, stored = true },
      { addr = addr + 8, name = name:format "gdzlo", type = "s32", unit = "W", eeprom = false, stored = true },
    })
  end
  return list
end

---@param quirks table
---@return table[] rows
return function(quirks)
  local later = quirks.edition == "v1.38"
  local list = lists.join { clock_and_line(later), inputs(), functions(quirks, later), battery(quirks), remote(quirks, later), rules(quirks, later), passive() }
  for _, row in ipairs(list) do
    local kept = row.eeprom ~= false and not row.reserved
    row.access, row.eeprom = "rw", nil
    for _, setting in ipairs(row.fields or { row }) do setting.eeprom = kept or nil end
  end
  return list
end
