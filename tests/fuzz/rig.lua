-- The plants that the fuzz targets work on. rig.c calls these functions with one text each.
local check = require "vplant.check"
local core = require "vplant.core"
local digest = require "vplant.digest"
local links = require "vplant.links"
local nodes = require "vplant.nodes"
local profiles = require "vplant.profiles"
local sites = require "vplant.sites"

local loose_table = dofile "tests/fuzz/loose_table.lua"

local rig = {}
local home, device

local function new_home()
  sites.forget()
  links.forget()
  home = sites.add { name = "home", timezone = "Europe/Berlin", load = { power_w = 900 } }
end

local function choices(declaration)
  return declaration.values or declaration.range or type(declaration.default) == "boolean" and { true, false } or {}
end

-- The device's options by a label such as "quirks.locked=true", each with one departure from the defaults.
local function variants_of(profile)
  local variants = {}
  for _, rated_w in ipairs(profile.ratings_w or {}) do variants["rated_w=" .. rated_w] = { rated_w = rated_w } end
  for name, quirk in pairs(profile.quirks) do
    for _, value in ipairs(choices(quirk)) do
      variants[("quirks.%s=%s"):format(name, value)] = { quirks = { [name] = value } }
    end
  end
  for name, option in pairs(profile.options) do
    for _, value in ipairs(choices(option)) do variants[("%s=%s"):format(name, value)] = { [name] = value } end
  end
  if profile.kind == "inverter" then variants["battery=false"] = { battery = false } end
  return variants
end

local names = profiles.names()

local function is_shipped(name)
  for _, each in ipairs(names) do
    if each == name then return true end
  end
  return false
end

---@param line string "PROFILE" or "PROFILE VARIANT"; any other text picks some
---@return boolean false if the profile refuses that variant
function rig.one_device(line)
  local name, label = line:match "^(%S*) ?(.*)"
  if not is_shipped(name) then name = names[digest.crc16(name) % #names + 1] end
  local variants = variants_of(profiles.load(name))
  local labels = check.sorted_keys(variants)
  if label ~= "" and not variants[label] then label = labels[digest.crc16(label) % math.max(1, #labels) + 1] or "" end
  io.stderr:write(name, " ", label, "\n")
  new_home()
  local made
  made, device = pcall(home.device, home, name, check.merged(variants[label] or {}, { name = "unit" }))
  assert(made or label ~= "", device)
  return made
end

function rig.add_link()
  links.tcp { name = "lan", units = { device } }
end

local EVENTS = {
  function() home.grid.online = not home.grid.online end,
  function(share) home.load.power_w = 30000 * share end,
  function(share) home.grid.voltage_v = 150 + 150 * share end,
  function(share) home.grid.frequency_hz = 46 + 8 * share end,
  function(share) home.weather.cloud_pct = 100 * share end,
  function(share) pcall(function() device.battery.soc_pct = 100 * share end) end,
  function(share) if share < 0.5 then device:power_off() else device:power_on() end end,
}

---@param text string two numbers from 0 to 255
function rig.disturb(text)
  local which, amount = text:match "(%d+) (%d+)"
  EVENTS[tonumber(which) % #EVENTS + 1](tonumber(amount) / 255)
end

---@return boolean whether the site's power flow is made of numbers
function rig.is_finite()
  return math.abs(home.grid.power_w + home.grid.imported_wh + home.grid.exported_wh) < math.huge
end

-- A refusal must come with a message, and not by a slip of the code.
local function is_accepted(make)
  new_home()
  local made, problem = pcall(make)
  assert(made or not problem:find "vplant[%w_.]*:%d+: " and not problem:find "^bad argument"
    and not problem:find "^attempt to", problem)
  return made
end

---@param path string a register list or a capture
---@return boolean
function rig.own_device(path)
  return is_accepted(function()
    local text = require("vplant.files").text(path) or ""
    local profile = text:find "^%s*{" and require("vplant.twin").of(text, path)
      or require("vplant.register_list").load(path)
    home:device(profile, { name = "unit" })
  end)
end

---@param path string a profile, for loose_table.lua
---@return boolean
function rig.own_profile(path)
  local file <close> = assert(io.open(path, "rb"))
  local profile = loose_table(file:read "a")
  return is_accepted(function()
    local map = nodes.compiled(home:device(profile, { name = "unit" })).map
    core.to_json { core.describe_map(map), core.describe_settings(map), core.example_row(map) }
  end)
end

---@param name string? a profile's, for the device; any other text makes a meter
function rig.named_device(name)
  new_home()
  home:device(is_shipped(name) and name or "eastron.sdm630", { name = "unit" })
end

return rig
