-- Chint DTSU666: the quick manual of May 2016 and the user manual ZTY0.464.1416 of March 2021.
-- Every measurement is a float that holds the scaled number: 230.1 V is sent as 2301.0.
local lists = require "lib.lists"

local registers = {}

registers.BAUD_CODES = { ["1200"] = 0, ["2400"] = 1, ["4800"] = 2, ["9600"] = 3 }

local FRAMING_CODES = {
  table = { dlt645 = 1, ["8n2"] = 2, ["8n1"] = 5, ["8e1"] = 6, ["8o1"] = 7 },
  menu = { dlt645 = 1, ["8n2"] = 2, ["8n1"] = 3, ["8e1"] = 4, ["8o1"] = 5 },
}

-- `ratio` names the transformers that it passes. `copy` is its primary-side address, with the scale there.
-- A row with `#` stands for A, B and C; `star` ones read 0 without a neutral.
local INSTANT = {
  { addr = 0x2000, name = "line_voltage_l#",   value = "reading.l#.line_voltage_v", scale = 0.1,   ratio = "voltage", copy = { 0x150A, 1 } },
  { addr = 0x2006, name = "voltage_l#",        value = "reading.l#.voltage_v",      scale = 0.1,   ratio = "voltage", copy = { 0x1510, 1 }, star = true },
  { addr = 0x200C, name = "current_l#",        value = "reading.l#.current_a",      scale = 0.001, ratio = "current", copy = { 0x1516, 1 } },
  { addr = 0x2012, name = "power",             value = "reading.power_w",           scale = 0.1,   ratio = "power",   copy = { 0x151C, 1000 } },
  { addr = 0x2014, name = "power_l#",          value = "reading.l#.power_w",        scale = 0.1,   ratio = "power",   copy = { 0x151E, 1000 }, star = true },
  { addr = 0x201A, name = "reactive_power",    value = "reading.reactive_var",      scale = 0.1,   ratio = "power",   copy = { 0x1524, 1000 } },
  { addr = 0x201C, name = "reactive_power_l#", value = "reading.l#.reactive_var",   scale = 0.1,   ratio = "power",   copy = { 0x1526, 1000 }, star = true },
  { addr = 0x2022, name = "apparent_power",    value = "reading.apparent_va",       scale = 0.1,   ratio = "power",   copy = { 0x152C, 1000 } },
  { addr = 0x2024, name = "apparent_power_l#", value = "reading.l#.apparent_va",    scale = 0.1,   ratio = "power",   copy = { 0x152E, 1000 }, star = true },
  { addr = 0x202A, name = "power_factor",      value = "reading.lagging_factor",    scale = 0.001, copy = { 0x1534, 1 } },
  { addr = 0x202C, name = "power_factor_l#",   value = "reading.l#.lagging_factor", scale = 0.001, copy = { 0x1536, 1 }, star = true },
  { addr = 0x2044, name = "frequency",         value = "reading.frequency_hz",      scale = 0.01,  copy = { 0x154E, 1 } },
  { addr = 0x2050, name = "power_demand",      value = "demand.power_w",            scale = 0.1,   ratio = "power" },
}

local TOTAL = "reading.imported_wh + reading.exported_wh"

local function energy_1000(variant)
  local by_quadrant = variant.reactive_energy == "quadrants"
  return {
    { addr = 0x1000, name = "total_energy",       value = TOTAL,                    copy = { 0x1800, 1000 } },
    { addr = 0x101E, name = "import_energy",      value = "reading.imported_wh",    copy = { 0x181E, 1000 } },
    { addr = 0x1020, name = "import_energy_l#",   value = "reading.l#.imported_wh", copy = { 0x1820, 1000 } },
    { addr = 0x1028, name = "export_energy",      value = "reading.exported_wh",    copy = { 0x1828, 1000 } },
    { addr = 0x102A, name = "export_energy_l#",   value = "reading.l#.exported_wh", copy = { 0x182A, 1000 } },
    { addr = 0x1032, name = "reactive_energy_q1", value = by_quadrant and "quadrants.q1_varh" },
    { addr = 0x103C, name = "reactive_energy_q2", value = by_quadrant and "quadrants.q2_varh" or "reading.imported_varh" },
    { addr = 0x1046, name = "reactive_energy_q3", value = by_quadrant and "quadrants.q3_varh" },
    { addr = 0x1050, name = "reactive_energy_q4", value = by_quadrant and "quadrants.q4_varh" or "reading.exported_varh" },
  }
end

local function energy_4000(variant)
  return {
    { addr = 0x4000, name = "old_combined_energy",    value = variant.energy_at_4000 == "total" and TOTAL or "reading.imported_wh" },
    { addr = 0x401E, name = "old_import_energy",      value = "reading.imported_wh" },
    { addr = 0x4028, name = "old_export_energy",      value = "reading.exported_wh" },
    { addr = 0x4032, name = "old_reactive_energy_q1", value = "quadrants.q1_varh" },
    { addr = 0x403C, name = "old_reactive_energy_q2", value = "quadrants.q2_varh" },
    { addr = 0x4046, name = "old_reactive_energy_q3", value = "quadrants.q3_varh" },
    { addr = 0x4050, name = "old_reactive_energy_q4", value = "quadrants.q4_varh" },
  }
