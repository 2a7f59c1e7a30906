-- Turns a profile into a layout: the plain tables that core.compile_map takes. That checks the rows and the faults,
-- of which there are thousands; the rest is checked here.
local check = require "vplant.check"

local layout = {}

local USUAL_ENDURANCE = 100000
local BIT_FUNCTIONS = { [0x01] = true, [0x02] = true, [0x05] = true, [0x0F] = true }
local order = check.one_of { "high_first", "low_first" }

local SPACE = {
  name = check.identifier, rows = check.table, spans = check.list_of(check.range),
  read = check.list_of(check.one_of { 0x01, 0x02, 0x03, 0x04 }),
  write = check.list_of(check.one_of { 0x05, 0x06, 0x0F, 0x10, 0x16, 0x17 }),
  word_order = order, byte_order = order, aligned = check.flag, paired = check.range,
  max_read = check.integer(1, 2000), max_write = check.integer(1, 1968), block = check.integer(1, 0x10000),
  partial_write = function(value, context)
    return value == "merge" and value or check.integer(1, 255)(value, context)
  end,
}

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

local function addresses_of(range, context)
  local first = check.address(range[1], context)
  return { first = first, count = check.address(range[2], context) + 1 - first }
end

local function spans_of(ranges, context)
  local spans = {}
  for i, range in ipairs(ranges) do spans[i] = addresses_of(range, context) end
  table.sort(spans, function(a, b) return a.first < b.first end)
  return spans
end

local function spaces_of(given, context)
  local spaces, owners = {}, {}
  for i, options in ipairs(check.tables(given, context .. ": spaces")) do
    local space = check.options(options, SPACE, context .. ": space " .. tostring(options.name or i), "name", "rows")
    space.read, space.write = space.read or {}, space.write or {}
    if #space.read + #space.write == 0 then check.fail("%s: %s needs 'read' or 'write'", context, space.name) end
    space.of_bits = BIT_FUNCTIONS[space.read[1] or space.write[1]] or false
    claim_functions(space, owners, context)
    space.partial_write = space.partial_write or 0x02
    space.low_word_first, space.low_byte_first = space.word_order == "low_first", space.byte_order == "low_first"
    space.spans = spans_of(space.spans or {}, context .. ": spans")
    space.paired = space.paired and addresses_of(space.paired, context .. ": paired") or {}
    spaces[i] = space
  end
  return spaces
end

local function state_of(given, context)
  local state = {}
  for i, name in ipairs(check.sorted_keys(given)) do
    local default = given[name] or 0
    state[i] = {
      name = check.identifier(name, context .. ": state"),
      default = type(default) == "string" and default or check.finite(default, context .. ": state: " .. name),
    }
  end
  return state
end

---@param profile Profile
---@param variant table its quirks, and what its `variant` returned
---@return table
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
  return {
    profile = profile.name, kind = profile.kind, circuits = profile.circuits, mode = profile.mode,
    spaces = spaces_of(resolved "spaces", context), state = state_of(resolved "state", context),
    faults = resolved "faults", keeps = profile.keeps or {},
    least_interval_ms = profile.line.least_interval, eeprom_endurance = profile.eeprom_endurance or USUAL_ENDURANCE,
  }
end

return layout
