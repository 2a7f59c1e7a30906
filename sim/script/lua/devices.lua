-- site:device(): makes a device from a profile and its options.
local check = require "vplant.check"
local core = require "vplant.core"
local firmware = require "vplant.firmware"
local line = require "vplant.line"
local mishaps = require "vplant.mishaps"
local nodes = require "vplant.nodes"
local paths = require "vplant.paths"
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
  paths.set(nodes.owner(self, "fault"), "fault." .. tostring(name), true)
end

---Stops forcing a fault, or every fault. One whose cause persists stays active.
---@param name string?
function Device:clear(name)
  local owner = nodes.owner(self, "clear")
  for _, each in ipairs(name and { name } or self:faults()) do paths.set(owner, "fault." .. tostring(each), false) end
end

local function member(node, key)
  return key == "name" and nodes.name(node) or key == "profile" and nodes.compiled(node).profile.name
end

---How a device is tied to other parts, by their whole paths.
---@class Wiring
---@field meter_at string? what it or its second meter measures; nil for a meter at the grid
---@field shares string? another device's battery
---@field parallel string? the unit whose cable it joined

local wirings = {} -- by device, for the few that have any

---@param owner Owner
---@return Wiring
function devices.wiring(owner)
  return wirings[owner.device] or {}
end

local function note_wiring(owner, key, path)
  wirings[owner.device] = devices.wiring(owner)
  wirings[owner.device][key] = path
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

-- Returns the whole path of what it measures.
local function place_meter(owner, neighbours, at)
  local context = owner.path .. ": at"
  local target, path = nodes.locate(neighbours[at] or at)
  if not target then target, path = { site = owner.site, path = owner.path:match "[^.]*" }, check.text(at, context) end
  if target.site ~= owner.site then check.fail("%s: %s is on another site", context, at) end
  if path == "" then path = target.device and "ac" or "grid" end
  if paths.inspect(target, path).fitted == false then check.fail("%s: %s is not fitted", context, at) end
  check.must(context, core.place_meter(owner.device, target.site, target.device, path))
  return paths.whole(target, path)
end

local function share_battery(owner, battery)
  local target, path = nodes.locate(battery)
  if target.site ~= owner.site then check.fail("%s: %s is on another site", owner.path, battery) end
  check.must(owner.path .. ": battery", core.share_battery(owner.device, target.site, target.device, path))
  note_wiring(owner, "shares", devices.wiring(target).shares or tostring(battery))
end

-- Returns the unit whose cable it joined.
local function join_parallel(owner, profile, other)
  local context = owner.path .. ": parallel"
  local target, path = nodes.locate(other)
  if not (target and target.device and path == "") then
    check.fail("%s must be another inverter, not %s", context, check.show(other))
  end
  if target.site ~= owner.site then check.fail("%s: %s is on another site", context, other) end
  if nodes.compiled(other).profile ~= profile then check.fail("%s: %s is another product", context, other) end
  check.must(context, core.join_parallel(owner.device, target.device))
  note_wiring(owner, "parallel", target.path)
  return target
end

-- Deals with the options that wire hardware together, and takes them out of given and defaults.
local function wire(owner, neighbours, profile, given, defaults)
  for _, circuit in ipairs(profile.circuits) do core.add_circuit(owner.device, circuit.on == "backup") end
  if profile.kind == "meter" then
    local at = take(given, "at") or "grid"
    local measured = place_meter(owner, neighbours, at)
    if at ~= "grid" then note_wiring(owner, "meter_at", measured) end
  end
  if profile.kind == "inverter" and given.meter2 then
    local meter2 = given.meter2
    given.meter2 = nodes.locate(meter2) and { at = meter2 } or check.copy(check.table(meter2, owner.path .. ": meter2"))
    note_wiring(owner, "meter_at", place_meter(owner, neighbours, take(given.meter2, "at") or "grid"))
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
    local _, reason = core.rank(owner.site, owner.device, tostring(key))
    if reason then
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
  local given, own = check.copy(options), {}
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

local function defaults_of(profile, options, site, path)
  local defaults, context = profile.defaults or {}, "profile " .. profile.name
  if type(defaults) == "function" then
    defaults = check.table(call_with_options(path, defaults, options, site), context .. ": what defaults returns")
  end
  check.table(defaults.settings or {}, context .. ": defaults: settings")
  return check.copy(defaults)
end

local function set_options(owner, given, defaults)
  local default_settings = take(defaults, "settings") or {}
  paths.set_all(owner, "", defaults)
  paths.set_all(owner, "", given)
  paths.set_all(check.merged(owner, { author = "firmware" }), "settings.", default_settings)
end

local function start(owner, neighbours, compiled, options, all)
  local reply_delay_ms = options.reply_delay and check.duration(options.reply_delay, owner.path .. ": reply_delay")
  line.equip(owner.device, compiled.profile.line, reply_delay_ms)
  check.must(owner.path, core.commission(owner.site, owner.device))
  -- It is on the site from here on, even if a mistake is caught.
  owner.author, neighbours[options.name] = "user", false
  firmware.install(owner, compiled, profiles.condensed(compiled.profile, all))
  core.update(owner.device)
  paths.set_all(owner, "settings.", check.table(options.settings or {}, owner.path .. ": settings"))
end

---With any option or input of the device, and its profile's own options.
---@class DeviceOptions
---@field name string
---@field quirks table<string, any>?
---@field settings table<string, number|string>?
---@field reply_delay (number|string)?
---@field at (string|table)? what a meter measures

---@param site Site
---@param neighbours table<string, Device|false> the site's devices
---@param profile Profile
---@param options DeviceOptions whose name is checked
---@return Device
function devices.make(site, neighbours, profile, options)
  local owner = nodes.locate(site)
  owner.path, owner.author = owner.path .. "." .. options.name, "option"
  local given, all = sort_options(profile, options, owner.path)
  all.name = options.name
  all.quirks = profiles.quirks(profile, check.table(options.quirks or {}, owner.path .. ": quirks"), owner.path)
  local defaults = defaults_of(profile, all, site, owner.path)
  local compiled = profiles.compile(profile, all.quirks, call_with_options(owner.path, profiles.variant, profile, all))

  owner.device = core.add_device(owner.site, compiled.map, options.name)
  local peer = profile.kind == "inverter" and given.parallel and join_parallel(owner, profile, take(given, "parallel"))
  wire(owner, neighbours, profile, given, defaults)
  check_keys(owner, profile, given)
  set_options(owner, given, defaults)
  if peer then core.update(peer.device) end
  start(owner, neighbours, compiled, options, all)
  compiled.user_view = compiled.user_view or { author = "user", compiled = compiled, methods = Device, member = member }
  return nodes.new(compiled.user_view, { owner.site, owner.device })
end

return devices
