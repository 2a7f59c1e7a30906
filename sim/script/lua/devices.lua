-- site:device(): makes a device from a profile and its options.
local check = require "vplant.check"
local core = require "vplant.core"
local firmware = require "vplant.firmware"
local line = require "vplant.line"
local mishaps = require "vplant.mishaps"
local nodes = require "vplant.nodes"
local profiles = require "vplant.profiles"
local writes = require "vplant.writes"

local devices = {}

---Any quantity of the device is a field too.
---@class Device
---@field name string
---@field profile string
---@field settings table<string, number|string>
local Device = {
  has_fault = firmware.has_fault, faults = firmware.faults, has_part = nodes.has_part,
  expect_write = writes.expect_write, forbid_write = writes.forbid_write, on_write = writes.on_write,
  sensor_fault = mishaps.sensor_fault, clear_sensor_faults = mishaps.clear_sensor_faults,
  power_off = mishaps.power_off, power_on = mishaps.power_on, reboot = mishaps.reboot,
}

---Forces one of the vendor's faults, with its consequences.
---@param name string
function Device:fault(name)
  nodes.set(nodes.owner(self, "fault"), "fault." .. tostring(name), true)
end

---Stops forcing a fault, or every fault. One whose cause persists stays active.
---@param name string?
function Device:clear(name)
  local owner = nodes.owner(self, "clear")
  for _, each in ipairs(name and { name } or self:faults()) do nodes.set(owner, "fault." .. tostring(each), false) end
end

local function copy(map)
  local result = {}
  for key, value in pairs(map) do result[key] = value end
  return result
end

local function take(map, key)
  local value = map[key]
  map[key] = nil
  return value
end

-- A profile's function raises errors at its own line, but the mistake is the scenario's.
local function call_with_options(context, func, ...)
  local ok, result = pcall(func, ...)
  if ok then return result end
  local text = tostring(result)
  check.fail("%s: %s", context, text:find "attempt to" and text or text:gsub("^.-:%d+: ", ""))
end

local function place_meter(owner, site, at)
  local context = owner.path .. ": at"
  local target, path = nodes.locate(at)
  if not target then target, path = nodes.locate(site), check.text(at, context) end
  if target.site ~= owner.site then check.fail("%s: %s is on another site", context, at) end
  if target.members[path] then target, path = nodes.locate(target.members[path]) end
  if not target then check.fail("%s must be \"grid\", a device or a load", context) end
  if path == "" then path = target.device and "ac" or "grid" end
  if nodes.inspect(target, path).fitted == false then check.fail("%s: %s is not fitted", context, at) end
  check.must(context, core.place_meter(owner.device, target.site, target.device, path))
  owner.meter_at = target.path .. "." .. path
end

local function share_battery(owner, battery)
  local target, path = nodes.locate(battery)
  if target.site ~= owner.site then check.fail("%s: %s is on another site", owner.path, battery) end
  check.must(owner.path .. ": battery", core.share_battery(owner.device, target.site, target.device, path))
  owner.shares = target.shares or tostring(battery)
end

-- Returns the unit whose cable it joined.
local function join_parallel(owner, other)
  local context = owner.path .. ": parallel"
  local target, path = nodes.locate(other)
  if not (target and target.device and path == "") then
    check.fail("%s must be another inverter, not %s", context, check.show(other))
  end
  if target.site ~= owner.site then check.fail("%s: %s is on another site", context, other) end
  if target.compiled.profile ~= owner.compiled.profile then check.fail("%s: %s is another product", context, other) end
  check.must(context, core.join_parallel(owner.device, target.device))
  return target
end

-- Deals with the options that wire hardware together, and takes them out of given and defaults.
local function wire(owner, site, profile, given, defaults)
  for _, circuit in ipairs(profile.circuits) do core.add_circuit(owner.device, circuit.on == "backup") end
  if profile.kind == "meter" then place_meter(owner, site, take(given, "at") or "grid") end
  if profile.kind == "inverter" and given.meter2 then
    given.meter2 = nodes.locate(given.meter2) and { at = given.meter2 } or copy(check.table(given.meter2, "meter2"))
    place_meter(owner, site, take(given.meter2, "at") or "grid")
  end
  if (profile.kind == "bms" or profile.kind == "charger") and nodes.locate(given.battery) then
    share_battery(owner, take(given, "battery"))
    defaults.battery = nil
  end
  if given.battery == false then given.battery, defaults.battery = { present = false }, nil end
  if given.pv == false then given.pv = { peak_w = 0 } end
