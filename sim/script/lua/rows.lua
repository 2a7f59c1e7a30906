-- Checks the rows of an address space, and turns each into the plain form that core.compile_map takes.
-- A map has thousands of rows, and every start compiles it, so an error's words are put together only once it occurs.
local check = require "vplant.check"
local core = require "vplant.core"

local rows = {}

local MOST_LETTERS = 63

local TYPES = {
  u16 = { words = 1 }, s16 = { words = 1, signed = true },
  u32 = { words = 2 }, s32 = { words = 2, signed = true },
  u64 = { words = 4 }, s64 = { words = 4, signed = true },
  f32 = { words = 2, float = true }, text = {},
}

rows.address = check.integer(0, 0xFFFF)
rows.order = check.one_of { "high_first", "low_first" }

---@type Rule
function rows.name(value, context)
  if type(value) ~= "string" or not value:find "^[%w_]+$" or #value > MOST_LETTERS then
    check.fail("%s must be 1 to %d letters, digits or _, not %s", context, MOST_LETTERS, check.show(value))
  end
  return value
end

local numbers = check.list_of(check.finite)

---@type Rule
function rows.range(value, context)
  local range = numbers(value, context)
  if #range ~= 2 or range[1] > range[2] then check.fail("%s must be { min, max }", context) end
  return range
end

local function enum(value, context)
  for label, code in pairs(check.table(value, context)) do
    if type(label) ~= "string" or math.type(code) ~= "integer" then
      check.finite(code, context .. "." .. check.text(label, context .. ": a label"))
    end
  end
  return value
end

local function scale(value, context)
  return check.finite(value, context) ~= 0 and tonumber(value) or check.fail("%s cannot be 0", context)
end

local function with(base, more)
  for key, rule in pairs(base) do more[key] = rule end
  return more
end

local CONTENT = {
  name = rows.name, scale = scale, offset = check.finite, unit = check.text, help = check.text, wrap = check.flag,
  value = check.text, const = check.type "number|string", setting = rows.name, when = check.text, per = check.text,
  default = check.type "number|string", range = rows.range, allowed = numbers, enum = enum,
  eeprom = check.flag, stored = check.flag, fixed = check.flag, exponent = rows.name, missing = check.finite,
}
local FIELD = with(CONTENT, { bit = check.integer(0, 63), width = check.integer(1, 64), signed = check.flag })
local ROW = with(CONTENT, {
  addr = rows.address, type = check.one_of(check.sorted_keys(TYPES)), words = check.integer(1, 125), pad = check.text,
  word_order = rows.order, byte_order = rows.order, access = check.one_of { "r", "rw", "w" }, on_read = check.flag,
  reserved = check.integer(1, 0x10000), fields = check.list_of(check.table), bits = check.table,
  origin = check.text,
})
local BLOCK = {
  addr = rows.address, count = check.integer(0, 0x10000), stride = check.integer(1, 0xFFFF),
  rows = check.list_of(check.table),
}