end

local function configuration(variant)
  local baud, address = 0x002D, 0x002E
  if variant.swapped_line_registers then baud, address = address, baud end
  local rows = {
    { addr = 0x0000,  name = "software_version", fixed = true },
    { addr = 0x0001,  name = "programming_code", access = "rw", eeprom = true, stored = true, default = 701, range = { 1, 9999 } },
    { addr = 0x0002,  name = "clear_energy",     access = "w", range = { 0, 1 }, help = "1 clears every energy" },
    { addr = 0x0003,  name = "wiring",           access = "rw", eeprom = true, default = "3p4w", enum = { ["3p4w"] = 0, ["3p3w"] = 1 } },
    { addr = 0x0006,  name = "current_ratio",    access = "rw", eeprom = true, default = variant.ct_ratio, range = { 1, 9999 }, help = "IrAt" },
    { addr = 0x0007,  name = "voltage_ratio",    access = "rw", eeprom = true, default = variant.vt_ratio, range = { 0.1, 999.9 }, scale = 0.1, help = "UrAt" },
    { addr = 0x000A,  name = "display_rotation", access = "rw", eeprom = true, stored = true, range = { 0, 30 }, unit = "s" },
    { addr = 0x000B,  name = "backlight",        access = "rw", eeprom = true, stored = true, range = { 0, 30 }, unit = "s" },
    { addr = 0x002C,  name = "framing",          access = "rw", eeprom = true, default = "8n1", enum = FRAMING_CODES[variant.framing_codes], help = "dlt645 ends Modbus" },
    { addr = baud,    name = "baud",             access = "rw", eeprom = true, default = "9600", enum = registers.BAUD_CODES },
    { addr = address, name = "unit_address",     access = "rw", eeprom = true, default = 1, range = { 1, 247 } },
    { addr = 0x002F,  name = "second",           access = "rw", on_read = true, range = { 0, 59 } },
    { addr = 0x0030,  name = "minute",           access = "rw", on_read = true, range = { 0, 59 } },
    { addr = 0x0031,  name = "hour",             access = "rw", on_read = true, range = { 0, 23 } },
    { addr = 0x0032,  name = "day",              access = "rw", on_read = true, range = { 1, 31 }, default = 1 },
    { addr = 0x0033,  name = "month",            access = "rw", on_read = true, range = { 1, 12 }, default = 1 },
    { addr = 0x0034,  name = "year",             access = "rw", on_read = true, range = { 2000, 2099 }, default = 2000, offset = 2000 },
  }
  for _, row in ipairs(rows) do row.type = "s16" end
  return rows
end

local function row_of(entry, addr, name, scale)
  return {
    addr = addr, name = name, type = "f32", value = entry.value, scale = scale,
    count = name:find "#" and 3 or nil, when = entry.star and "settings.has_neutral" or nil,
  }
end

-- The meter sees the secondary side. It finds the primary side by the ratios that it was told, right or wrong.
local function add_measurement(entry, variant, secondary, primary)
  local ratio = ({ voltage = variant.vt_ratio, current = variant.ct_ratio, power = variant.vt_ratio * variant.ct_ratio })[entry.ratio]
  local error_term = entry.ratio and "settings." .. entry.ratio .. "_error"
  local row = row_of(entry, entry.addr, entry.name, entry.scale * (not variant.primary_values and ratio or 1))
  row.per = variant.primary_values and error_term or nil
  secondary[#secondary + 1] = row
  if entry.copy then
    primary[#primary + 1] = row_of(entry, entry.copy[1], "primary_" .. entry.name, entry.copy[2])
    primary[#primary].per = error_term
  end
end

local function measurements(variant)
  local secondary, primary = configuration(variant), {}
  for _, entry in ipairs(INSTANT) do add_measurement(entry, variant, secondary, primary) end
  for _, block in ipairs{ { "new", energy_1000 }, { "old", energy_4000 } } do
    local served = variant.energy_block == "both" or variant.energy_block == block[1]
    for _, entry in ipairs(served and block[2](variant) or {}) do
      entry.scale, entry.ratio = 1000, "power"
      if entry.value then add_measurement(entry, variant, secondary, primary) end
    end
  end
  return secondary, primary
end

local SECONDARY_SPANS = { { 0x0000, 0x0034 }, { 0x1000, 0x1051 }, { 0x2000, 0x2051 }, { 0x4000, 0x4051 } }
local PRIMARY_SPANS = { { 0x150A, 0x154F }, { 0x1800, 0x182F } }
local READ = { both = { 0x03, 0x04 }, holding = { 0x03 }, input = { 0x04 }, split = { 0x03 } }

---@param variant table
---@return table[]
function registers.spaces(variant)
  local secondary, primary = measurements(variant)
  local space = { name = "registers", read = READ[variant.read_functions], write = { 0x10 } }
  if variant.read_functions == "split" then
    space.spans, space.rows = SECONDARY_SPANS, secondary
    return { space, { name = "primary", read = { 0x04 }, spans = PRIMARY_SPANS, rows = primary } }
  end
  space.spans, space.rows = lists.join { SECONDARY_SPANS, PRIMARY_SPANS }, lists.join { secondary, primary }
  return { space }
end

return registers