end

local COMMON = { "name", "quirks", "settings", "reply_delay" }

-- A misspelt option may have meant one that is no quantity.
local function check_keys(owner, profile, given)
  for _, key in ipairs(check.sorted_keys(given)) do
    local facts, reason = core.inspect(owner.site, owner.device, tostring(key))
    if not facts then
      local names = table.move(COMMON, 1, #COMMON, 2, { reason:match "'([^']*)'%?$" })
      for _, name in ipairs(check.sorted_keys(profile.options)) do names[#names + 1] = name end
      for _, circuit in ipairs(profile.circuits) do names[#names + 1] = circuit.name end
      names[#names + 1] = profile.kind == "meter" and "at" or nil
      check.unknown(owner.path, "option", key, names)
    end
  end
end

---Splits a device's options into the profile's own, with their defaults, and the rest.
local function sort_options(profile, options, path)
  local given, own = copy(options), {}
  for _, key in ipairs(COMMON) do given[key] = nil end
  for key in pairs(profile.options) do own[key] = take(given, key) end
  if given.rated_w ~= nil then
    local rule = profile.ratings_w and check.one_of(profile.ratings_w) or check.finite
    given.rated_w = rule(given.rated_w, path .. ": rated_w")
  end
  local all = profiles.choose(profile.options, own, path, "option")
  for key, value in pairs(given) do all[key] = value end
  return given, all
end

local function start(owner, compiled, options, all, quirks)
  local reply_delay_ms = options.reply_delay and check.duration(options.reply_delay, owner.path .. ": reply_delay")
  line.equip(owner.device, compiled.profile.line, reply_delay_ms)
  check.must(owner.path, core.commission(owner.site, owner.device))
  owner.author = "user"
  firmware.install(owner, compiled, all, quirks)
  core.update(owner.device)
  nodes.set_all(owner, "settings.", check.table(options.settings or {}, owner.path .. ": settings"))
end

---With any option or input of the device, and its profile's own options.
---@class DeviceOptions
---@field name string
---@field quirks table<string, any>?
---@field settings table<string, number|string>?
---@field reply_delay (number|string)?
---@field at (string|table)? what a meter measures

---@param site Site
---@param source ProfileName|string|table a profile's name or file, or the profile itself
---@param options DeviceOptions
---@return Device
function devices.add(site, source, options)
  check.still_loading "site:device"
  local site_owner, profile = nodes.owner(site, "device"), profiles.load(source)
  local name = check.name(check.table(options, "a device's options").name, "a device's name")
  local path = site_owner.path .. "." .. name
  if site_owner.members[name] or site_owner.methods[name] or core.inspect(site_owner.site, nil, name) then
    check.fail("%s: that name is taken", path)
  end
  local given, all = sort_options(profile, options, path)
  local quirks = profiles.quirks(profile, check.table(options.quirks or {}, path .. ": quirks"), path)
  all.name, all.quirks = name, quirks
  local defaults = profile.defaults or {}
  defaults = copy(type(defaults) == "function" and call_with_options(path, defaults, all, site) or defaults)
  local compiled = profiles.compile(profile, call_with_options(path, profiles.variant, profile, quirks, all))

  profile.identities[name] = profile.identities[name] or { name = name, profile = profile.name }
  local owner = {
    site = site_owner.site, device = core.add_device(site_owner.site, compiled.map, name), path = path,
    author = "option", methods = Device, members = profile.identities[name], compiled = compiled,
  }
  local peer = profile.kind == "inverter" and given.parallel and join_parallel(owner, take(given, "parallel"))
  wire(owner, site, profile, given, defaults)
  check_keys(owner, profile, given)
  local default_settings = take(defaults, "settings")
  nodes.set_all(owner, "", defaults)
  nodes.set_all(owner, "", given)
  if default_settings then
    nodes.set_all(setmetatable({ author = "firmware" }, { __index = owner }), "settings.", default_settings)
  end
  if peer then core.update(peer.device) end
  owner.parallel = peer and peer.path or nil
  start(owner, compiled, options, all, quirks)
  site_owner.members[name] = nodes.new(owner)
  return site_owner.members[name]
end

return devices
