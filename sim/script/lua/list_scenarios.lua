-- `vplant scenarios`.
local core = require "vplant.core"
local sheets = require "vplant.sheets"
local shipped = require "vplant.shipped"

---@param format string
return function(format)
  local rows = shipped.list()
  if format == "json" then return print(core.to_json(rows)) end
  sheets.print({ { columns = { "scenario", "title" }, rows = rows } }, format)
  if format == "text" then print("\n'vplant run SCENARIO' starts one. Their files are in " .. shipped.folder) end
end
