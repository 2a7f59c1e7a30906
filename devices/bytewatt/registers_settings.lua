-- What may be set, by "BYTEWATT Modbus_RTU Protocol (V1.12)". The document lacks the dispatch block and the grid
-- calibration, which clients use.
local dispatch = require "bytewatt.dispatch"
local lists = require "lib.lists"
local regulations = require "bytewatt.regulations"
local PACKS = require("bytewatt.registers").PACKS

local FLAG, PERCENT, HOUR, MINUTE = { 0, 1 }, { 0, 100 }, { 0, 23 }, { 0, 59 }

---Makes every setting writable and, unless it says otherwise, kept in EEPROM.
local function writable(rows)
  for _, row in ipairs(rows) do
    if row.rows then
      writable(row.rows)
    elseif not row.reserved then
      row.access = "rw"
      if row.eeprom == nil and not row.fields then row.eeprom = true end
    end
  end
  return rows
end

local function clock_row(addr, high, high_range, low, low_range)
  return { addr = addr, name = "time_" .. high .. "_" .. low, on_read = true, fields = {
    { name = "clock_" .. high, bit = 8, width = 8, range = high_range },
    { name = "clock_" .. low,  bit = 0, width = 8, range = low_range },
  } }
end

local function system(quirks)
  local negate = quirks.negate_from_0811 and 0x0811 or 0x0812
  return {
    { addr = 0x0000, name = "grid_meter_ct_enable",   range = FLAG, stored = true },
    { addr = 0x0001, name = "grid_meter_ct_rate",     default = 1, stored = true },
    { addr = 0x0080, name = "pv_meter_ct_enable",     range = FLAG, stored = true },
    { addr = 0x0081, name = "pv_meter_ct_rate",       default = 1, stored = true },
    { addr = 0x012E, name = "battery_mos_control",    enum = { open = 0, closed = 1 }, default = "closed", eeprom = false },
    clock_row(0x0740, "year", { 0, 99 }, "month", { 1, 12 }),
    clock_row(0x0741, "day", { 1, 31 }, "hour", HOUR),
    clock_row(0x0742, "minute", MINUTE, "second", MINUTE),
    { addr = 0x0800, name = "max_feed_in",            unit = "%", range = PERCENT, default = 100, stored = quirks.feed_in_cap == "ignored" },
    { addr = 0x0801, name = "pv_capacity_storage",    type = "u32", unit = "W", stored = quirks.feed_in_cap ~= "of_pv_capacity" },
    { addr = 0x0803, name = "pv_capacity_grid_inverter", type = "u32", unit = "W", stored = quirks.feed_in_cap ~= "of_pv_capacity" },
    { addr = 0x0805, name = "system_mode",            enum = { ac = 1, dc = 2, hybrid = 3 }, default = "hybrid" },
    { addr = 0x0806, name = "meter_ct_select",        enum = { both_ct = 0, pv_meter = 1, grid_meter = 2, both_meters = 3 }, default = "both_meters", stored = true },
    { addr = 0x0807, name = "battery_ready",          range = FLAG, help = "1: a missing battery is no fault" },
    { addr = 0x0808, reserved = negate - 0x0808 },
    { addr = negate, name = "grid_meter_negate",      range = FLAG },
    { addr = negate + 1, name = "pv_meter_negate",    range = FLAG },
    { addr = 0x1000, name = "grid_regulation",        enum = regulations.CODES, default = "default_50hz" },
    { addr = 0x1001, reserved = 26 },
    { addr = 0x308A, name = "wake_up_battery",        range = FLAG, help = "1: the grid charges an empty battery that asks for it" },
    { addr = 0x308B, reserved = 2 },
    { addr = 0x308D, name = "npe_relay",              enum = { closed = 0, open = 1 }, stored = true },
    { addr = 0x308E, reserved = 2 },
    { addr = 0x3090, name = "parallel_role",          enum = { single = 0, follower = 1, host = 2 } },
    { addr = 0x3091, name = "battery_upgrade_select", enum = { master = 0, slave = 1 } },
    { addr = 0x3092, name = "soc_calibration",        range = FLAG, eeprom = false, help = "1: charges until full, then returns to 0" },
    { addr = 0x3150, name = "battery#_serial",        count = PACKS, type = "text", words = 8, stored = true },
  }
end

local function time_periods(quirks)
  local ignored = quirks.time_periods == "ignored"
  local function edges(addr, kind, unit, range)
    return { addr = addr, count = 2, stride = 2, rows = {
      { addr = 0, name = kind .. "#_start_" .. unit, range = range, stored = ignored },
      { addr = 1, name = kind .. "#_stop_" .. unit,  range = range, stored = ignored },
    } }
  end
  return {
    { addr = 0x084F, name = "time_period_control", enum = { disabled = 0, charge = 1, discharge = 2, both = 3 }, stored = ignored },
    { addr = 0x0850, name = "ups_reserve_soc",     unit = "%", range = { 4, 100 }, default = 10 },
    edges(0x0851, "discharge", "hour", HOUR),
    { addr = 0x0855, name = "charge_cut_soc",      unit = "%", range = { 10, 100 }, default = 100 },
    edges(0x0856, "charge", "hour", HOUR),
    edges(0x085A, "discharge", "minute", MINUTE),
    edges(0x085E, "charge", "minute", MINUTE),
    { addr = 0x0862, name = "ups_reserve_enable",  range = FLAG, stored = not quirks.reserve_recharges },
  }
end

