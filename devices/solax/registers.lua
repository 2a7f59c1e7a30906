-- The address spaces of "Energy Storage Inverter Modbus TCP&RTU Communication protocols", V3.28 with the additions of
-- V3.29. Each of the four functions has its own, so a setting is written at one address and read at another.
local holding = require "solax.registers_holding"
local hub = require "solax.registers_hub"
local input = require "solax.registers_input"
local lists = require "lib.lists"
local multiple = require "solax.registers_multiple"
local parallel = require "solax.registers_parallel"
local self_test = require "solax.registers_self_test"
local settings = require "solax.registers_settings"
local upgrade = require "solax.registers_upgrade"

-- The first charge and discharge windows: their addresses under function 06, and where function 10 has them.
local FIRST_WINDOW, LAST_WINDOW, WINDOWS_BY_MULTIPLE = 0x68, 0x6B, 0x1B

---Turns the entry itself into a row, so it must be the last to read it.
local function write_row(entry)
  local addr, eeprom = entry.write, not entry.volatile and not entry.reserved or nil
  entry.write, entry.read, entry.read_as, entry.volatile, entry.x3 = nil, nil, nil, nil, nil
  entry.byte, entry.shares = nil, nil
  entry.addr, entry.eeprom = addr, eeprom
  return entry
end

local function read_row(entry)
  local row = { name = entry.name, type = entry.type, scale = entry.scale, unit = entry.unit, enum = entry.enum,
    stored = entry.stored, help = entry.help }
  if entry.read_as then
    for key, value in pairs(entry.read_as) do row[key] = value end
  end
  return row
end

---A time of day is two settings in one register.
local function time_row(entry, addr, hour_bit)
  local hour, minute = entry.time:match "(%d+):(%d+)"
  local function field(name, bit, unit, last, default)
    return { name = entry.name .. "_" .. name, bit = bit, width = 8, unit = unit, range = { 0, last },
      default = tonumber(default), eeprom = true, stored = entry.stored }
  end
  return { addr = addr, name = entry.name,
    fields = { field("hour", hour_bit, "h", 23, hour), field("minute", 8 - hour_bit, "min", 59, minute) } }
end

---Adds a setting to the register that it shares with another.
local function pack(reads, entry)
  local field = read_row(entry)
  field.bit, field.width = entry.byte == "high" and 8 or 0, 8
  for _, row in ipairs(reads) do
    if row.addr == entry.read then return table.insert(row.fields, field) end
  end
  table.insert(reads, { addr = entry.read, name = entry.shares, fields = { field } })
end

local function add_read_back(reads, entry)
  if entry.time then
    table.insert(reads, time_row(entry, entry.read, 0))
  elseif entry.byte then
    pack(reads, entry)
  else
    local row = read_row(entry)
    row.addr = entry.read
    table.insert(reads, row)
  end
end

---The rows that the settings have under functions 06 and 03, and under 10 for the first charge and discharge windows.
local function setting_rows(model, variant)
  local writes, reads, windows = {}, {}, {}
  for _, entry in ipairs(settings(model, variant)) do
    if model.phases == 3 or not entry.x3 then
      if entry.read then add_read_back(reads, entry) end
      if entry.write >= FIRST_WINDOW and entry.write <= LAST_WINDOW then
        table.insert(windows, time_row(entry, entry.write - FIRST_WINDOW + WINDOWS_BY_MULTIPLE, 8))
      end
      table.insert(writes, entry.time and time_row(entry, entry.write, 8) or write_row(entry))
    end
  end
  return writes, reads, windows
end

---@param model SolaxModel
---@param variant table the quirks, and rated_w
---@return table spaces
return function(model, variant)
  local writes, reads, windows = setting_rows(model, variant)
  return {
    { name = "holding", read = { 0x03 }, word_order = "low_first",
      spans = { { 0x0000, 0x018F }, { 0x3000, 0x30FF } },
      rows = lists.join { reads, holding(model, variant), self_test.holding(), upgrade.holding(), hub.holding() } },
    { name = "input", read = { 0x04 }, word_order = "low_first",
      spans = { { 0x0000, 0x02ED }, { 0x06DF, 0x070F }, { 0xEF00, 0xF01F } },
      rows = lists.join { input(model, variant), self_test.input(model), parallel(model), hub.input(model) } },
    { name = "single", write = { 0x06 }, rows = writes },
    { name = "multiple", write = { 0x10 }, word_order = "low_first",
      rows = lists.join { windows, multiple(variant), upgrade.writable(), hub.writable() } },
  }
end
