-- Users' text and CSV files, in whatever encoding, line ends and delimiter they were saved with.
local core = require "vplant.core"

local files = {}

---The scenario's folder.
files.folder = "."

---Where a path that a scenario gives leads.
---@param path string
---@return string
function files.resolve(path)
  return (path:find "^/" or files.folder == ".") and path or files.folder .. "/" .. path
end

---Whether it is a file that can be read, which a folder is not.
---@param path string
---@return boolean
function files.exists(path)
  local file <close> = io.open(path)
  return file ~= nil and select(2, file:read(0)) == nil
end

---The paths that match, in order.
---@param start string taken literally
---@param pattern string what follows it, with the shell's wildcards
---@return string[]
function files.find(start, pattern)
  return core.find_files(start:gsub("[*?[\\]", "\\%0") .. pattern)
end

---Whether it is there and no folder. This opens nothing, so it may be a pipe or a serial port.
---@param path string
---@return boolean
function files.is_file(path)
  return files.find(path, "")[1] ~= nil and files.find(path, "/.")[1] == nil
end

---The file as UTF-8 with LF line ends and no byte-order mark.
---@param path string
---@return string? text
---@return string? reason why not; it starts with the path
function files.text(path)
  local text, reason = core.read_text(path)
  if not text then return nil, path .. ": " .. reason end
  return text:find("\r", 1, true) and text:gsub("\r\n?", "\n") or text
end

---A row's cells, unquoted and trimmed, without the empty ones at its end.
---@class CsvRow
---@field line integer on which it starts
---@field [integer] string

---The rows of a CSV file that are not blank, a title and the header included.
---@param path string
---@return CsvRow[]? rows
---@return string delimiter or the reason why not, which starts with the path
function files.rows(path)
  local text, reason = files.text(path)
  if not text then return nil, reason end
  local rows, result = core.split_rows(text)
  return rows, rows and result or path .. ": " .. result
end

---Whether two column names are the same but for letter case, spaces and punctuation.
---@type fun(a: string, b: string): boolean
files.names_match = core.names_match

return files
