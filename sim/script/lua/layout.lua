-- Turns a profile's spaces, faults and state into a layout: the plain tables that core.compile_map takes.
local check = require "vplant.check"
local core = require "vplant.core"
local rows = require "vplant.rows"

local layout = {}

local USUAL_ENDURANCE, USUAL_KEYS = 100000, 16
local BIT_FUNCTIONS = { [0x01] = true, [0x02] = true, [0x05] = true, [0x0F] = true }
local tables = check.list_of(check.table)

local SPACE = {
  name = rows.name, rows = tables, spans = check.list_of(rows.range),
  read = check.list_of(check.one_of { 0x01, 0x02, 0x03, 0x04 }),
  write = check.list_of(check.one_of { 0x05, 0x06, 0x0F, 0x10, 0x16, 0x17 }),
  word_order = rows.order, byte_order = rows.order, aligned = check.flag, paired = rows.range,
  max_read = check.integer(1, 2000), max_write = check.integer(1, 1968), block = check.integer(1, 0x10000),
  partial_write = function(value, context)
    return value == "merge" and value or check.integer(1, 255)(value, context)
  end,
}
local FAULT = { name = rows.name, when = check.type "string|table", effect = check.text, help = check.text }

local function claim_functions(space, owners, context)
  for _, list in ipairs { space.read, space.write } do
    for _, code in ipairs(list) do
      if owners[code] then
        check.fail("%s: function %02X is in both %s and %s", context, code, owners[code], space.name)
      end
      if space.of_bits ~= (BIT_FUNCTIONS[code] or false) then
        check.fail("%s: %s mixes functions for bits and for registers", context, space.name)
      end
      if code >= 0x16 and #space.read == 0 then
        check.fail("%s: function %02X needs %s to have a read function", context, code, space.name)
      end
      owners[code] = space.name
    end
  end
end

