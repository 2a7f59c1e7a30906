-- A profile as flat lists of registers, faults, options and quirks, as `vplant map` shows it.
local check = require "vplant.check"
local core = require "vplant.core"
local profiles = require "vplant.profiles"

local catalogue = {}

---@param declarations table<string, table> a profile's options or quirks
---@return table[]
function catalogue.declared(declarations)
  local list = {}
  for i, name in ipairs(check.sorted_keys(declarations)) do
    local it = declarations[name]
    list[i] = { name = name, default = it.default, values = it.values, range = it.range, help = it.help }
  end
  return list
end

local function default_map(profile)
  local options = profiles.choose(profile.options, {}, profile.name, "option")
  options.quirks = profiles.quirks(profile, {}, profile.name)
  return profiles.compile(profile, options.quirks, profiles.variant(profile, options)).map
end

---With its default options and quirks. Each is as the control API describes it, and has its name.
---@param profile Profile
---@return table[]
function catalogue.settings(profile)
  return core.describe_settings(default_map(profile))
end

---With its default options and quirks.
---@param profile Profile
---@return table
function catalogue.of(profile)
  local map = core.describe_map(default_map(profile))
  map.profile, map.title, map.kind, map.ratings_w = profile.name, profile.title, profile.kind, profile.ratings_w
  map.options, map.quirks = catalogue.declared(profile.options), catalogue.declared(profile.quirks)
  return map
end

return catalogue
