-- A profile as flat lists of registers, faults, options and quirks, as `vplant map` shows it.
local check = require "vplant.check"
local core = require "vplant.core"
local layout = require "vplant.layout"
local profiles = require "vplant.profiles"

local catalogue = {}

local function status_of(row, field, setting, map)
  if not field then return "reserved" end
  if field.const or core.is_option(map, field.value or "") then return "constant" end
  if not setting then return row.writable and "setting" or "live" end
  if setting.stored then return "stored" end
  return setting.writable and "setting" or setting.fixed and "constant" or "live"
end

local function add_content(entry, row, field, setting)
  for _, key in ipairs { "scale", "offset", "value", "per", "when", "range", "allowed", "enum", "help" } do
    entry[key] = field[key]
  end
  entry.name, entry.unit, entry.exponent, entry.missing = field.name, field.unit, field.exponent, field.missing
  entry.fault = (field.value or ""):match "^fault%.([%w_]+)$"
  entry.const = row.is_text and field.const and field.const:gsub("%z+$", "") or field.const
  if row.packed then
    entry.row, entry.bit, entry.width, entry.signed = row.name, field.bit, field.width, field.signed
  end
  if setting then
    entry.setting, entry.default, entry.eeprom = setting.name, setting.default, setting.eeprom
    entry.help = entry.help or setting.help
  end
end

local function entry_of(space, row, field, plain)
  local setting = field and field.setting and plain.setting_named[field.setting]
  local entry = {
    space = space.name, addr = row.addr, words = row.words, name = row.name, access = row.access,
    type = field and row.type, status = status_of(row, field, setting, plain.map),
    word_order = row.low_word_first and "low_first" or "high_first",
    byte_order = row.low_byte_first and "low_first" or "high_first",
  }
  if field then add_content(entry, row, field, setting) end
  return entry
end

---An entry for each field, or reserved row.
---@param plain Layout with its compiled `map`
---@return table[]
function catalogue.registers(plain)
  local registers = {}
  for _, space in ipairs(plain.spaces) do
    for _, row in ipairs(space.rows) do
      for j = 1, math.max(1, #row.fields) do registers[#registers + 1] = entry_of(space, row, row.fields[j], plain) end
    end
  end
  return registers
end

---@param declarations table<string, table> a profile's options or quirks
---@return table[]
function catalogue.declared(declarations)
  local list = {}
  for i, name in ipairs(check.sorted_keys(declarations)) do
    local it = declarations[name]
    list[i] = { name = name, default = it.default, values = it.values, range = it.range, help = it.help }
  end
  return list
end

---@param profile Profile
---@return table variant that of its default options and quirks
function catalogue.default_variant(profile)
  local options = profiles.choose(profile.options, {}, profile.name, "option")
  options.quirks = profiles.choose(profile.quirks, {}, profile.name, "quirk")
  return profiles.variant(profile, options.quirks, options)
end

---With its default options and quirks.
---@param profile Profile
---@return table
function catalogue.of(profile)
  local variant = catalogue.default_variant(profile)
  local plain = layout.of(profile, variant)
  plain.map = profiles.compile(profile, variant).map

  local spaces, faults = {}, {}
  for i, space in ipairs(plain.spaces) do
    spaces[i] = { name = space.name, read = space.read, write = space.write, extents = space.extents,
      max_read = space.max_read, max_write = space.max_write, block = space.block }
  end
  for i, fault in ipairs(plain.faults) do
    faults[i] = { name = fault.name, when = fault.when, effect = fault.effect, help = fault.help }
  end
  return {
    profile = profile.name, title = profile.title, kind = profile.kind, ratings_w = profile.ratings_w, spaces = spaces,
    registers = catalogue.registers(plain), faults = faults,
    options = catalogue.declared(profile.options), quirks = catalogue.declared(profile.quirks),
  }
end

return catalogue
