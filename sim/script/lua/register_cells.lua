-- One line of a register list as a row. It takes the spellings that vendors' tables use, and guesses nothing.
local check = require "vplant.check"
local core = require "vplant.core"

local cells = {}

local function spellings(groups)
  local meanings = {}
  for meaning, words in pairs(groups) do
    for word in words:gmatch "%S+" do meanings[word] = meaning end
  end
  return meanings
end

local function squeezed(text)
  return (text:lower():gsub("[%s%p]", ""))
end

local COLUMNS = spellings {
  address = "address addr register", name = "name", type = "type datatype", scale = "scale", offset = "offset",
  access = "access rw", quantity = "quantity", space = "space table", unit = "unit units", default = "default",
  min = "min minimum", max = "max maximum", values = "values enum", word_order = "wordorder",
  help = "help description comment",
}
local TYPES = spellings {
  u16 = "u16 uint16 word", s16 = "s16 i16 int16 sint16", u32 = "u32 uint32 dword", s32 = "s32 i32 int32 sint32",
  u64 = "u64 uint64", s64 = "s64 i64 int64 sint64", f32 = "f32 float float32 real", bit = "bit bool boolean",
}
local ACCESS = spellings { r = "r ro read readonly", rw = "rw wr readwrite", w = "w wo write writeonly" }
local SPACES = spellings {
  holding = "holding holdingregister 3 03", input = "input inputregister 4 04", coils = "coil coils 1 01",
  discrete = "discrete discreteinput 2 02",
}
local ORDERS = spellings { high_first = "highfirst abcd", low_first = "lowfirst cdab" }
local PREFIXES = { k = 1e3, M = 1e6, m = 1e-3 }

---The column that a header's cell names, if any.
---@param text string
---@return string?
function cells.column(text)
  return COLUMNS[squeezed(text)]
end

---@class ListLine the cells that are not empty, by column
---@field context string its file and line
---@field delimiter string

local function choice(line, column, meanings, choices)
  local text = line[column]
  return text and (meanings[squeezed(text)] or check.fail("%s: %s '%s' is not %s", line.context, column, text, choices))
end

-- 1,000 is a thousand or one, by country. So is 1.000 where cells are parted by semicolons.
local function number(line, column)
  local text = line[column]
  if not text then return nil end
  local plain = text:gsub("\u{2212}", "-")
  local mark = plain:match "^[+-]?[1-9]%d?%d?([.,])%d%d%d$"
  if mark == "," or mark == "." and line.delimiter == ";" then
    check.fail("%s: %s '%s' could be %s or %s; write one of those", line.context, column, text,
      (plain:gsub("[.,]", "")), ("%.4f"):format((plain:gsub(",", "."))))
  end
  return check.finite(tonumber((plain:gsub(",", "."))) or text, line.context .. ": " .. column)
end

local function address(line)
  local text = line.address or check.fail("%s: the address is missing", line.context)
  local hex, decimal = text:match "^0[xX](%x+)$" or text:match "^(%x+)[hH]$", text:match "^(%d+)[.,]0$" or text
  if not hex and (not decimal:find "^%d+$" or decimal:find "^0+[1-9]%d") then
    check.fail("%s: write the address '%s' in decimal without leading zeros, or in hex after 0x", line.context, text)
  end
  return check.address(hex and tonumber("0x" .. hex .. ".0") or decimal, line.context .. ": address")
end

local function name(line)
  local text = line.name or check.fail("%s: the name is missing", line.context)
  if text:find "[\128-\255]" then check.fail("%s: the name '%s' must be in ASCII", line.context, text) end
  return check.identifier(text:gsub("[%s%p]+", "_"):match "^_?(.-)_?$", line.context .. ": name")
end

local function set_type(row, line, space)
  local words = line.type and squeezed(line.type):match "^text(%d+)$"
  row.type = words and "text" or choice(line, "type", TYPES, "u16, s16, u32, s32, u64, s64, f32 or text(REGISTERS)")
  row.words = words
  if row.type ~= "bit" then return end
  if space ~= "coils" and space ~= "discrete" then
    check.fail("%s: a bit needs the space coils or discrete", line.context)
  end
  row.type = nil
end

local function enum(line)
  if not line.values then return nil end
  local codes = {}
  local rest = line.values:gsub("(%-?%w+)%s*[=:]%s*([%w_.]+)", function(code, label)
    if codes[label] then check.fail("%s: values: %s is there twice", line.context, label) end
    codes[label] = check.finite(code, line.context .. ": values: the code of " .. label)
    return ""
  end)
  if rest:find "[^%s,;|]" then check.fail("%s: values must be like '0=off 1=on'", line.context) end
  return codes
end

-- A list gives a register's scale in the register's unit, such as kWh, and a row in its quantity's.
local function convert_unit(row, line)
  local own = row.value and core.unit_of(row.value)
  if not own or not row.unit then return end
  local given = row.unit:gsub("^\u{B0}(.)", "%1"):gsub("^\u{B0}$", "deg")
  local factor = given:lower() == own:lower() and 1 or given:sub(2):lower() == own:lower() and PREFIXES[given:sub(1, 1)]
  if not factor then check.fail("%s: %s is in %s, which is not %s", line.context, row.value, own, row.unit) end
  row.unit, row.scale, row.offset = nil, (row.scale or 1) * factor, row.offset and row.offset * factor
  row.range = row.range and { row.range[1] * factor, row.range[2] * factor }
end

---@param line ListLine
---@return table row
---@return string? space if the line names one
function cells.row(line)
  local space = choice(line, "space", SPACES, "holding, input, coils or discrete")
  local row = {
    addr = address(line), name = name(line), scale = number(line, "scale"), offset = number(line, "offset"),
    access = choice(line, "access", ACCESS, "r, rw or w"), value = line.quantity, unit = line.unit, help = line.help,
    word_order = choice(line, "word_order", ORDERS, "high_first or low_first"), enum = enum(line),
  }
  set_type(row, line, space)
  if (line.min == nil) ~= (line.max == nil) then check.fail("%s: give both min and max, or neither", line.context) end
  row.range = line.min and { number(line, "min"), number(line, "max") }
  if line.default and row.value then check.fail("%s: a row with a quantity has no default", line.context) end
  local is_word = row.type == "text" or row.enum and row.enum[line.default]
  row.default = is_word and line.default or number(line, "default")
  if not row.value then row[(row.access or "r") == "r" and "fixed" or "stored"] = true end
  convert_unit(row, line)
  return row, space
end

return cells
