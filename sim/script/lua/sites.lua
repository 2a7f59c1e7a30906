-- plant.site{}.
local check = require "vplant.check"
local core = require "vplant.core"
local devices = require "vplant.devices"
local nodes = require "vplant.nodes"
local paths = require "vplant.paths"
local profiles = require "vplant.profiles"

local sites = {}

---Any quantity of the site is a field too, and so is each of its devices.
---@class Site
---@field name string
---@field [string] Device
local Site = { has_part = nodes.has_part }

local DEVICES = nodes.FIRST_FREE

local function member(node, key)
  return node[DEVICES][key] or key == "name" and nodes.name(node)
end

local is_reserved = { name = true } -- by name, once it was asked for
local VIEW = { author = "user", methods = Site, member = member }

---@param source ProfileName|string|table a profile's name or file, or the profile itself
---@param options DeviceOptions
---@return Device
function Site:device(source, options)
  check.still_loading "site:device"
  local owner, path = nodes.locate(self)
  if not owner or owner.device or path ~= "" then check.fail("call it with a colon, as in x:device(...)") end
  local profile, neighbours = profiles.load(source), self[DEVICES]
  local name = check.name(check.table(options, "a device's options").name, "a device's name")
  if is_reserved[name] == nil then is_reserved[name] = Site[name] ~= nil or core.find_term(nil, name) ~= nil end
  if is_reserved[name] or neighbours[name] ~= nil then check.fail("%s.%s: that name is taken", owner.path, name) end
  neighbours[name] = devices.make(self, neighbours, profile, options)
  return neighbours[name]
end

local by_name, count = {}, 0

-- By default Lua lets garbage grow as large as what is alive, which would double a fleet's memory. While it is built,
-- nearly all garbage is young. Once it runs, the collector must work in small steps, for no link is served meanwhile.
local FLEET_SITES, YOUNG_GARBAGE_PCT, PAUSE_PCT, STEP_LOG2_BYTES = 10, 4, 108, 10

local function collect_young()
  collectgarbage("incremental", PAUSE_PCT) -- the pause also follows a full collection that frees little
  collectgarbage("generational", YOUNG_GARBAGE_PCT)
end

-- The one option that is no quantity would never be suggested.
local function check_spelling(name, given)
  for key in pairs(given) do
    if tostring(key):lower():find "zone" or key == "tz" then check.unknown(name, "option", key, { "timezone" }) end
  end
end

local noted_move = false

local function note_move(owner, given)
  local latitude, longitude = paths.get(owner, "latitude"), paths.get(owner, "longitude")
  local far = math.max(math.abs(latitude - (given.latitude or latitude)),
    math.abs(longitude - (given.longitude or longitude))) > 1
  if not far or noted_move then return end
  noted_move = true
  core.log(("%s stands where its weather file does, at latitude %g, longitude %g"):format(
    owner.path, latitude, longitude))
end

-- A site has these parts only if its options name them; `true` takes the defaults.
local function fit(owner, given)
  if given.generator then given.transfer_switch = given.transfer_switch or true end
  for _, part in ipairs { "fuse", "transfer_switch", "generator" } do
    if given[part] then core.fit(owner.site, part) end
    if type(given[part]) == "boolean" then given[part] = nil end
  end
end

---With any option or input of the site.
---@class SiteOptions
---@field name string
---@field timezone string?

---@param options SiteOptions
---@return Site
function sites.add(options)
  check.still_loading "plant.site"
  local name = check.name(check.table(options, "plant.site: the options").name, "a site's name")
  if by_name[name] then check.fail("there are two sites named '%s'", name) end
  local zone = options.timezone ~= nil and check.zone(options.timezone, name .. ": timezone") or nil
  local given = check.copy(options)
  given.name, given.timezone = nil, nil

  local owner = { site = core.add_site(name, zone), path = name, author = "option" }
  -- The site is in the engine by now, so a mistake must end the run even under pcall.
  local ok, problem = pcall(function()
    check_spelling(name, given)
    fit(owner, given)
    paths.set_all(owner, "", given)
    note_move(owner, given)
    check.must(name, core.commission(owner.site))
  end)
  if not ok then
    core.fail(tostring(problem))
    error(problem, 0)
  end
  count = count + 1
  if count == FLEET_SITES then collect_young() end
  by_name[name] = nodes.new(VIEW, { owner.site, false, {} })
  return by_name[name]
end

---@param name string
---@param context string
---@return Site
function sites.find(name, context)
  return by_name[name] or check.unknown(context, "site", name, check.sorted_keys(by_name))
end

---@param name string
---@return Site?
function sites.named(name)
  return by_name[name]
end

---Call it when the scenario has made them all.
function sites.complete()
  if count < FLEET_SITES then return end
  collectgarbage("incremental", PAUSE_PCT, 0, STEP_LOG2_BYTES)
  collectgarbage()
end

---@return boolean
function sites.any()
  return next(by_name) ~= nil
end

---For a Lua state that goes on with a new engine, as a fuzz target's does.
function sites.forget()
  by_name, count = {}, 0
end

return sites
