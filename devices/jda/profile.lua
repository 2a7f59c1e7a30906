-- Makes the profile of a family, after JD Auspice's Modbus protocol V3.12 for the HBI, PCS and PBD series.
local defaults = require "jda.defaults"
local faults = require "jda.faults"
local firmware = require "jda.firmware"
local functions = require "lib.functions"
local holding = require "jda.registers_holding"
local input = require "jda.registers_input"
local models = require "jda.models"
local quirks = require "jda.quirks"
local records = require "jda.records"

local function identity(device)
  local model = device.memory.model
  return {
    vendor_name = "JD Auspice", product_code = ("%d"):format(device.settings.dtc), revision = input.SOFTWARE_VERSION,
    vendor_url = "www.jdauspice.com", product_name = model.family:upper(), model_name = model.name,
    application_name = device.name, [0x80] = device.settings.serial,
  }
end

local function spaces(family, variant)
  local model = models.choose(family, variant)
  return {
    { name = "holding", read = { 0x03 }, write = { 0x06, 0x10 }, spans = { { 0, 1026 } }, partial_write = "merge",
      rows = holding.rows(model, variant) },
    { name = "input", read = { 0x04 }, spans = { { 0, 1019 } }, rows = input.rows(model, variant) },
    -- The protocol lists these functions, but no address for them.
    { name = "coils", read = { 0x01 }, write = { 0x05, 0x0F }, rows = {} },
    { name = "discrete", read = { 0x02 }, rows = {} },
  }
end

---@param family JdaFamily
---@return table profile
return function(family)
  return {
    title = models.families[family].title,
    kind = family == "pbd" and "charger" or "inverter",
    mode = family ~= "pbd" and "mode" or nil,
    ratings_w = models.list(family, "rated_w"),
    line = { unit = 1, baud = 9600, stop_bits = 2 },
    options = {
      model = { values = models.list(family, "name"), help = "Default: the first that has the rated_w" },
      generation = (family == "pcs" or family == "pbd")
        and { default = "new", values = { "new", "old" }, help = "They differ in their DTC" } or nil,
      serial = { type = "string", help = "10 digits and capital letters. Default: one made of the DTC and its name" },
    },
    quirks = quirks(family),
    defaults = function(options) return defaults(family, options) end,
    variant = function(options) return { model = models.choose(family, options).name } end,
    spaces = function(variant) return spaces(family, variant) end,
    faults = faults.of(family).list,
    state = family == "pcs" and { pbd_linked = 0 } or nil,
    functions = { [0x14] = functions.file_records(records.log_words), [0x2B] = functions.identification(identity) },
    firmware = firmware(family),
  }
end
