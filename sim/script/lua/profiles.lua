-- Finds, checks and compiles device profiles.
local check = require "vplant.check"
local core = require "vplant.core"
local files = require "vplant.files"
local layout = require "vplant.layout"
local line = require "vplant.line"
local loader = require "vplant.loader"
local shipped = require "vplant.shipped"

local profiles = {}

---@class Profile
---@field name string
---@field title string
---@field kind string
---@field line table
---@field circuits table[]
---@field firmware table<string, function>
---@field functions table<integer, function>
---@field options table<string, table>
---@field quirks table<string, table>
---@field quirk_sets table<string, table>
---@field usual_options table<string, table> by a device's name
---@field variants table<table, table<string, Compiled>> by the set of quirks, and by what else the map depends on

---@class Compiled
---@field map lightuserdata
---@field profile Profile
---@field user_view View?
---@field firmware_view View?

local folders, loaded = {}, {}

---Lets `require`, and so profiles, look in a folder before those added earlier.
---@param folder string
function profiles.search_first(folder)
  table.insert(folders, 1, folder)
  package.path = ("%s/?.lua;%s"):format(folder, package.path)
end

local function options_rule(rules, ...)
  local required = { ... }
  return function(value, context) return check.options(value, rules, context, table.unpack(required)) end
end

local DECLARATION = {
  default = check.any, help = check.text, values = check.table, range = check.range, type = check.text,
}

local function declarations(given, context)
  local declared = {}
  for name, options in pairs(check.table(given, context)) do
    local it = check.options(options, DECLARATION, context .. "." .. check.identifier(name, context))
    it.rule = it.values and check.one_of(it.values) or it.range and check.number(it.range[1], it.range[2])
      or it.type and check.type(it.type) or it.default ~= nil and check.type(type(it.default)) or check.any
    declared[name] = it
  end
  return declared
end

local HOOKS = {}
for name in ("start attached restored boot check written update fault read refused"):gmatch "%a+" do
  HOOKS[name] = check.func
end

local PROFILE = {
  title = check.text, mode = check.identifier,
  kind = check.one_of(core.device_kinds()), variant = check.func, ratings_w = check.numbers,
  spaces = check.type "table|function", faults = check.type "table|function", state = check.type "table|function",
  defaults = check.type "table|function", options = declarations, quirks = declarations, functions = check.table,
  firmware = options_rule(HOOKS), line = options_rule(line.FACTORY),
  keeps = check.list_of(check.identifier), eeprom_endurance = check.integer(1, 1e9),
  circuits = check.list_of(
    options_rule({ name = check.identifier, on = check.one_of { "site", "backup" } }, "name", "on")),
}
local MOST_CIRCUITS = 8

local function checked(source, name)
  local profile = check.options(source, PROFILE, "profile " .. name, "kind", "spaces")
  for _, key in ipairs { "options", "quirks", "functions", "firmware", "line", "circuits" } do
    profile[key] = profile[key] or {}
  end
  if #profile.circuits > (profile.kind == "inverter" and MOST_CIRCUITS or 0) then
    check.fail("profile %s: only an inverter has circuits, and at most %d", name, MOST_CIRCUITS)
  end
  profile.name, profile.title, profile.variants = name, profile.title or name, {}
  profile.quirk_sets, profile.usual_options = {}, {}
  return profile
end

local function is_profile(module)
  return type(module) == "table" and module.kind ~= nil and module.spaces ~= nil
end

---The names of the profiles that ship with vplant or lie in VPLANT_PATH.
---@param from integer? how many of the first folders to leave out
---@return string[]
function profiles.names(from)
  local names = {}
  for i = (from or 0) + 1, #folders do
    for _, path in ipairs(files.find(folders[i], "/*/*.???")) do
      local name, extension = path:match "([^/]+/[^/]+)%.(...)$"
      name = name:gsub("/", ".")
      if extension == "lua" and not name:find "^lib%." and is_profile(require(name))
        or extension == "csv" and require("vplant.register_list").is_one(path) then
        names[name] = true
      end
    end
  end
  return check.sorted_keys(names)
end

-- The scenario's folder may hold any Lua, so it is not run in search of a spelling.
local scenario_folders = 0

---@param folder string
function profiles.search_beside_scenario(folder)
  profiles.search_first(folder)
  scenario_folders = scenario_folders + 1
end

-- Its own modules are found beside it, by their names alone or after their folder's.
local function run_file(path)
  local folder = path:match "^(.*)/" or "."
  package.path = ("%s;%s/?.lua;%s/../?.lua"):format(package.path, folder, folder)
  local module = loader.load(path)()
  return is_profile(module) and module or check.fail("%s: it returns no table with 'kind' and 'spaces'", path)
end

