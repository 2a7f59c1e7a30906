-- Eastron SDM120M Modbus protocol V2.5, with the phase angle of Eastron Europe's SDM120 protocol.
local holding = require "eastron.registers_holding"

local registers = {}

registers.METER_CODE = 0x0020
registers.BAUD_CODES = { ["2400"] = 0, ["4800"] = 1, ["9600"] = 2, ["1200"] = 5 }

---@param quirks table
---@return table[]
function registers.input(quirks)
  local current = quirks.signed_current and "signed_current_a" or "current_a"
  local factor = quirks.power_factor_sign == "capacitive" and "leading_factor" or "power_factor"
  local rows = {
    { addr = 0x0000, name = "voltage",                 value = "reading.voltage_v" },
    { addr = 0x0006, name = "current",                 value = "reading." .. current },
    { addr = 0x000C, name = "power",                   value = "reading.power_w" },
    { addr = 0x0012, name = "apparent_power",          value = "reading.apparent_va" },
    { addr = 0x0018, name = "reactive_power",          value = "reading.reactive_var" },
    { addr = 0x001E, name = "power_factor",            value = "reading." .. factor },
    { addr = 0x0046, name = "frequency",               value = "reading.frequency_hz" },
    { addr = 0x0048, name = "import_energy",           value = "reading.imported_wh", scale = 1000 },
    { addr = 0x004A, name = "export_energy",           value = "reading.exported_wh", scale = 1000 },
    { addr = 0x004C, name = "import_reactive_energy",  value = "reading.imported_varh", scale = 1000 },
    { addr = 0x004E, name = "export_reactive_energy",  value = "reading.exported_varh", scale = 1000 },
    { addr = 0x0054, name = "power_demand",            value = "demand.power_w" },
    { addr = 0x0056, name = "max_power_demand",        value = "demand.max_power_w" },
    { addr = 0x0058, name = "import_power_demand",     value = "demand.import_w" },
    { addr = 0x005A, name = "max_import_power_demand", value = "demand.max_import_w" },
    { addr = 0x005C, name = "export_power_demand",     value = "demand.export_w" },
    { addr = 0x005E, name = "max_export_power_demand", value = "demand.max_export_w" },
    { addr = 0x0102, name = "current_demand",          value = "demand.l1.current_a + demand.l2.current_a + demand.l3.current_a" },
    { addr = 0x0108, name = "max_current_demand",      value = "demand.l1.max_current_a + demand.l2.max_current_a + demand.l3.max_current_a" },
    { addr = 0x0156, name = "total_energy",            on_read = true, scale = 1000, unit = "Wh", help = "As total_energy_mode says" },
    { addr = 0x0158, name = "total_reactive_energy",   value = "reading.imported_varh + reading.exported_varh", scale = 1000 },
    quirks.phase_angle and { addr = 0x0024, name = "phase_angle", value = "reading.angle_deg" } or nil,
  }
  for _, row in ipairs(rows) do row.type = "f32" end
  return rows
end

---@param quirks table
---@return table[]
function registers.holding(quirks)
  local short = quirks.float_display_settings and "f32" or "u16"
  return {
    { addr = 0x001C, name = "baud",              type = "f32", access = "rw", eeprom = true, default = "2400", enum = registers.BAUD_CODES, help = "After a restart" },
    { addr = 0xF900, name = "scroll_time",       type = short, access = "rw", eeprom = true, stored = true, range = { 0, 30 }, unit = "s" },
    { addr = 0xF910, name = "pulse_weight",      type = short, access = "rw", eeprom = true, stored = true, range = { 0, 3 }, help = "0.001, 0.01, 0.1 or 1 kWh" },
    { addr = 0xF920, name = "total_energy_mode", type = short, access = "rw", eeprom = true, default = "sum", enum = { import = 1, sum = 2, net = 3 } },
    { addr = 0xFC00, name = "serial_number",     type = "u32", fixed = true },
    { addr = 0xFC02, name = "meter_code",        const = registers.METER_CODE },
    { addr = 0xFC03, name = "software_version",  fixed = true },
    holding.PULSE_WIDTH, holding.PULSE_SOURCE, table.unpack(holding.LINE),
  }
end

return registers
