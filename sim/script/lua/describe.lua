-- What the control API tells of a device that only its profile and its scenario know. docs/openapi.json has the shapes.
local catalogue = require "vplant.catalogue"
local core = require "vplant.core"
local firmware = require "vplant.firmware"
local layout = require "vplant.layout"
local nodes = require "vplant.nodes"
local sites = require "vplant.sites"

local describe = {}

local function plain_values(values, declared)
  local list = {}
  for _, it in ipairs(catalogue.declared(declared)) do
    if type(values[it.name]) ~= "table" and values[it.name] ~= nil then
      list[#list + 1] = { name = it.name, value = values[it.name], help = it.help }
    end
  end
  return list
end

local function fitted(owner, part)
  local facts = core.inspect(owner.site, owner.device, part)
  return facts and facts.fitted and owner.path .. "." .. part or nil
end

---@param owner Owner
---@param device Firmware which reads the plant without settling it
function describe.wiring(owner, device)
  local profile, circuits = owner.compiled.profile, {}
  for i, it in ipairs(profile.circuits) do
    circuits[i] = { path = fitted(owner, it.name), name = it.name, on = it.on }
  end
  local kind, battery, pv = profile.kind, fitted(owner, "battery"), fitted(owner, "pv")
  return {
    title = profile.title, circuits = circuits, parallel = owner.parallel,
    options = plain_values(device.options, profile.options), quirks = plain_values(device.quirks, profile.quirks),
    at = kind == "meter" and owner.meter_at or nil, meter2_at = kind ~= "meter" and owner.meter_at or nil,
    battery = battery and device.battery.present and (owner.shares or battery) or nil,
    pv = pv and (device.pv.peak_w > 0 or not device.pv.follows_sun) and pv or nil,
    load = fitted(owner, "load"), mode = profile.mode and owner.path .. ".settings." .. profile.mode,
  }
end

local function register(it)
  return {
    space = it.space, address = it.addr, count = it.words, name = it.name, type = it.type, access = it.access,
    status = it.status, word_order = it.word_order, byte_order = it.byte_order, scale = it.scale, offset = it.offset,
    unit = it.unit, help = it.help, source = it.value, setting = it.setting, eeprom = it.eeprom or nil,
    row = it.row, bit = it.bit, width = it.width,
  }
end

local function setting(it)
  local labelled = it.choices and it.choices[1] and it.choices[1].label
  return {
    role = "setting", type = it.size and "text" or labelled and "choice" or "number", writable = it.writable or false,
    eeprom = it.eeprom or false, unit = it.unit, help = it.help, min = it.min, max = it.max, choices = it.choices,
    max_length = it.size,
  }
end

local function each(list, convert)
  local converted = {}
  for i, it in ipairs(list) do converted[i] = convert(it) end
  return converted
end

---Its lists are in the order of the compiled map's.
---@param owner Owner
function describe.catalogue(owner)
  local compiled = owner.compiled
  local plain = layout.of(compiled.profile, compiled.variant)
  plain.map = compiled.map
  return {
    spaces = each(plain.spaces, function(it) return { name = it.name, read = it.read, write = it.write } end),
    registers = each(catalogue.registers(plain), register),
    settings = each(plain.settings, setting),
  }
end

---Apart from the catalogue, which holds up the links while a large map is laid out again.
---@param owner Owner
function describe.faults(owner)
  return each(owner.compiled.faults, function(it) return { name = it.name, effect = it.effect, help = it.help } end)
end

---@param what "wiring"|"catalogue"|"faults"
---@param site string
---@param name string
---@return table
return function(what, site, name)
  local owner = nodes.locate(sites.named(site)[name])
  return describe[what](owner, firmware.view(owner.device))
end
