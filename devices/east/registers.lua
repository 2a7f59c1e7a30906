-- EAST "EA660 G4 Modbus Communication Protocol" V1.9: input registers, discrete inputs and holding registers.
local alarms = require "east.faults"

local registers = {}

registers.FLOW_LINES = "bypass,mains,rectifier,battery,inverter,output"

local BATTERY_STATUS = { idle = 0, charging = 1, discharging = 2, equalizing = 3, floating = 4, asleep = 5, unconnected = 6 }
local SUPPLY = { off = 0, mains = 1, battery = 2, combined = 3, bypass = 4 }

---@param order string the lines' names from the lowest bits up, between commas; `-` skips a place
---@return table<string, integer> each line's lowest bit
function registers.flow_bits(order)
  local bits, place = {}, 0
  for line in order:gmatch("[^, ]+") do
    local known = ("," .. registers.FLOW_LINES .. ",-,"):find("," .. line .. ",", 1, true)
    if not known or bits[line] or place == 8 then error("flow_lines has up to eight places, for a dash or one of " .. registers.FLOW_LINES, 0) end
    if line ~= "-" then bits[line] = 2 * place end
    place = place + 1
  end
  return bits
end

---@param bits table<string, integer>
---@return table[]
local function flow_fields(bits)
  local fields = {}
  for line in registers.FLOW_LINES:gmatch("[^,]+") do
    fields[#fields + 1] = bits[line] and { name = line .. "_line", bit = bits[line], width = 2, value = "settings." .. line .. "_flow" }
  end
  return fields
end

---@param variant table
---@return table[]
local function input_rows(variant)
  local halves = variant.half_string and 2 or 1
  local rows = {
    { addr = 0,  name = "bypass_voltage_l#",        count = 3, scale = 0.1, value = "bypass.l#.voltage_v" },
    { addr = 3,  name = "bypass_current_l#",        count = 3, scale = 0.1, value = "bypass.l#.current_a" },
    { addr = 6,  name = "bypass_frequency_l#",      count = 3, scale = 0.1, value = "bypass.l#.frequency_hz" },
    { addr = 12, name = "input_voltage_l#",         count = 3, scale = 0.1, value = "input.l#.voltage_v" },
    { addr = 15, name = "input_current_l#",         count = 3, scale = 0.1, value = "input.l#.current_a" },
    { addr = 18, name = "input_frequency_l#",       count = 3, scale = 0.1, value = "input.l#.frequency_hz" },
    { addr = 24, name = "output_voltage_l#",        count = 3, scale = 0.1, value = "output.l#.voltage_v" },
    { addr = 27, name = "output_current_l#",        count = 3, scale = 0.1, value = "output.l#.current_a" },
    { addr = 30, name = "output_frequency_l#",      count = 3, scale = 0.1, value = "output.l#.frequency_hz" },
    { addr = 36, name = "output_apparent_power_l#", count = 3, scale = 100, value = "output.l#.apparent_va" },
    { addr = 39, name = "output_power_l#",          count = 3, scale = 100, value = "output.l#.power_w" },
    { addr = 45, name = "load_l#",                  count = 3, value = "l#.load_pct" },
    { addr = 48, name = "battery_status",           enum = BATTERY_STATUS },
    { addr = 49, name = "battery_voltage",          scale = 0.1 * halves, value = "battery.voltage_v", when = "battery.relay_closed" },
    { addr = 51, name = "battery_current",          scale = variant.discharge_positive and -0.1 or 0.1, value = "battery.current_a" },
    variant.no_temperature_probe and { addr = 53, name = "battery_temperature", scale = 0.1, const = -29.8 }
      or { addr = 53, name = "battery_temperature", scale = 0.1, value = "battery.temp_c" },
    { addr = 54, name = "battery_cells",            scale = halves, value = variant.counts_blocks and "battery.modules" or "battery.cells", when = "battery.present" },
    { addr = 55, name = "battery_capacity",         value = "battery.capacity_ah", when = "battery.present" },
    { addr = 56, name = "remaining_time",           scale = 60, value = "runtime_s" },
    { addr = 57, name = "remaining_capacity",       value = "battery.soc_pct", when = "battery.relay_closed" },
    { addr = 61, name = "rated_capacity",           scale = 1000, value = "rated_w" },
    { addr = 63, name = "rated_input_voltage",      fixed = true, unit = "V" },
    { addr = 64, name = "rated_input_frequency",    value = "site.grid.nominal_hz" },
    { addr = 65, name = "rated_output_voltage",     fixed = true, unit = "V" },
    { addr = 66, name = "rated_output_frequency",   value = "site.grid.nominal_hz" },
    { addr = 67, name = "energy_flow",              fields = flow_fields(variant.flow_bits), help = "Each line: 0 still, 1 forward, 2 reverse" },
    { addr = 70, name = "model",                    fixed = true, enum = { single_single = 0, three_single = 1, three_three = 2 } },
    { addr = 71, name = "supply_mode",              value = "supply", enum = SUPPLY },
    { addr = 72, name = "max_cell_voltage",         scale = 0.001, value = "battery.cell_max_v", when = "settings.has_bms" },
    { addr = 73, name = "min_cell_voltage",         scale = 0.001, value = "battery.cell_min_v", when = "settings.has_bms" },
    { addr = 74, name = "max_cell_temperature",     value = "battery.temp_max_c", when = "settings.has_bms" },
    { addr = 75, name = "min_cell_temperature",     value = "battery.temp_min_c", when = "settings.has_bms" },
  }
  if variant.ea900_registers then
    table.move({
      { addr = 9,  name = "bypass_power_factor",   scale = 0.01, value = "bypass.l1.power_factor" },
      { addr = 21, name = "input_power_factor",    scale = 0.01, value = "input.l1.power_factor" },
      { addr = 33, name = "output_power_factor",   scale = 0.01, value = "output.l1.power_factor" },
      { addr = 42, name = "output_reactive_power", scale = 100, value = "output.l1.reactive_var" },
    }, 1, 4, #rows + 1, rows)
  end
  for _, row in ipairs(rows) do row.type = not row.fields and "s16" or nil end
  return rows
end

---@param variant table
---@return table[]
local function holding_rows(variant)
  local rows = {
    { addr = 0x8002, name = "buzzer",        access = "rw", enum = { normal = 0, silenced = 1 } },
    { addr = 0x8008, name = "power_command", access = "w", enum = { shut_down = 1, bypass = 2, start = 3 } },
    { addr = 0x8009, name = "clock",         access = "rw", type = "u32", word_order = "low_first", value = variant.local_clock and "clock.local_s" or "clock.unix_s" },
  }
  if variant.example_registers then
    rows[#rows + 1] = { addr = 0x0002, name = "example", const = 0x1222 }
    rows[#rows + 1] = { addr = 0x0005, reserved = 1 }
  end
  return rows
end

---@param variant table the quirks, `lithium` and `flow_bits`
---@return table[]
function registers.spaces(variant)
  local bits = {}
  for i, alarm in ipairs(alarms(variant.lithium)) do bits[i] = { addr = alarm.addr, name = alarm.name, value = "fault." .. alarm.name } end
  return {
    { name = "input",    read = { 0x04 }, spans = { { 0, 75 } }, rows = input_rows(variant) },
    { name = "discrete", read = { 0x02 }, spans = { { 208, 783 } }, rows = bits },
    { name = "holding",  read = { 0x03 }, write = { 0x06, 0x10 }, spans = { { 0x8000, 0x800E } }, partial_write = 3, rows = holding_rows(variant) },
  }
end

---@param variant table
---@return table[]
function registers.faults(variant)
  local faults = {}
  for i, alarm in ipairs(alarms(variant.lithium)) do faults[i] = { name = alarm.name, effect = alarm.effect, when = alarm.when, help = alarm.help } end
  return faults
end

return registers
