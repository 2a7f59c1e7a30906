-- Makes the profile of a SolaX Hybrid G4 from what sets its model apart.
local defaults = require "solax.defaults"
local drm = require "solax.drm"
local faults = require "solax.faults"
local firmware = require "solax.firmware"
local hardware = require "lib.hardware"
local protection = require "solax.protection"
local quirks = require "solax.quirks"
local registers = require "solax.registers"

---@class SolaxModel: InverterRange
---@field power_step_w integer the worth of one count in most power settings
---@field battery_v number[] the lowest and the highest battery voltage
---@field serial fun(rated_w: integer, fit: boolean): string

---@param model SolaxModel
---@return table profile
return function(model)
  return hardware.inverter(model, {
    mode = "work_mode",
    line = { unit = 1, baud = 19200, least_interval = "1s" },
    circuits = { { name = "dry_contact", on = "site" }, { name = "battery_heater", on = "site" } },
    options = {
      serial = { type = "string", help = "14 characters, by which clients tell the model. Default: one that fits" },
      style = { default = "hybrid", values = { "hybrid", "fit" }, help = "A Fit is AC-coupled and has no PV inputs" },
      digital_input = { default = "low", values = { "low", "high" }, help = "The level at the shutdown input" },
      tou = { type = "table", help = "The slots of TOU mode, which a real unit gets from the vendor's app" },
    },
    quirks = quirks(model),
    defaults = function(options, chosen) defaults(model, options, chosen) end,
    variant = function(options) return { rated_w = options.rated_w or model.default_rated_w } end,
    spaces = function(variant) return registers(model, variant) end,
    faults = drm.add_to(faults.list(model)),
    state = { meter_reads = 0, battery_awake = 0, leads = 0 },
    keeps = protection.recorded,
    firmware = firmware(model),
  })
end