local function dispatch_block(quirks)
  return {
    { addr = 0x0880, name = "dispatch_start",     range = FLAG, eeprom = false },
    { addr = 0x0881, name = "dispatch_power",     type = "s32", offset = -32000, unit = "W", eeprom = false, help = "Positive discharges" },
    { addr = 0x0883, name = "dispatch_reactive",  type = "s32", offset = -32000, unit = "var", eeprom = false, help = "Positive is over-excited" },
    { addr = 0x0885, name = "dispatch_mode",      enum = dispatch.MODES, eeprom = false },
    { addr = 0x0886, name = "dispatch_soc",       range = { 0, 255 }, eeprom = false, help = quirks.dispatch_soc_full .. " is 100 %" },
    { addr = 0x0887, name = "dispatch_time",      type = "u32", unit = "s", eeprom = false, on_read = quirks.dispatch_counts_down },
    { addr = 0x0889, name = "dispatch_routing",   default = 255, eeprom = false, stored = true },
    { addr = 0x088A, name = "dispatch_pv_switch", enum = { leave = 0, on = 1, off = 2 }, eeprom = false },
  }
end

local function grid_calibration(quirks)
  return quirks.no_grid_calibration and {} or {
    { addr = 0x11D3, name = "grid_calibration#", count = 2, stored = true },
    { addr = 0x11D5, name = "grid_power_offset", type = "s16", unit = "W", help = "The import at which self-consumption holds the grid" },
  }
end

local function loads()
  return {
    { addr = 0x2200, count = 2, stride = 0x11, rows = {
      { addr = 0x00, name = "aux#_enable",       range = FLAG },
      { addr = 0x01, name = "aux#_control_mode", enum = { on = 1, off = 2, auto = 3 }, default = "off" },
      { addr = 0x02, name = "aux#_start_a" },
      { addr = 0x03, name = "aux#_end_a" },
      { addr = 0x04, name = "aux#_start_b" },
      { addr = 0x05, name = "aux#_end_b" },
      { addr = 0x06, name = "aux#_weekdays",     range = { 0, 255 }, default = 127, help = "Bit 0 is Monday" },
      { addr = 0x07, name = "aux#_soc",          unit = "%", range = PERCENT },
      { addr = 0x08, name = "aux#_soc_mode",     enum = { at_least = 1, at_most = 2, disabled = 3 }, default = "disabled" },
      { addr = 0x09, name = "aux#_ups_enable",   range = FLAG, help = "1: the contact may stay closed without the grid" },
      { addr = 0x0A, name = "aux#_switch_on",    type = "u32", unit = "W" },
      { addr = 0x0C, name = "aux#_switch_off",   type = "u32", unit = "W" },
      { addr = 0x0E, name = "aux#_delay",        unit = "s" },
      { addr = 0x0F, name = "aux#_duration",     unit = "min" },
      { addr = 0x10, name = "aux#_pause",        unit = "min" },
    } },

    { addr = 0x3100, name = "backup_box_enable", range = FLAG },
    { addr = 0x3101, count = 3, stride = 2, rows = {
      { addr = 0, name = "backup_load#_priority", range = { 1, 3 }, default = 1 },
      { addr = 1, name = "backup_load#_soc",      unit = "%", range = PERCENT },
    } },

    { addr = 0x3110, name = "ev_incoming_current", unit = "A", default = 63, help = "The site's fuse" },
    { addr = 0x3111, name = "ev_mode",             stored = true },
    { addr = 0x3112, name = "ev_enable",           range = FLAG },
    { addr = 0x3113, name = "ev_priority",         range = FLAG, help = "1: surplus goes to the car before the battery" },
    { addr = 0x3114, name = "ev_smart_mode",       range = FLAG, help = "1: a small surplus charges on one phase" },
    { addr = 0x3115, name = "ev_tactics",          enum = { manual = 0, timed = 1, plug_and_play = 2 } },
    { addr = 0x3116, name = "ev_phases",           allowed = { 1, 3 }, default = 1 },
    { addr = 0x3117, count = 3, stride = 7, rows = {
      { addr = 0, name = "ev#_speed",        enum = { slow = 1, normal = 2, fast = 3 }, default = "fast" },
      { addr = 1, name = "ev#_enable",       range = FLAG },
      { addr = 2, name = "ev#_start_hour",   range = HOUR },
      { addr = 3, name = "ev#_start_minute", range = MINUTE },
      { addr = 4, name = "ev#_stop_hour",    range = HOUR },
      { addr = 5, name = "ev#_stop_minute",  range = MINUTE },
      { addr = 6, name = "ev#_max_current",  unit = "A", default = 16 },
    } },
  }
end

local function generator()
  return {
    { addr = 0x2250, name = "generator_enable",       range = FLAG },
    { addr = 0x2251, name = "generator_mode",         enum = { soc = 1, time = 2, manual = 4 }, default = "soc" },
    { addr = 0x2252, name = "generator_start_soc",    unit = "%", range = PERCENT },
    { addr = 0x2253, name = "generator_stop_soc",     unit = "%", range = PERCENT },
    { addr = 0x2254, name = "generator_start_hour",   range = HOUR },
    { addr = 0x2255, name = "generator_stop_hour",    range = HOUR },
    { addr = 0x2256, name = "generator_output_mode",  enum = { charge_power = 1, rated_power = 2 }, default = "charge_power" },
    { addr = 0x2257, name = "generator_charge_power", type = "u32", unit = "W" },
    { addr = 0x2259, name = "generator_rated_power",  type = "u32", unit = "W" },
    { addr = 0x225B, name = "generator_rate",         unit = "%", range = PERCENT },
    { addr = 0x225C, reserved = 2 },
  }
end

---@param quirks table
---@return table[] rows
return function(quirks)
  return writable(lists.join {
    system(quirks), time_periods(quirks), dispatch_block(quirks), grid_calibration(quirks), loads(), generator(),
  })
end
