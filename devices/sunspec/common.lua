-- What every SunSpec device has: model 1, and the ways in which devices lay out their maps.
local hardware = require "lib.hardware"
local port = require "lib.port"

local common = {}

---@type Port
local PORT = { unit = "common_DA" }

---@return Model
function common.model()
  return { id = 1, name = "common", points = {
    { "Mn",  "string", words = 16, fixed = true },
    { "Md",  "string", words = 16, fixed = true },
    { "Opt", "string", words = 8 },
    { "Vr",  "string", words = 8, fixed = true },
    { "SN",  "string", words = 16, fixed = true },
    { "DA",  "uint16", access = "rw", eeprom = true, default = 1, range = { 1, 247 }, help = "Applies at once" },
    { "Pad", "pad" },
  } }
end

local function with(base, more)
  for name, declaration in pairs(more) do base[name] = declaration end
  return base
end

---@param model string the default for Md
---@param more table the profile's own
---@return table
function common.options(model, more)
  return with({
    manufacturer = { default = "vplant", help = "Mn, up to 32 characters" },
    model = { default = model, help = "Md, up to 32 characters" },
    version = { default = "1.0", help = "Vr, up to 16 characters" },
    serial = { default = "VP000001", help = "SN, up to 32 characters" },
  }, more)
end

---@param more table the profile's own
---@return table
function common.quirks(more)
  return with({
    base_address = { default = 40000, values = { 0, 40000, 50000 },
      help = "Where the map starts. Some clients try only 40000" },
    end_model = { default = true, help = "False leaves out model FFFF, so a read there gets exception 02" },
    coarse_scale = { default = false,
      help = "Scale factors of power, current and energy are 1 higher, which catches a driver that assumes them" },
  }, more)
end

---Raises an error for a text that its point cannot hold.
---@param options table
function common.check(options)
  hardware.check_lengths(options, { manufacturer = 32, model = 32, version = 16, serial = 32 })
end

---@param device Firmware
function common.start(device)
  local settings, options = device.settings, device.options
  settings.common_Mn, settings.common_Md = options.manufacturer, options.model
  settings.common_Vr, settings.common_SN = options.version, options.serial
end

---@param device Firmware
---@param link table
function common.attached(device, link)
  port.attached(device, PORT, link)
end

---@param device Firmware
---@param values table the settings that were written or restored
function common.apply(device, values)
  port.written(device, PORT, values)
end

return common
