-- `vplant quantities`: the plant's vocabulary, one table for each kind of part.
local core = require "vplant.core"
local sheets = require "vplant.sheets"
local vocabulary = require "vplant.vocabulary"

local function values_of(quantity)
  if quantity.form == "choice" then return table.concat(quantity.labels, ", ") end
  if quantity.form == "boolean" or quantity.form == "condition" then return quantity.form end
  if quantity.role == "result" or quantity.role == "counter" then return nil end
  return ("%g to %g"):format(quantity.min, quantity.max)
end

local function sheet_of(part)
  local rows = {}
  for _, quantity in ipairs(part.quantities) do
    rows[#rows + 1] = {
      part = part.name, name = quantity.name, role = quantity.role, values = values_of(quantity),
      meaning = quantity.help,
    }
  end
  for _, child in ipairs(part.children) do
    local name = child.count > 0 and ("%s1 to %s%d"):format(child.name, child.name, child.count) or child.name
    rows[#rows + 1] = { part = part.name, name = name, role = "part", meaning = "See " .. child.type.name }
  end
  local note = part.help .. (part.extends and (" It also has all of %s."):format(part.extends.name) or "")
  return { title = part.name, note = note, columns = { "name", "role", "values", "meaning" }, rows = rows }
end

---@param format string
return function(format)
  local list, all = {}, {}
  for i, part in ipairs(vocabulary()) do
    list[i] = sheet_of(part)
    table.move(list[i].rows, 1, #list[i].rows, #all + 1, all)
  end
  if format == "json" then return print(core.to_json(all)) end
  if format == "csv" then list = { { columns = { "part", "name", "role", "values", "meaning" }, rows = all } } end
  sheets.print(list, format)
end
