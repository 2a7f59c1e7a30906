-- `vplant annotations`: the quantities and the profiles' names as LuaLS types. These modules' own annotations give
-- the rest of the API, and LuaLS merges the classes Site and Device of both.
local check = require "vplant.check"
local profiles = require "vplant.profiles"
local vocabulary = require "vplant.vocabulary"

-- An editor need not offer a thousand cells.
local MOST_NUMBERED = 16

local function class_of(family, part)
  return ("vplant.%s.%s"):format(family, (part.name:gsub("%W", "_")))
end

local function type_of(quantity)
  local plain = quantity.form == "choice" and '"' .. table.concat(quantity.labels, '"|"') .. '"'
    or (quantity.form == "boolean" or quantity.form == "condition") and "boolean" or "number"
  return quantity.role == "input" and plain .. "|vplant.Moving" or plain
end

-- What may stand in place of a part's table of options.
local IN_PLACE = {
  load = "|number|vplant.Moving", weather = "|Source", battery = "|false|vplant.part.battery", pv = "|false",
  meter = "|Device|{ at: any }", parallel = "|Device", fuse = "|boolean", generator = "|boolean",
  ["transfer switch"] = "|boolean",
}

local function print_children(family, part, suffix, in_place)
  for _, child in ipairs(part.children) do
    local class = class_of(family, child.type) .. (in_place[child.type.name] or "")
    for i = math.min(child.count, 1), math.min(child.count, MOST_NUMBERED) do
      print(("---@field %s%s%s %s"):format(child.name, i > 0 and i or "", suffix, class))
    end
  end
end

-- The family "part" has all that can be read, and "options" what can be given.
local function print_class(family, part)
  local is_options = family == "options"
  local suffix = is_options and "?" or ""
  print(("\n---%s\n---@class %s%s"):format(part.help, class_of(family, part),
    part.extends and ": " .. class_of(family, part.extends) or ""))
  for _, quantity in ipairs(part.quantities) do
    if not is_options or quantity.role ~= "result" then
      print(("---@field %s%s %s # %s (%s)"):format(quantity.name, suffix, type_of(quantity), quantity.help,
        quantity.role))
    end
  end
  print_children(family, part, suffix, is_options and IN_PLACE or {})
end

local function print_roots(family, parts, ending, circuits)
  local kinds = {}
  for i = 2, #parts do
    if parts[i].root then kinds[#kinds + 1] = class_of(family, parts[i]) end
  end
  print(("\n---@class Site%s: %s"):format(ending, class_of(family, parts[1])))
  print(("\n---@class Device%s: %s"):format(ending, table.concat(kinds, ", ")))
  for _, name in ipairs(check.sorted_keys(circuits)) do
    print(("---@field %s%s vplant.%s.load"):format(name, family == "options" and "?" or "", family))
  end
end

return function()
  print "---@meta\n-- Made by `vplant annotations`.\n"
  print "---@alias vplant.Moving Source|fun(seconds: number): any\n"
  print "---@alias ProfileName"
  local circuits = {}
  for _, name in ipairs(profiles.names()) do
    local profile = profiles.load(name)
    print(("---| %q # %s"):format(name, (profile.title:gsub("%c", " "))))
    for _, circuit in ipairs(profile.circuits) do circuits[circuit.name] = true end
  end
  local parts = vocabulary()
  for _, part in ipairs(parts) do
    print_class("part", part)
    print_class("options", part)
  end
  print_roots("part", parts, "", circuits)
  print_roots("options", parts, "Options", circuits)
end
