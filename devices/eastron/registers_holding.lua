-- Eastron SDM630 Modbus protocol V1.8 and v2.0, holding registers.
local lists = require "lib.lists"

local holding = {}

holding.METER_CODE = 0x0070
holding.BAUD_CODES = { ["2400"] = 0, ["4800"] = 1, ["9600"] = 2, ["19200"] = 3, ["38400"] = 4 }

---The rows that the SDM120 has too.
holding.LINE = {
  { addr = 0x0012, name = "framing",      type = "f32", access = "rw", eeprom = true, default = "8n1", enum = { ["8n1"] = 0, ["8e1"] = 1, ["8o1"] = 2, ["8n2"] = 3 }, help = "After a restart" },
  { addr = 0x0014, name = "unit_address", type = "f32", access = "rw", eeprom = true, default = 1, range = { 1, 247 }, help = "After a restart" },
}
holding.PULSE_WIDTH  = { addr = 0x000C, name = "pulse_width",  type = "f32", access = "rw", eeprom = true, stored = true, default = 100, allowed = { 60, 100, 200 }, unit = "ms" }
holding.PULSE_SOURCE = { addr = 0x0056, name = "pulse_source", type = "f32", access = "rw", eeprom = true, stored = true, default = 4,
  allowed = { 1, 2, 4, 5, 6, 8 }, help = "Import, total, export kWh; then kvarh" }

local COMMON = {
  { addr = 0x0002, name = "demand_period",    type = "f32", access = "rw", eeprom = true, default = 60, allowed = { 0, 5, 8, 10, 15, 20, 30, 60 }, unit = "min" },
  { addr = 0x000A, name = "wiring",           type = "f32", access = "rw", eeprom = true, default = "3p4w", enum = { ["1p2w"] = 1, ["3p3w"] = 2, ["3p4w"] = 3 }, help = "Needs the password" },
  { addr = 0x000E, name = "lock",             type = "f32", access = "rw", on_read = true, help = "Reads 1 while unlocked. Any write locks" },
  { addr = 0x0018, name = "password",         type = "f32", access = "w", on_read = true, range = { 0, 9999 }, help = "The right one unlocks for 60 s" },
  { addr = 0x001C, name = "baud",             type = "f32", access = "rw", eeprom = true, default = "9600", enum = holding.BAUD_CODES, help = "After a restart" },
  { addr = 0x0028, name = "word_order",       type = "f32", access = "rw", eeprom = true, default = 2141, help = "Write 2141 in the order that all floats are to have" },
  { addr = 0xF010, name = "reset_maxima",     access = "w", allowed = { 0 }, help = "Clears the demand maxima" },
  { addr = 0xF920, reserved = 2 },
  { addr = 0xF930, reserved = 2 },
  { addr = 0xFC02, name = "meter_code",       const = holding.METER_CODE },
  { addr = 0xFC03, name = "software_version", fixed = true },
}

local V2_ONLY = {
  { addr = 0x0000, name = "demand_time",    type = "f32", value = "demand.elapsed_min" },
  { addr = 0x0006, name = "system_voltage", type = "f32", value = "site.grid.nominal_v" },
  { addr = 0x0008, name = "system_current", type = "f32", const = 100, unit = "A" },
  { addr = 0x001E, name = "energy_prefix",  type = "f32", access = "rw", eeprom = true, default = "kilo", enum = { kilo = 0, mega = 1 } },
  { addr = 0x0024, name = "system_power",   type = "f32", unit = "W" },
  { addr = 0x00D8, name = "reset",          type = "f32", access = "w", enum = { energy = 1, maxima = 2, demand = 3 } },
}

local PULSE = {
  holding.PULSE_WIDTH,
  { addr = 0x0016, name = "pulse_weight", type = "f32", access = "rw", eeprom = true, stored = true, default = 0, range = { 0, 5 }, help = "0.0025, 0.01, 0.1, 1, 10 or 100 kWh" },
  holding.PULSE_SOURCE,
}

local V2_PULSE = {
  { addr = 0x000C, name = "pulse_width",  type = "f32", access = "rw", eeprom = true, stored = true, default = 200, allowed = { 60, 100, 200 }, unit = "ms" },
  { addr = 0x0016, name = "pulse_weight", type = "f32", access = "rw", eeprom = true, stored = true, default = 2, range = { 2, 6 } },
  { addr = 0x0056, name = "pulse_source", type = "f32", access = "rw", eeprom = true, stored = true, default = 0, allowed = { 0, 37, 39 } },
}

local SERIAL = {
  { addr = 0xFC00, name = "serial_number", type = "u32", fixed = true },
}

local V2_SERIAL = {
  { addr = 0x002A, name = "serial_number_high", type = "f32", fixed = true },
  { addr = 0x002C, name = "serial_number_low",  type = "f32", fixed = true },
}

---@param quirks table
---@return table[]
function holding.rows(quirks)
  return lists.join {
    COMMON, holding.LINE, quirks.v2_pulse_codes and V2_PULSE or PULSE,
    quirks.v2_serial_number and V2_SERIAL or SERIAL, quirks.v2_registers and V2_ONLY or nil,
  }
end

return holding