local function read_file(path)
  if path:lower():find "%.lua$" then return run_file(path) end
  local text, reason = files.text(path)
  if not text then check.fail("%s", reason) end
  if text:find "^%s*{" or path:lower():find "%.json$" then return require("vplant.twin").of(text, path) end
  return require("vplant.register_list").load(path)
end

local EXTENSIONS = { lua = true, csv = true, tsv = true, txt = true, json = true }

local function find(name)
  if name:find "/" or EXTENSIONS[name:lower():match "%.(%a+)$"] then return read_file(files.resolve(name)) end
  for _, folder in ipairs(folders) do
    local stem = folder .. "/" .. name:gsub("%.", "/")
    if files.exists(stem .. ".lua") then break end
    if files.exists(stem .. ".csv") then return read_file(stem .. ".csv") end
  end
  if package.searchpath(name, package.path) and is_profile(require(name)) then return require(name) end
  if files.is_file(files.resolve(name)) then return read_file(files.resolve(name)) end
  if files.exists(("%s/%s.lua"):format(shipped.folder, name)) then
    check.fail("%s is a scenario, not a profile; try: vplant run %s", name, name)
  end
  check.unknown("device", "profile", name, profiles.names(scenario_folders))
end

---@param source string|table a name; the path of a profile, register list or capture; or the profile itself
---@return Profile
function profiles.load(source)
  if loaded[source] then return loaded[source] end
  if type(check.type "string|table"(source, "the profile")) == "table" then
    loaded[source] = checked(source, check.text(source.title or "(untitled)", "a profile's title"))
  else
    loaded[source] = checked(find(source), source)
  end
  return loaded[source]
end

---Checks values against a profile's options or quirks, and fills in the defaults.
---@param declared table<string, table>
---@param given table
---@param context string
---@param noun string
---@return table
function profiles.choose(declared, given, context, noun)
  local chosen = {}
  for name, it in pairs(declared) do chosen[name] = it.default end
  for name, value in pairs(given) do
    local it = declared[name] or check.unknown(context, noun, name, check.sorted_keys(declared))
    chosen[name] = it.rule(value, ("%s: %s %s"):format(context, noun, name))
  end
  return chosen
end

local function all_options(options)
  local all = check.copy(getmetatable(options).__index)
  for key, value in next, options do all[key] = value end
  return next, all
end

---The same options, in a table that shares the usual values with other devices'. A fleet keeps one for each device.
---@param profile Profile
---@param options table
---@return table
function profiles.condensed(profile, options)
  local usual = profile.usual_options[options.name]
  if not usual then
    usual = { __index = profiles.choose(profile.options, {}, profile.name, "option"), __pairs = all_options }
    usual.__index.name, usual.__index.quirks = options.name, options.quirks
    profile.usual_options[options.name] = usual
  end
  local own = {}
  for key, value in pairs(options) do
    if value ~= usual.__index[key] then own[key] = value end
  end
  return setmetatable(own, usual)
end

---What a profile's map depends on besides its quirks.
---@param profile Profile
---@param options table
---@return table
function profiles.variant(profile, options)
  return profile.variant and profile.variant(options) or {}
end

local MOST_DEPTH = 16

local function key_of(value, depth)
  if type(value) == "string" then return ("%q"):format(value) end
  if type(value) ~= "table" then return tostring(value) end
  if depth == MOST_DEPTH then check.fail("tables in a quirk or a variant lie at most %d deep", MOST_DEPTH) end
  local parts = {}
  for i, key in ipairs(check.sorted_keys(value)) do
    parts[i] = tostring(key) .. "=" .. key_of(value[key], (depth or 0) + 1)
  end
  return "{" .. table.concat(parts, ",") .. "}"
end

---A device's quirks, with their defaults. Devices with the same ones share the table.
---@param profile Profile
---@param given table
---@param context string
---@return table
function profiles.quirks(profile, given, context)
  local key = key_of(given)
  if not profile.quirk_sets[key] then
    local chosen = profiles.choose(profile.quirks, given, context, "quirk")
    local whole_key = key_of(chosen)
    profile.quirk_sets[whole_key] = profile.quirk_sets[whole_key] or chosen
    profile.quirk_sets[key] = profile.quirk_sets[whole_key]
  end
  return profile.quirk_sets[key]
end

---@param profile Profile
---@param quirks table from profiles.quirks
---@param variant table from profiles.variant
---@return Compiled
function profiles.compile(profile, quirks, variant)
  local variants, key = profile.variants[quirks] or {}, key_of(variant)
  profile.variants[quirks] = variants
  variants[key] = variants[key]
    or { map = core.compile_map(layout.of(profile, check.merged(variant, quirks))), profile = profile }
  return variants[key]
end

profiles.search_first(core.home .. "/devices")
local from_environment = {}
for folder in (os.getenv "VPLANT_PATH" or ""):gmatch "[^:]+" do table.insert(from_environment, 1, folder) end
for _, folder in ipairs(from_environment) do profiles.search_first(folder) end

return profiles
