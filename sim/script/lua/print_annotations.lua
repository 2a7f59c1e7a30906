-- `vplant annotations`: the quantities and the profiles as LuaLS types. These modules' own annotations give the rest
-- of the API, and LuaLS merges the classes Site and Device of both.
local catalogue = require "vplant.catalogue"
local check = require "vplant.check"
local profiles = require "vplant.profiles"
local vocabulary = require "vplant.vocabulary"

-- An editor need not offer a thousand cells.
local MOST_NUMBERED = 16

-- Of a part, or of a profile.
local function class_of(family, it)
  return ("vplant.%s.%s"):format(family, (it.name:gsub("%W", "_")))
end

local function one_line(text)
  return (text:gsub("%c", " "))
end

local function remark(text)
  return text and text ~= "" and " # " .. one_line(text) or ""
end

-- LuaLS has no literal type for a fraction.
local function one_of(values)
  local types = {}
  for i, value in ipairs(values) do
    local literal = type(value) == "number" and math.tointeger(value) or value
    types[i] = math.type(literal) == "float" and "number" or one_line(("%q"):format(literal))
  end
  return table.concat(types, "|")
end

local function type_of(quantity)
  local plain = quantity.form == "choice" and one_of(quantity.labels)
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

local function print_circuits(family, names)
  for _, name in ipairs(check.sorted_keys(names)) do
    print(("---@field %s%s vplant.%s.load%s"):format(name, family == "options" and "?" or "", family,
      family == "options" and IN_PLACE.load or ""))
  end
end

local function circuits_of(list)
  local names = {}
  for _, profile in ipairs(list) do
    for _, circuit in ipairs(profile.circuits) do names[circuit.name] = true end
  end
  return names
end

local function print_roots(family, parts, ending, circuits)
  local kinds = {}
  for i = 2, #parts do
    if parts[i].root then kinds[#kinds + 1] = class_of(family, parts[i]) end
  end
  print(("\n---@class Site%s: %s"):format(ending, class_of(family, parts[1])))
  print(("\n---@class Device%s: %s"):format(ending, table.concat(kinds, ", ")))
  print_circuits(family, circuits)
end

-- A profile's options, or its quirks.
local function print_declared(declared)
  for _, name in ipairs(check.sorted_keys(declared)) do
    local it = declared[name]
    local allowed = it.values and one_of(it.values) or it.range and "number" or it.type
      or it.default ~= nil and type(it.default) or "any"
    print(("---@field %s? %s%s"):format(name, allowed, remark(it.help)))
  end
end

local function print_setting(it)
  local names = {}
  for _, choice in ipairs(it.choices or {}) do names[#names + 1] = choice.label end
  table.sort(names)
  local labels = names[1] and one_of(names) .. "|" or ""
  local help = it.unit and it.help and ("%s (%s)"):format(it.help, it.unit) or it.help or it.unit
  print(("---@field %s? %s%s%s"):format(it.name, labels, it.max_length and "string" or "number", remark(help)))
end

-- Only those that a master can write are named. With the thousands that firmware fills in, LuaLS would skip the file.
local function print_settings(profile, settings)
  print("\n---@class " .. class_of("settings", profile) .. "\n---@field [string] number|string")
  for _, it in ipairs(settings) do
    if it.writable then print_setting(it) end
  end
end

local function print_faults(profile, faults)
  print("\n---@alias " .. class_of("fault", profile) .. (#faults == 0 and " string" or ""))
  for _, fault in ipairs(faults) do print(("---| %q%s"):format(fault.name, remark(fault.help))) end
end

local function print_options(profile)
  print("\n---@class " .. class_of("quirks", profile))
  print_declared(profile.quirks)
  print(("\n---@class %s: vplant.options.%s"):format(class_of("profile", profile), profile.kind))
  print "---@field name string\n---@field reply_delay? number|string"
  print("---@field quirks? " .. class_of("quirks", profile))
  print("---@field settings? " .. class_of("settings", profile))
  if profile.kind == "meter" then print '---@field at? "grid"|"generator"|"bus"|string|table # What it measures' end
  if profile.ratings_w then print("---@field rated_w? " .. one_of(profile.ratings_w)) end
  print_declared(profile.options)
  print_circuits("options", circuits_of { profile })
end

local function print_device(profile)
  local device, fault = class_of("device", profile), class_of("fault", profile)
  print(("\n---%s\n---@class %s: Device"):format(one_line(profile.title), device))
  print("---@field settings " .. class_of("settings", profile))
  print(("---@field fault fun(self: %s, name: %s)"):format(device, fault))
  print(("---@field clear fun(self: %s, name?: %s)"):format(device, fault))
  print(("---@field has_fault fun(self: %s, name: %s): boolean"):format(device, fault))
end

-- LuaLS picks among fields of one name by the literal text of an argument.
local function print_makers(list)
  local maker = "---@field device fun(self: Site, profile: %s, options: %s): %s"
  print "\n---@alias ProfileName"
  for _, profile in ipairs(list) do print(("---| %q%s"):format(profile.name, remark(profile.title))) end
  print "\n---@class Site"
  for _, profile in ipairs(list) do
    print(maker:format(one_of { profile.name }, class_of("profile", profile), class_of("device", profile)))
  end
  print(maker:format("string|table", "DeviceOptions", "Device"))
end

return function()
  print "---@meta\n-- Made by `vplant annotations`.\n"
  print "---@alias vplant.Moving Source|fun(seconds: number): any"
  local parts, list = vocabulary(), {}
  for i, name in ipairs(profiles.names()) do list[i] = profiles.load(name) end
  for _, part in ipairs(parts) do
    print_class("part", part)
    print_class("options", part)
  end
  print_roots("part", parts, "", circuits_of(list))
  print_roots("options", parts, "Options", circuits_of(list))
  for _, profile in ipairs(list) do
    print_settings(profile, catalogue.settings(profile))
    print_faults(profile, catalogue.of(profile).faults)
    print_options(profile)
    print_device(profile)
  end
  print_makers(list)
end
