-- Prints tables as aligned text, CSV or Markdown.
local sheets = {}

---@class Sheet
---@field title string?
---@field note string?
---@field columns string[]
---@field rows table[] each keyed by column

---@param value any
---@return string
function sheets.cell(value)
  if value == nil then return "" end
  if type(value) == "number" then return ("%.10g"):format(value) end
  return (tostring(value):gsub("%c", " "))
end

local function cells(sheet, row, convert)
  local list = {}
  for i, column in ipairs(sheet.columns) do list[i] = convert(row and sheets.cell(row[column]) or column, i) end
  return list
end

local function each_line(sheet, emit)
  emit(nil)
  for _, row in ipairs(sheet.rows) do emit(row) end
end

local writers = {}

-- One long cell should not push every line wide.
local WIDEST = 36

function writers.text(sheet)
  local widths = {}
  each_line(sheet, function(row)
    cells(sheet, row, function(text, i) widths[i] = math.min(WIDEST, math.max(widths[i] or 0, #text)) end)
  end)
  if sheet.title then print(sheet.title .. (sheet.note and ": " .. sheet.note or "")) end
  each_line(sheet, function(row)
    local padded = cells(sheet, row, function(text, i) return text .. (" "):rep(widths[i] - #text) end)
    print((table.concat(padded, "  "):gsub(" +$", "")))
  end)
end

-- A spreadsheet would run text that starts like a formula.
local function csv_cell(text)
  if text:find "^[=+@-]" and not tonumber(text) then text = "'" .. text end
  return text:find '[",]' and '"' .. text:gsub('"', '""') .. '"' or text
end

function writers.csv(sheet)
  each_line(sheet, function(row) print(table.concat(cells(sheet, row, csv_cell), ",")) end)
end

local function markdown_cell(text)
  return (text:gsub("[|<*]", "\\%0"))
end

function writers.md(sheet)
  if sheet.title then print(("### %s\n"):format(markdown_cell(sheet.title))) end
  if sheet.note then print(markdown_cell(sheet.note) .. "\n") end
  each_line(sheet, function(row)
    print("| " .. table.concat(cells(sheet, row, markdown_cell), " | ") .. " |")
    if not row then print(("|---"):rep(#sheet.columns) .. "|") end
  end)
end

---Prints those that have rows, with a blank line between them.
---@param list Sheet[]
---@param format "text"|"csv"|"md"
function sheets.print(list, format)
  local first = true
  for _, sheet in ipairs(list) do
    if #sheet.rows > 0 then
      if not first then print() end
      writers[format](sheet)
      first = false
    end
  end
end

return sheets