-- Where a row stands, as { its options, its space, the profile's context }. It serves as a text.
local Place = {}

function Place:__tostring()
  local options, space, context = table.unpack(self)
  if options.origin then return ("%s: %s"):format(context, options.origin) end
  local address = math.type(options.addr) == "integer" and ("0x%04X"):format(options.addr) or "row"
  return ("%s: %s %s (%s)"):format(context, space.name, address, options.name or "no name")
end

function Place.__concat(first, second)
  return tostring(first) .. tostring(second)
end

local USUAL_KEYS = 16

local function apply_rules(given, rules)
  local result = core.new_table(USUAL_KEYS)
  for key, value in pairs(given) do result[key] = rules[key](value, "") end
  return result
end

-- As check.options, which runs only to word a mistake.
local function checked(given, rules, context, required, also_required)
  local ok, result = pcall(apply_rules, given, rules)
  if ok and result[required] and result[also_required] then return result end
  return check.options(given, rules, tostring(context), required, also_required)
end

---@param text string a path, perhaps after "not"
---@return { path: string, negated: boolean }
function rows.condition(text)
  local path = text:match "^not%s+(.*)"
  return { path = path or text, negated = path ~= nil }
end

-- Returns the terms that have a path, and the sum of those that are plain numbers.
local function sum_terms(text, context)
  if text:find "^%a[%w_.]*$" then return { { path = text } } end
  local terms, addend = {}, 0
  for sign, term in (text:find "^%s*[+-]" and text or "+" .. text):gmatch "([+-])%s*([^+-]*)" do
    local factor, path = term:match "^(%d+%.?%d*)%s*%*%s*(.*)"
    if term:find "^%d+%.?%d*%s*$" then
      addend = addend + tonumber(sign .. term)
    else
      terms[#terms + 1] = { path = (path or term):match "^(.-)%s*$", factor = tonumber(sign .. (factor or 1)) }
    end
  end
  if #terms == 0 then check.fail("%s: a plain number is a const, not a value", context) end
  return terms, addend
end

local function by_value(a, b)
  if a.value ~= b.value then return a.value < b.value end
  return (a.label or "") < (b.label or "")
end

local function choices_of(field)
  local choices = {}
  for label, code in pairs(field.enum or {}) do choices[#choices + 1] = { label = label, value = code } end
  for _, value in ipairs(field.allowed or {}) do choices[#choices + 1] = { value = value } end
  table.sort(choices, by_value)
  return choices
end

---@param text string
---@param row table
---@param context string
---@return string
function rows.padded(text, row, context)
  local size = 2 * row.words
  if #check.text(text, context) > size then check.fail("%s: '%s' is over %d characters", context, text, size) end
  return text .. (row.pad or "\0"):sub(1, 1):rep(size - #text)
end

-- Completes a field, or a row that is its own single field.
local function finish_field(field, row, context)
  if (field.value and 1 or 0) + (field.const and 1 or 0) + (field.setting and 1 or 0) > 1 then
    check.fail("%s: give only one of value, const and setting", context)
  end
  if field.const then
    field.const = row.is_text and rows.padded(field.const, row, context) or check.finite(field.const, context)
  elseif field.value then
    field.terms, field.addend = sum_terms(field.value, context)
    field.setting = #field.terms == 1 and field.value:match "^settings%.([%w_]+)$" or nil
    field.refers = true
    field.unit = field.unit or not field.setting and core.unit_of(field.terms[1].path) or nil
    if row.is_text and not field.setting then check.fail("%s: a text is a const or a setting", context) end
  else
    field.setting = field.setting or field.name
    field.terms = { { path = "settings." .. field.setting } }
  end
  field.gate = field.when and { rows.condition(field.when) }
  field.divisor = field.per and { { path = field.per } }
  field.choices = (field.enum or field.allowed) and choices_of(field)
  if field.range then field.min, field.max = field.range[1], field.range[2] end
  return field
end

local function packed_fields(row, context)
  local given, fields, used = row.fields or {}, {}, 0
  local fault_context = row.bits and context .. ": a fault"
  for _, bit in ipairs(check.sorted_keys(row.bits or {})) do
    local fault = rows.name(row.bits[bit], fault_context)
    given[#given + 1] = { name = fault, bit = bit, value = "fault." .. fault }
  end
  for i, options in ipairs(given) do
    local field = checked(options, FIELD, context, "name", "bit")
    field.width, field.when = field.width or 1, field.when or row.when
    field.eeprom, field.stored = field.eeprom or row.eeprom, field.stored or row.stored
    field.fixed = field.fixed or row.fixed
    local mask = -1 >> (64 - field.width) << field.bit
    if field.bit + field.width > row.width then check.fail("%s: %s lies outside the row", context, field.name) end
    if used & mask ~= 0 then check.fail("%s: %s overlaps another field", context, field.name) end
    used, fields[i] = used | mask, finish_field(field, row, context)
  end
  return fields
end

local function set_access(row, space, context)
  row.access = row.access or (#space.read > 0 and "r" or "w")
  row.readable, row.writable = row.access ~= "w", row.access ~= "r" or nil
  if row.writable and #space.write == 0 then check.fail("%s: its space has no write function", context) end
end

local function check_end(row, context)
  if row.addr + row.words > 0x10000 then check.fail("%s: it runs past address 0xFFFF", context) end
end

local function set_size(row, space, context)
  if space.of_bits and (row.type or row.fields or row.bits) then
    check.fail("%s: a coil or discrete input is one bit, with no type or fields", context)
  end
  row.type = space.of_bits and "bit" or row.type or "u16"
  row.is_text = row.type == "text" or nil
  if (row.type == "text") ~= (row.words ~= nil) then check.fail("%s: 'words' goes with type \"text\"", context) end
  local shape = TYPES[row.type] or TYPES.u16
  row.words, row.signed, row.float = row.reserved or row.words or shape.words, shape.signed, shape.float
  row.width = space.of_bits and 1 or math.min(64, 16 * row.words)
  check_end(row, context)
end

local function finish_row(options, space, context)
  context = setmetatable({ options, space, context }, Place)
  local row = checked(options, ROW, context, "addr", options.reserved and "reserved" or "name")
  set_access(row, space, context)
  set_size(row, space, context)
  row.low_word_first = (row.word_order or space.word_order) == "low_first" or nil
  row.low_byte_first = (row.byte_order or space.byte_order) == "low_first" and not space.of_bits or nil
  row.context, row.packed = context, (row.fields or row.bits) and true
  if row.reserved then
    row.name, row.fields, row.is_text = row.name or "reserved", {}, nil
  elseif not row.packed then
    row.fields = { finish_field(row, row, context) }
  elseif row.is_text or row.float or row.value or row.const then
    check.fail("%s: a row with fields is an integer with no value of its own", context)
  else
    row.fields = packed_fields(row, context)
  end
  return row
end

-- A copy in which each # stands for the number. A repeat within keeps its own.
local function numbered(given, number)
  local copy = {}
  for key, value in pairs(given) do
    if type(value) == "string" then
      copy[key] = value:gsub("#", number)
    else
      copy[key] = type(value) == "table" and not value.count and numbered(value, number) or value
    end
  end
  return copy
end

local function as_block(options)
  if options.rows then return options end
  local row = with(options, {})
  row.addr, row.count, row.stride = 0, nil, nil
  local words = row.reserved or row.words or (TYPES[row.type] or TYPES.u16).words
  return { addr = options.addr, count = options.count, stride = options.stride or words, rows = { row } }
end

-- Whether the copies of a repeated row differ only in their address, name and quantity, as a battery's cells do.
local function is_array(options)
  if options.rows or options.fields or options.bits or options.origin or type(options.value) ~= "string" then
    return false
  end
  for key, value in pairs(options) do
    if key ~= "name" and key ~= "value" and (type(value) == "table" or tostring(value):find "#") then return false end
  end
  return options.value:find "^%a[%w_.#]*%a$" and not options.value:find "^settings%."
end

-- Adds the copies after the first, which is checked already and lends them the rest.
local function add_array(list, options, block, space, context)
  local first = list[#list]
  local like_first = { __index = first }
  for number = 2, block.count do
    local digits = tostring(number)
    local path = options.value:gsub("#", digits)
    local row = setmetatable({
      addr = first.addr + (number - 1) * block.stride, name = options.name:gsub("#", digits), value = path,
      terms = { { path = path } }, fields = false, context = false,
    }, like_first)
    row.fields, row.context = { row }, setmetatable({ row, space, context }, Place)
    check_end(row, row.context)
    if #row.name > MOST_LETTERS then rows.name(row.name, row.context .. ": name") end
    list[#list + 1] = row
  end
end

local function add_rows(list, given, base, space, context)
  for _, options in ipairs(given) do
    if options.count or options.rows then
      local block = check.options(as_block(options), BLOCK, context .. ": " .. space.name, "addr", "count", "stride")
      local array = block.count > 1 and not options.reserved and is_array(options)
      for number = 1, array and 1 or block.count do
        local addr = base + block.addr + (number - 1) * block.stride
        add_rows(list, numbered(block.rows, tostring(number)), addr, space, context)
      end
      if array then add_array(list, options, block, space, context) end
    else
      -- Only a row within a repeat has a base, and that row is a copy.
      if base ~= 0 then options.addr = base + rows.address(options.addr, context .. ": addr") end
      list[#list + 1] = finish_row(options, space, context)
    end
  end
end

local function in_order(list)
  for i = 2, #list do
    if list[i].addr < list[i - 1].addr then return false end
  end
  return true
end

local function check_distinct(list, context)
  local names = {}
  local function claim(name, row)
    if names[name] then check.fail("%s: the name %s is taken at 0x%04X", row.context, name, names[name]) end
    names[name] = row.addr
  end
  for i, row in ipairs(list) do
    local before = list[i - 1]
    if before and before.addr + before.words > row.addr then
      check.fail("%s: %s at 0x%04X overlaps %s at 0x%04X", row.origin and row.context or context, row.name, row.addr,
        before.name, before.addr)
    end
    if not row.reserved then claim(row.name, row) end
    for j = 1, row.packed and #row.fields or 0 do
      if not row.fields[j].refers then claim(row.fields[j].name, row) end
    end
  end
end

local function check_exponents(list)
  local constant = {}
  for _, row in ipairs(list) do
    if row.const then constant[row.name] = row.type == "s16" and row.readable end
  end
  for _, row in ipairs(list) do
    for i = 1, #row.fields do
      local field = row.fields[i]
      if field.exponent and not constant[field.exponent] then
        check.fail("%s: exponent: its space has no constant s16 row named %s", row.context, field.exponent)
      end
    end
  end
end

---@param space table its options, checked
---@param context string
---@return table[] rows in address order
function rows.of_space(space, context)
  local list = {}
  add_rows(list, space.rows, 0, space, context)
  if not in_order(list) then table.sort(list, function(a, b) return a.addr < b.addr end) end
  check_distinct(list, context .. ": " .. space.name)
  check_exponents(list)
  return list
end

return rows
