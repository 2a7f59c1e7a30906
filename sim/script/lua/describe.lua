-- What the control API tells of a device that only its profile and its scenario know. docs/openapi.json has the shapes.
local catalogue = require "vplant.catalogue"
local core = require "vplant.core"
local devices = require "vplant.devices"
local firmware = require "vplant.firmware"
local nodes = require "vplant.nodes"
local sites = require "vplant.sites"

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

---@param site string
---@param name string
---@return table
return function(site, name)
  local owner = nodes.locate(sites.named(site)[name])
  local device = firmware.view(owner.device) -- which reads the plant without settling it
  local profile, wiring, circuits = nodes.compiled(device).profile, devices.wiring(owner), {}
  for i, it in ipairs(profile.circuits) do
    circuits[i] = { path = fitted(owner, it.name), name = it.name, on = it.on }
  end
  local kind, battery, pv = profile.kind, fitted(owner, "battery"), fitted(owner, "pv")
  return {
    title = profile.title, circuits = circuits, parallel = wiring.parallel,
    options = plain_values(device.options, profile.options), quirks = plain_values(device.quirks, profile.quirks),
    at = kind == "meter" and (wiring.meter_at or site .. ".grid") or nil,
    meter2_at = kind ~= "meter" and wiring.meter_at or nil,
    battery = battery and device.battery.present and (wiring.shares or battery) or nil,
    pv = pv and (device.pv.peak_w > 0 or not device.pv.follows_sun) and pv or nil,
    load = fitted(owner, "load"), mode = profile.mode and owner.path .. ".settings." .. profile.mode,
  }
end
