-- plant.tcp{} and plant.serial{}.
local check = require "vplant.check"
local core = require "vplant.core"
local files = require "vplant.files"
local firmware = require "vplant.firmware"
local line = require "vplant.line"
local nodes = require "vplant.nodes"

local links = {}

---@class Link
---@field name string
---@field kind "tcp"|"serial"
---@field units table<integer, Device>
---@field port integer? the one in use, once the plant runs
---@field path string? likewise

---@type Link[]
links.all = {}

local taken = {}
local unit_id = check.integer(0, 255)

local function units(given, context)
  local checked, id_of = {}, {}
  if nodes.locate(given) then check.fail("%s must be a table such as { [1] = device }", context) end
  for _, key in ipairs(check.sorted_keys(check.table(given, context))) do
    local id = unit_id(key, context .. ": a unit id")
    local owner, path = nodes.locate(given[key])
    if not owner or not owner.device or path ~= "" then
      check.fail("%s: unit %d must be a device, not %s", context, id, owner and given[key] or check.show(given[key]))
    end
    if checked[id] then check.fail("%s: duplicate unit %d", context, id) end
    if id_of[owner] then
      check.fail("%s: duplicate unit: %s is both %d and %d", context, owner.path, id_of[owner], id)
    end
    checked[id], id_of[owner] = given[key], id
  end
  if not next(checked) then check.fail("%s: there are none", context) end
  return checked
end

local function mode(value, context)
  if type(value) ~= "string" or not value:find "^0?[0-7][0-7][0-7]$" then
    check.fail("%s must be octal text such as \"0660\", not %s", context, check.show(value))
  end
  return tonumber(value, 8)
end

local function claim(what, context)
  if taken[what] then check.fail("%s: another link already has %s", context, what) end
  taken[what] = true
end

local Link = { __name = "link" }

function Link:__index(key)
  local port, path = core.link_address(self.handle)
  if key == "port" and self.kind == "tcp" then return port end
  if key == "path" and self.kind == "serial" then return path end
  check.unknown("link " .. self.name, "name", key, { "name", "kind", "units", self.kind == "tcp" and "port" or "path" })
end

local function add(kind, config)
  check.still_loading("plant." .. kind)
  local context = "link " .. config.name
  claim(("the name '%s'"):format(config.name), context)
  local link = {
    name = config.name, kind = kind, units = config.units, host = config.host,
    baud = config.baud, parity = config.parity, stop_bits = config.stop_bits,
  }
  config.units, config.parity = {}, config.parity and line.parity_code(config.parity)
  for id, device in pairs(link.units) do config.units[id] = nodes.locate(device).device end
  local handle, reason = core.add_link(config)
  link.handle = handle or check.fail("%s", reason)

  for _, id in ipairs(check.sorted_keys(link.units)) do
    firmware.call(config.units[id], "attached",
      { kind = kind, unit = id, baud = link.baud, parity = link.parity, stop_bits = link.stop_bits })
    core.update(config.units[id])
  end
  links.all[#links.all + 1] = setmetatable(link, Link)
  return link
end

local function default_name(stem)
  local number, name = 1, stem
  while taken[("the name '%s'"):format(name)] do
    number = number + 1
    name = stem .. number
  end
  return name
end

local TCP = { name = check.name, units = units, pace = check.flag, host = check.text, port = check.integer(0, 65535) }

---@param options table
---@return Link
function links.tcp(options)
  local config = check.options(options, TCP, "plant.tcp", "units")
  config.name, config.host = config.name or default_name "lan", config.host or "127.0.0.1"
  config.port = config.port or 5020
  if config.port ~= 0 then claim(("port %d on %s"):format(config.port, config.host), "link " .. config.name) end
  return add("tcp", config)
end

local SERIAL = {
  name = check.name, units = units, pace = check.flag, path = check.text, mode = mode,
  baud = line.baud, parity = line.parity, stop_bits = line.stop_bits,
}

---@param options table
---@return Link
function links.serial(options)
  local config = check.options(options, SERIAL, "plant.serial", "units")
  config.name, config.serial, config.pace = config.name or default_name "bus", true, config.pace ~= false
  config.baud, config.parity, config.stop_bits = config.baud or 9600, config.parity or "none", config.stop_bits or 1
  config.mode = config.mode or mode "0660"
  if config.path then
    if config.path ~= "" then config.path = files.resolve(config.path) end
    claim("the path " .. config.path, "link " .. config.name)
  end
  return add("serial", config)
end

return links
