-- `vplant series`: prints a data file as it is understood.
local check = require "vplant.check"
local core = require "vplant.core"
local plant = require "vplant"
local readings = require "vplant.readings"

---@param path string
---@param column string?
---@param unit string? with one, the values are shown as the watts that an input would get
return function(path, column, unit)
  local options = check.options(check.merged(plant.args, { column = column, unit = unit }), readings.RULES, "series")
  options.file, options.as_written = path, not options.unit and not options.counter
  core.log(path .. ": " .. core.print_series(readings.series(options).data))
end
