-- The one device of a command that has no scenario. Its options come from --set.
local check = require "vplant.check"
local plant = require "vplant"
local profiles = require "vplant.profiles"

local BOOLEANS = { ["true"] = true, ["false"] = false }

local function takes_text(profile, key)
  local declared = profile.options[key] or profile.quirks[key:match "^quirks%.(.*)"] or {}
  return key:find "^settings%." or declared.type == "string" or type(declared.default) == "string"
end

local function put(options, key, value)
  local part, rest = key:match "^([^.]*)%.(.*)"
  if not part then
    options[key] = value
    return
  end
  if options[part] == nil then options[part] = {} end
  put(check.table(options[part], "--set " .. part), rest, value)
end

---@param site table
---@param name string a profile's, or a file's
---@return Device
---@return Profile
return function(site, name)
  local profile = profiles.load(name)
  local options = { name = profile.kind }
  for _, key in ipairs(check.sorted_keys(plant.args)) do
    local value = plant.args[key]
    if BOOLEANS[value] ~= nil then
      value = BOOLEANS[value]
    elseif not takes_text(profile, key) then
      value = tonumber(value) or value
    end
    put(options, key, value)
  end
  return site:device(name, options), profile
end
