-- `vplant map`.
local catalogue = require "vplant.catalogue"
local check = require "vplant.check"
local core = require "vplant.core"
local profiles = require "vplant.profiles"
local sheets = require "vplant.sheets"

local STATUSES = { "live", "setting", "stored", "constant", "reserved" }

local function joined(list, format)
  local parts = {}
  for i, item in ipairs(list) do parts[i] = format and format:format(item) or sheets.cell(item) end
  return table.concat(parts, " ")
end

local function values_of(it)
  local parts = { it.range and ("%.10g..%.10g"):format(it.range[1], it.range[2]) }
  local labels = check.sorted_keys(it.enum or {})
  table.sort(labels, function(a, b) return it.enum[a] < it.enum[b] or it.enum[a] == it.enum[b] and a < b end)
  for _, label in ipairs(labels) do parts[#parts + 1] = ("%.10g=%s"):format(it.enum[label], label) end
  for _, value in ipairs(it.allowed or it.values or {}) do parts[#parts + 1] = value end
  return joined(parts)
end

local function type_of(it)
  if not it.type or it.type == "text" then return ("%sx%d"):format(it.type and "text " or "", it.words) end
  return it.type .. (it.words > 1 and it.word_order == "low_first" and " low-first" or "")
    .. (it.byte_order == "low_first" and " swapped" or "")
end

local function register_row(it)
  local source = it.value or it.const or it.setting ~= it.name and it.setting and "settings." .. it.setting
  return setmetatable({
    address = ("0x%04X"):format(it.addr), decimal = it.addr, type = type_of(it), values = values_of(it),
    bits = it.bit and (it.width == 1 and it.bit or ("%d..%d"):format(it.bit, it.bit + it.width - 1)),
    source = source and sheets.cell(source) .. (it.per and " per " .. it.per or "")
      .. (it.when and " when " .. it.when or "") or nil,
    eeprom = it.eeprom and "yes",
  }, { __index = it })
end

local function functions_of(space)
  return joined(table.move(space.write, 1, #space.write, #space.read + 1, { table.unpack(space.read) }), "%02X")
end

local COLUMNS = {
  "address", "bits", "name", "type", "access", "status", "scale", "offset", "unit", "source", "default", "values",
}

local function register_sheet(map, space)
  local rows = {}
  for _, it in ipairs(map.registers) do
    if not space or it.space == space.name then rows[#rows + 1] = register_row(it) end
  end
  if space then
    return { title = space.name, note = "functions " .. functions_of(space), columns = COLUMNS, rows = rows }
  end
  local columns = table.move(COLUMNS, 2, #COLUMNS, 4, { "space", "address", "decimal" })
  return { columns = table.move({ "eeprom", "help" }, 1, 2, #columns + 1, columns), rows = rows }
end

local function count_sheet(map)
  local rows, by_space = {}, {}
  for i, space in ipairs(map.spaces) do
    rows[i] = { space = space.name, functions = functions_of(space) }
    by_space[space.name] = rows[i]
    for _, status in ipairs(STATUSES) do rows[i][status] = 0 end
  end
  for _, it in ipairs(map.registers) do by_space[it.space][it.status] = by_space[it.space][it.status] + 1 end
  return {
    title = map.profile, note = ("%s. Rows and fields by status; %d faults."):format(map.title, #map.faults),
    columns = { "space", "functions", table.unpack(STATUSES) }, rows = rows,
  }
end

local function fault_sheet(map)
  for _, fault in ipairs(map.faults) do fault.cause = table.concat(fault.when, " or ") end
  return { title = "faults", columns = { "name", "effect", "cause", "help" }, rows = map.faults }
end

local function choice_sheet(noun, list)
  local rows = {}
  for i, it in ipairs(list) do
    rows[i] = { [noun] = it.name, default = it.default, values = values_of(it), help = it.help }
  end
  return { columns = { noun, "default", "values", "help" }, rows = rows }
end

---@param format string
---@param name string a profile
---@param summary string? only the counts, options and quirks
return function(format, name, summary)
  local map = catalogue.of(profiles.load(name))
  if format == "json" then return print(core.to_json(map)) end
  if format == "csv" then return sheets.print({ summary and count_sheet(map) or register_sheet(map) }, format) end
  local list = { count_sheet(map), choice_sheet("option", map.options), choice_sheet("quirk", map.quirks) }
  if not summary then
    for _, space in ipairs(map.spaces) do list[#list + 1] = register_sheet(map, space) end
    list[#list + 1] = fault_sheet(map)
  end
  sheets.print(list, format)
end