-- The addresses that may be read: those of the rows and the spans, joined where they touch.
local function extents_of(space, context)
  local pieces, extents = {}, {}
  for _, row in ipairs(space.rows) do
    local last = pieces[#pieces]
    if last and last[2] == row.addr then
      last[2] = row.addr + row.words
    else
      pieces[#pieces + 1] = { row.addr, row.addr + row.words }
    end
  end
  for _, span in ipairs(space.spans or {}) do
    pieces[#pieces + 1] = { rows.address(span[1], context), rows.address(span[2], context) + 1 }
  end
  table.sort(pieces, function(a, b) return a[1] < b[1] end)
  for _, piece in ipairs(pieces) do
    local last = extents[#extents]
    if last and piece[1] <= last.first + last.count then
      last.count = math.max(last.count, piece[2] - last.first)
    else
      extents[#extents + 1] = { first = piece[1], count = piece[2] - piece[1] }
    end
  end
  return extents
end

local function spaces_of(given, context)
  local spaces, owners = {}, {}
  for i, options in ipairs(tables(given, context .. ": spaces")) do
    local space = check.options(options, SPACE, context .. ": space " .. tostring(options.name or i), "name", "rows")
    space.read, space.write = space.read or {}, space.write or {}
    if #space.read + #space.write == 0 then check.fail("%s: %s needs 'read' or 'write'", context, space.name) end
    space.of_bits = BIT_FUNCTIONS[space.read[1] or space.write[1]] or false
    space.partial_write = space.partial_write or 0x02
    claim_functions(space, owners, context)
    space.rows = rows.of_space(space, context)
    space.extents = extents_of(space, context .. ": spans")
    if space.paired then
      space.paired_first = rows.address(space.paired[1], context .. ": paired")
      space.paired_count = rows.address(space.paired[2], context .. ": paired") + 1 - space.paired_first
    end
    spaces[i] = space
  end
  return spaces
end

local function faults_of(given, context)
  local faults, seen = {}, {}
  for i, options in ipairs(tables(given, context .. ": faults")) do
    local fault = check.options(options, FAULT, context .. ": fault " .. tostring(options.name or i), "name")
    if seen[fault.name] then check.fail("%s: there are two faults named %s", context, fault.name) end
    fault.when = type(fault.when) == "string" and { fault.when } or fault.when or {}
    fault.causes = {}
    for j, text in ipairs(fault.when) do fault.causes[j] = rows.condition(check.text(text, context .. ": when")) end
    seen[fault.name], faults[i] = true, fault
  end
  return faults
end

-- The fields that show a setting, and the row of each.
local function setting_fields(spaces)
  local fields, row_of = {}, {}
  for _, space in ipairs(spaces) do
    for _, row in ipairs(space.rows) do
      for i = 1, #row.fields do
        if row.fields[i].setting then fields[#fields + 1], row_of[#fields + 1] = row.fields[i], row end
      end
    end
  end
  return fields, row_of
end

local function copy_domain(from, to)
  if to.range or to.choices then return end
  to.min, to.max, to.range = from.min, from.max, from.range
  to.choices, to.enum, to.allowed = from.choices, from.enum, from.allowed
end

local SHARED = { "default", "eeprom", "stored", "fixed", "unit", "help" }

local function contribute(setting, field, row)
  setting.row = setting.row or row
  if row.is_text ~= setting.row.is_text or (row.is_text and row.words ~= setting.row.words) then
    check.fail("%s: the rows of setting %s differ in type or length", row.context, setting.name)
  end
  if field.default and setting.default and field.default ~= setting.default then
    check.fail("%s: setting %s already has the default %s", row.context, setting.name, check.show(setting.default))
  end
  for i = 1, #SHARED do
    local key = SHARED[i]
    setting[key] = setting[key] or field[key]
  end
  setting.writable = setting.writable or row.writable
  copy_domain(field, setting)
end

local function set_initial(setting, context)
  local row, default = setting.row or {}, setting.default
  if not row.is_text and (default == nil or math.type(default) == "integer") then
    setting.initial = default or 0
    return
  end
  context = (row.context or context) .. ": default"
  if row.is_text then
    setting.initial, setting.size = rows.padded(default or "", row, context), 2 * row.words
    setting.pad = (row.pad or "\0"):byte()
  elseif type(default) == "string" then
    local enum = setting.enum or {}
    setting.initial = enum[default] or check.unknown(context, "label", default, check.sorted_keys(enum))
  else
    setting.initial = check.finite(default or 0, context)
  end
end

local function settings_of(spaces, state, context)
  local settings, by_name = {}, {}
  local function declare(name, default)
    if by_name[name] then return end
    local setting = core.new_table(USUAL_KEYS)
    setting.name, setting.default = name, default
    settings[#settings + 1], by_name[name] = setting, setting
  end
  for _, name in ipairs(check.sorted_keys(check.table(state, context .. ": state"))) do
    declare(rows.name(name, context .. ": state"), state[name])
  end
  local fields, row_of = setting_fields(spaces)
  for _, field in ipairs(fields) do
    if not field.refers then declare(field.setting) end
  end
  for i, field in ipairs(fields) do
    local setting = by_name[field.setting]
      or check.unknown(row_of[i].context, "setting", field.setting, check.sorted_keys(by_name))
    contribute(setting, field, row_of[i])
  end
  for _, field in ipairs(fields) do
    copy_domain(by_name[field.setting], field)
    field.unit = field.unit or by_name[field.setting].unit
  end
  for _, setting in ipairs(settings) do set_initial(setting, context) end
  return settings, by_name
end

---@class Layout
---@field profile string
---@field kind string
---@field spaces table[]
---@field faults table[]
---@field settings table[]
---@field setting_named table<string, table>
---@field circuits table[]

---@param profile Profile
---@param variant table its quirks, and what its `variant` returned
---@return Layout
function layout.of(profile, variant)
  local context = "profile " .. profile.name
  local function resolved(key)
    local given = profile[key] or {}
    if type(given) ~= "function" then return given end
    -- Its error names at most the profile's line, but the scenario's choice of options may be the cause.
    local ok, result = pcall(given, variant)
    if not ok then check.fail("%s: %s: %s", context, key, result) end
    return check.table(result, ("%s: what %s returns"):format(context, key))
  end
  local spaces = spaces_of(resolved "spaces", context)
  local settings, setting_named = settings_of(spaces, resolved "state", context)
  for _, setting in ipairs(settings) do setting.kept = setting.eeprom end
  if profile.mode and not setting_named[profile.mode] then
    check.unknown(context .. ": mode", "setting", profile.mode, check.sorted_keys(setting_named))
  end
  for _, name in ipairs(profile.keeps or {}) do
    local setting = setting_named[name]
      or check.unknown(context .. ": keeps", "setting", name, check.sorted_keys(setting_named))
    setting.kept = true
  end
  return {
    profile = profile.name, kind = profile.kind, spaces = spaces, faults = faults_of(resolved "faults", context),
    settings = settings, setting_named = setting_named, circuits = profile.circuits,
    least_interval_ms = profile.line.least_interval, eeprom_endurance = profile.eeprom_endurance or USUAL_ENDURANCE,
  }
end

return layout
