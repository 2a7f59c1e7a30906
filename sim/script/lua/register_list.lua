-- A register list in CSV as a profile with no firmware. docs/own-device.md gives the format.
local cells = require "vplant.register_cells"
local check = require "vplant.check"
local core = require "vplant.core"
local files = require "vplant.files"

local register_list = {}

local SPACES = {
  { name = "holding", read = { 0x03 }, write = { 0x06, 0x10 } },
  { name = "input", read = { 0x04 } },
  { name = "coils", read = { 0x01 }, write = { 0x05, 0x0F } },
  { name = "discrete", read = { 0x02 } },
}

local function is_header(row)
  local found = {}
  for _, text in ipairs(row) do found[cells.column(text) or ""] = true end
  return found.address and found.name
end

local function header_index(list)
  for i, row in ipairs(list) do
    if is_header(row) then return i end
  end
end

---@param path string
---@return boolean
function register_list.is_one(path)
  return header_index(files.rows(path) or {}) ~= nil
end

local function columns_of(header, path)
  local columns, taken = {}, {}
  for i, text in ipairs(header) do
    local column = cells.column(text)
    if taken[column] then check.fail("%s:%d: '%s' and '%s' are one column", path, header.line, taken[column], text) end
    if column then
      columns[i], taken[column] = column, text
    elseif text ~= "" then
      core.log(("%s:%d: the column '%s' is ignored"):format(path, header.line, text))
    end
  end
  return columns
end

local function line_of(row, header, columns, context)
  if #row > #header then check.fail("%s: it has %d cells, and the header %d", context, #row, #header) end
  local line = { context = context }
  for i, column in pairs(columns) do line[column] = row[i] ~= "" and row[i] or nil end
  return line
end

local function has_part(description, name)
  for _, child in ipairs(description.children) do
    if name == child.name or name:match "^(.-)%d+$" == child.name then return true end
  end
  for _, quantity in ipairs(description.quantities) do
    if name == quantity.name then return true end
  end
  return false
end

-- The hardware that has the most of the quantities; of those, the first.
local function kind_of(quantities)
  local best, most = "meter", 0
  for _, part_type in ipairs { select(2, core.root_types()) } do
    local description, count = core.describe_type(part_type), 0
    for _, path in ipairs(quantities) do
      if has_part(description, path:match "%a[%w_]*" or "") then count = count + 1 end
    end
    if count > most then best, most = description.name, count end
  end
  return best
end

local function spaces_of(rows_by_space, named)
  local spaces = {}
  for _, space in ipairs(SPACES) do
    local rows = rows_by_space[space.name]
    spaces[#spaces + 1] = rows
      and { name = space.name, read = named and space.read or { 0x03, 0x04 }, write = space.write, rows = rows }
  end
  return spaces
end

---Raises an error with the file and line of the first mistake.
---@param path string
---@return table profile
function register_list.load(path)
  local list, delimiter = files.rows(path)
  if not list then check.fail("%s", delimiter) end
  local first = header_index(list) or check.fail("%s: no line is a header with the columns address and name", path)
  local header, profile, rows_by_space, quantities, named = list[first], {}, {}, {}, false
  local columns = columns_of(header, path)
  for i, row in ipairs(list) do
    local key = (row[1] or ""):lower()
    if i < first and (key == "title" or key == "kind") then
      profile[key] = row[2]
    elseif i > first and not key:find "^#" and not is_header(row) then
      local line = line_of(row, header, columns, ("%s:%d"):format(path, row.line))
      line.delimiter = delimiter
      local register, space = cells.row(line)
      named, space, register.origin = named or space, space or "holding", "line " .. row.line
      rows_by_space[space] = rows_by_space[space] or {}
      table.insert(rows_by_space[space], register)
      quantities[#quantities + 1] = register.value
    end
  end
  if not next(rows_by_space) then check.fail("%s: there is no register below the header", path) end
  profile.kind, profile.spaces = profile.kind or kind_of(quantities), spaces_of(rows_by_space, named)
  return profile
end

return register_list
