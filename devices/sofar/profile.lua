-- Makes a profile of Sofar's Modbus-G3 protocol from the description of a model range.
local faults = require "sofar.faults"
local firmware = require "sofar.firmware"
local hardware = require "lib.hardware"
local options = require "sofar.options"
local registers = require "sofar.registers"

---@class SofarModel: InverterRange
---@field serial fun(rated_w: number): string
---@field battery_v number[] the lowest and the highest nominal voltage
---@field battery_inputs fun(rated_w: number): integer
---@field input_a number what one battery input carries
---@field module_wh number a usual 48 V battery module
---@field most_modules integer in series
---@field protocol integer of the usual battery's BMS

---@param model SofarModel
---@return table
return function(model)
  return hardware.inverter(model, {
    mode = "energy_storage_mode",
    line = { unit = 1, baud = 9600, reply_delay = "75ms" },
    options = options.declared,
    quirks = options.quirks,
    defaults = function(given, chosen) options.defaults(model, given, chosen) end,
    spaces = function(quirks) return { registers(model, quirks) } end,
    faults = faults.list,
    state = { countdown_rest_s = 60, generation_before_today_s = 0 },
    keeps = { "generation_before_today_s" },
    firmware = firmware(model),
  })
end
