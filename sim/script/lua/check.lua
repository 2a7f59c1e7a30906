-- Checks what users pass in, and reports a mistake with the file and line that made it.
local core = require "vplant.core"

local check = {}

---"FILE:LINE" of the innermost call from a file. vplant's own modules are not files.
---@param thread thread?
---@return string?
function check.where(thread)
  for level = 0, math.huge do
    local frame = debug.getinfo(thread or coroutine.running(), math.tointeger(level), "Sl")
    if not frame then return nil end
    if frame.source:sub(1, 1) == "@" then return frame.source:sub(2) .. ":" .. frame.currentline end
  end
end

---@param where string?
---@param message string
---@return string
function check.located(where, message)
  return where and where .. ": " .. message or message
end

---Raises an error at the user's line.
---@param format string
function check.fail(format, ...)
  error(check.located(check.where(), format:format(...)), 0)
end

---Passes on the results of a function of vplant.core, or raises its refusal.
---@param context string
function check.must(context, result, reason, ...)
  if result == nil then check.fail("%s: %s", context, reason) end
  return result, reason, ...
end

---@param value any
---@return string
function check.show(value)
  if type(value) == "string" then return "'" .. value .. "'" end
  if value ~= value then return "NaN" end
  if type(value) == "table" or type(value) == "function" then return "a " .. type(value) end
  return tostring(value)
end

local function precedes(a, b)
  if type(a) ~= type(b) then return type(a) < type(b) end
  if type(a) == "number" then return a < b end
  return tostring(a) < tostring(b)
end

---The keys of a table in a fixed order, which that of pairs is not.
---@param map table
---@return any[]
function check.sorted_keys(map)
  local keys, only_texts = {}, true
  for key in pairs(map) do keys[#keys + 1], only_texts = key, only_texts and type(key) == "string" end
  table.sort(keys, not only_texts and precedes or nil)
  return keys
end

---@param map table
---@return table
function check.copy(map)
  local copy = {}
  for key, value in pairs(map) do copy[key] = value end
  return copy
end

---A new table with the fields of both; the second's win.
---@param first table
---@param second table
---@return table
function check.merged(first, second)
  local merged = check.copy(first)
  for key, value in pairs(second) do merged[key] = value end
  return merged
end

---@param context string
---@param noun string
---@param word any
---@param names string[]
function check.unknown(context, noun, word, names)
  if #names == 0 then check.fail("%s: unknown %s %s; there are none", context, noun, check.show(word)) end
  check.fail("%s: unknown %s %s; did you mean '%s'?", context, noun, check.show(word),
    core.nearest(tostring(word), names))
end

---A rule returns the value to use, or fails.
---@alias Rule fun(value: any, context: string): any

---@param wanted string a Lua type, or several such as "string|table"
---@return Rule
function check.type(wanted)
  local allowed = {}
  for name in wanted:gmatch "%a+" do allowed[name] = true end
  return function(value, context)
    if not allowed[type(value)] then
      check.fail("%s must be a %s, not %s", context, wanted:gsub("|", " or a "), check.show(value))
    end
    return value
  end
end

check.text, check.flag, check.table = check.type "string", check.type "boolean", check.type "table"
check.func, check.any = check.type "function", function(value) return value end

---A finite number. A text that spells one counts, because those of plant.args are texts.
---@param min number?
---@param max number?
---@return Rule
function check.number(min, max)
  min, max = min or -math.huge, max or math.huge
  return function(value, context)
    local number = tonumber(value)
    if not number or number * 0 ~= 0 then -- NaN and the infinities times 0 are NaN
      check.fail("%s must be a finite number, not %s", context, check.show(value))
    end
    if number < min or number > max then
      check.fail("%s: %.10g is out of range (%.10g to %.10g)", context, number, min, max)
    end
    return number
  end
end

check.finite = check.number()

---@param min integer
---@param max integer
---@return Rule
function check.integer(min, max)
  local in_range = check.number(min, max)
  return function(value, context)
    if math.type(value) == "integer" and value >= min and value <= max then return value end
    return math.tointeger(in_range(value, context)) or check.fail("%s must be a whole number, not %s", context, value)
  end
end

---@param choices any[]
---@return Rule
function check.one_of(choices)
  return function(value, context)
    local number = tonumber(value)
    for i = 1, #choices do
      if value == choices[i] or number == choices[i] then return choices[i] end
    end
    local shown = {}
    for i, choice in ipairs(choices) do shown[i] = check.show(choice) end
    check.fail("%s must be one of %s, not %s", context, table.concat(shown, ", "), check.show(value))
  end
end

---@param rule Rule
---@return Rule
function check.list_of(rule)
  return function(list, context)
    local checked, length = {}, #check.table(list, context)
    for key, item in pairs(list) do
      if math.type(key) ~= "integer" or key < 1 or key > length then
        check.fail("%s must be a list without holes, but has the key %s", context, check.show(key))
      end
      checked[key] = rule(item, context)
    end
    for i = 1, length do
      if list[i] == nil then check.fail("%s must be a list without holes, but item %d is nil", context, i) end
    end
    return checked
  end
end

check.tables, check.numbers = check.list_of(check.table), check.list_of(check.finite)
check.texts, check.address = check.list_of(check.text), check.integer(0, 0xFFFF)

---@type Rule
function check.range(value, context)
  local range = check.numbers(value, context)
  if #range ~= 2 or range[1] > range[2] then check.fail("%s must be { min, max }", context) end
  return range
end

---In whole milliseconds.
---@type Rule
function check.duration(value, context)
  if value ~= value or (type(value) ~= "number" and type(value) ~= "string") then
    check.fail("%s must be a duration, not %s", context, check.show(value))
  end
  return (check.must(context, core.duration(value)))
end

---@type Rule
function check.period(value, context)
  local ms = check.duration(value, context)
  return ms > 0 and ms or check.fail("%s must be at least 1ms", context)
end

---A time zone's name, as the handle of that zone.
---@type Rule
function check.zone(value, context)
  return (check.must(context, core.find_zone(check.text(value, context))))
end

---@param pattern string
---@param characters string what the pattern allows, in words
---@return Rule
local function name_rule(pattern, characters)
  return function(value, context)
    if type(value) ~= "string" or not value:find(pattern) or #value > 63 then
      check.fail("%s must be 1 to 63 %s, not %s", context, characters, check.show(value))
    end
    return value
  end
end

---A name that can stand in a path.
check.name = name_rule("^[%w_][%w_-]*$", "letters, digits, _ or -")

---The name of something in a profile.
check.identifier = name_rule("^[%w_]+$", "letters, digits or _")

---Checks a table of options, and returns a copy with the values that the rules made of them.
---@param given any
---@param rules table<string, Rule>
---@param context string
---@param ... string the required keys
---@return table
function check.options(given, rules, context, ...)
  local checked = {}
  for key, value in pairs(check.table(given, context .. ": the options")) do
    if not rules[key] then check.unknown(context, "option", key, check.sorted_keys(rules)) end
    checked[key] = rules[key](value, context .. ": " .. key)
  end
  for i = 1, select("#", ...) do
    if checked[select(i, ...)] == nil then check.fail("%s: '%s' is missing", context, (select(i, ...))) end
  end
  return checked
end

---@param what string
function check.still_loading(what)
  if core.started() then check.fail("%s cannot be called once the plant runs", what) end
end

return check
