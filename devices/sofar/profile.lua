-- Makes a profile of Sofar's Modbus-G3 protocol from the description of a model range.
local faults = require "sofar.faults"
local firmware = require "sofar.firmware"
local options = require "sofar.options"
local registers = require "sofar.registers"

---@class SofarModel
---@field title string
---@field phases 1|3
---@field ratings_w integer[]
---@field default_w integer
---@field serial fun(rated_w: number): string
---@field pv_v number a usual string's voltage
---@field pv_max_v number
---@field battery_v number[] the lowest and the highest nominal voltage
---@field battery_inputs fun(rated_w: number): integer
---@field input_a number what one battery input carries
---@field module_wh number a usual 48 V battery module
---@field most_modules integer in series
---@field protocol integer of the usual battery's BMS

---@param model SofarModel
---@return table
return function(model)
  return {
    title = model.title,
    kind = "inverter",
    mode = "energy_storage_mode",
    ratings_w = model.ratings_w,
    line = { unit = 1, baud = 9600, reply_delay = "75ms" },
    options = options.declared,
    quirks = options.quirks,
    defaults = function(given) return options.defaults(model, given) end,
    spaces = function(quirks) return { registers(model, quirks) } end,
    faults = faults.list,
    state = { countdown_rest_s = 60, generation_before_today_s = 0 },
    keeps = { "generation_before_today_s" },
    firmware = firmware(model),
  }
end
