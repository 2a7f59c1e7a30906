-- plant.tcp{}, plant.udp{}, plant.gateway{} and plant.serial{}, and their faults.
local check = require "vplant.check"
local core = require "vplant.core"
local files = require "vplant.files"
local firmware = require "vplant.firmware"
local line = require "vplant.line"
local nodes = require "vplant.nodes"

local links = {}

---@class Link
---@field name string
---@field kind "tcp"|"udp"|"serial" how a client reaches it
---@field framing "mbap"|"rtu"|"ascii"
---@field gateway boolean
---@field units table<integer, Device> of several that collide, the first
---@field host string? of a network link
---@field port integer? the one in use, once the plant runs
---@field path string? likewise
local Link = {}

---@type Link[]
links.all = {}

---Whether links take free ports and paths, whatever the scenario says.
links.isolated = false

local named, taken, last_number = {}, {}, {}
local unit_id = check.integer(0, 255)

local function add_unit(listed, id_of, id, device, context)
  local owner, path = nodes.locate(device)
  if not owner or not owner.device or path ~= "" then
    check.fail("%s: unit %d must be a device, not %s", context, id, owner and device or check.show(device))
  end
  local other = id_of[owner.device]
  if other then check.fail("%s: duplicate unit: %s is both %d and %d", context, owner.path, other, id) end
  id_of[owner.device] = id
  listed[#listed + 1] = { id = id, node = device, device = owner.device }
end

---A list of the units, ascending by id. An id may have a list of devices, which collide.
local function units(given, context)
  local by_id, listed, id_of = {}, {}, {}
  if nodes.locate(given) then check.fail("%s must be a table such as { [1] = device }", context) end
  for _, key in ipairs(check.sorted_keys(check.table(given, context))) do
    local id, value = unit_id(key, context .. ": a unit id"), given[key]
    if by_id[id] then check.fail("%s: duplicate unit %d", context, id) end
    by_id[id] = type(value) == "table" and not nodes.locate(value) and value[1] and value or { value }
  end
  for _, id in ipairs(check.sorted_keys(by_id)) do
    for _, device in ipairs(by_id[id]) do add_unit(listed, id_of, id, device, context) end
  end
  if #listed == 0 then check.fail("%s: there are none", context) end
  return listed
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

-- A link holds its handle and its units. The links of a fleet are alike in the rest, which is in a shared metatable.
local TRAITS = { "kind", "framing", "gateway", "host", "real_port", "baud", "data_bits", "parity", "stop_bits" }
local classes = {}

local function index(link, key)
  local traits = getmetatable(link).traits
  if Link[key] then return Link[key] end
  if traits[key] ~= nil then return traits[key] end
  local address = traits.kind == "serial" and "path" or "port"
  local name, port, path = core.link_facts(link.handle)
  if key == "name" then return name end
  if key == address then return path or port end
  check.unknown("link " .. name, "name", key,
    { "name", "kind", "framing", "gateway", "units", address, "fault", "faults", "clear" })
end

local function class_of(config)
  local traits, texts = {}, {}
  for i, key in ipairs(TRAITS) do traits[key], texts[i] = config[key], tostring(config[key]) end
  local key = table.concat(texts, " ")
  classes[key] = classes[key] or { __name = "link", __index = index, traits = traits }
  return classes[key]
end

local function context_of(link, method)
  if (getmetatable(link) or {}).__index ~= index then
    check.fail("call a link's %s with a colon: lan:%s(...)", method, method)
  end
  return ("link %s: %s"):format(link.name, method)
end

local number_or_text = check.type "number|string"

---Adds a fault. docs/links.md lists the kinds and their options.
---@param options table|string a kind alone stands for { kind = ... }
---@return integer id
function Link:fault(options)
  local context, pairs_in_order = context_of(self, "fault"), {}
  options = type(options) == "string" and { kind = options } or check.table(options, context .. ": the options")
  for i, key in ipairs(check.sorted_keys(options)) do
    pairs_in_order[2 * i - 1] = tostring(key)
    pairs_in_order[2 * i] = number_or_text(options[key], ("%s: %s"):format(context, key))
  end
  return (check.must(context, core.add_link_fault(self.handle, table.unpack(pairs_in_order))))
end

---The faults in force, oldest first: each one's id, kind, options and hits.
---@return table[]
function Link:faults()
  context_of(self, "faults")
  return core.link_faults(self.handle)
end

---Ends one fault, those of a kind, or all. One that has ended already is no error.
---@param which (integer|string)?
function Link:clear(which)
  local context = context_of(self, "clear")
  if which ~= nil and type(which) ~= "string" then which = check.integer(1, 0x7FFFFFFF)(which, context) end
  check.must(context, core.clear_link_faults(self.handle, which))
end

local function default_name(stem)
  local name = stem .. (last_number[stem] or "")
  while named[name] do
    last_number[stem] = (last_number[stem] or 1) + 1
    name = stem .. last_number[stem]
  end
  return name
end

---Behind a gateway a device is on a serial line.
local function attach(link, listed)
  local traits = getmetatable(link).traits
  for _, unit in ipairs(listed) do
    link.units[unit.id] = link.units[unit.id] or unit.node
    firmware.call(unit.device, "attached", {
      kind = traits.gateway and "serial" or traits.kind, unit = unit.id,
      baud = traits.baud, parity = traits.parity, stop_bits = traits.stop_bits,
    })
    core.update(unit.device)
  end
end

local function add(kind, config)
  if named[config.name] then check.fail("link %s: another link already has the name '%s'", config.name, config.name) end
  named[config.name] = true
  config.kind, config.gateway, config.real_port = kind, config.gateway or false, config.device ~= nil
  local class = class_of(config)
  config.parity = config.parity and line.parity_code(config.parity)
  local handle, reason = core.add_link(config)
  local link = setmetatable({ handle = handle or check.fail("%s", reason), units = {} }, class)
  attach(link, config.units)
  links.all[#links.all + 1] = link
  return link
end

-- Each group of options has its rules and its defaults.

---@class LinkOptions
---@field units table<integer, Device|Device[]>
---@field name string?
---@field min_gap (number|string)?
local ANY = { rules = { name = check.name, units = units, min_gap = check.duration } }

---@class NetworkOptions: LinkOptions
---@field host string?
---@field port integer|string|nil
---@field framing ("mbap"|"rtu"|"ascii")?
local NETWORK = {
  rules = { host = check.text, port = check.integer(0, 65535), framing = check.one_of { "mbap", "rtu", "ascii" } },
  host = "127.0.0.1", port = 5020, framing = "mbap",
}

---@class ConnectionOptions: NetworkOptions
---@field max_connections integer?
---@field deaf_for (number|string)?
---@field idle_timeout (number|string)?
local CONNECTIONS = {
  rules = { max_connections = check.integer(1, 1000), deaf_for = check.duration, idle_timeout = check.period },
}

---@class UdpOptions: NetworkOptions
---@field pace boolean?

---@class TcpOptions: ConnectionOptions, UdpOptions
local UNPACED = { rules = { pace = check.flag } }

---@class LineOptions
---@field baud integer?
---@field parity ("none"|"even"|"odd")?
---@field stop_bits (1|2)?
local LINE = {
  rules = { baud = line.baud, parity = line.parity, stop_bits = line.stop_bits },
  baud = 9600, parity = "none", stop_bits = 1, data_bits = 8, pace = true,
}

---@class GatewayOptions: ConnectionOptions, LineOptions
---@field timeout (number|string)?
local GATEWAY = { rules = { timeout = check.period }, gateway = true, timeout = 500 }

---@class SerialOptions: LinkOptions, LineOptions
---@field framing ("rtu"|"ascii")?
---@field data_bits (7|8)?
---@field pace boolean?
---@field path string? of the PTY's symlink
---@field mode string? such as "0660"
---@field device string? a real port
---@field rs485 boolean?
---@field local_echo boolean?
local SERIAL = {
  rules = {
    framing = check.one_of { "rtu", "ascii" }, data_bits = check.one_of { 7, 8 }, pace = check.flag,
    path = check.text, mode = mode, device = check.text, rs485 = check.flag, local_echo = check.flag,
  },
  framing = "rtu",
}

local function configure(call, options, stem, groups)
  check.still_loading(call)
  local rules = {}
  for _, group in ipairs(groups) do
    for key, rule in pairs(group.rules) do rules[key] = rule end
  end
  local config = check.options(options, rules, call, "units")
  config.port_may_move = config.port == nil
  for _, group in ipairs(groups) do
    for key, default in pairs(group) do
      if key ~= "rules" and config[key] == nil then config[key] = default end
    end
  end
  if links.isolated then config.port, config.path = 0, nil end
  config.name = config.name or default_name(stem)
  return config
end

local function listen(kind, config)
  local what = ("%sport %d on %s"):format(kind == "udp" and "UDP " or "", config.port, config.host)
  if config.port ~= 0 then claim(what, "link " .. config.name) end
  return add(kind, config)
end

---@param options TcpOptions
---@return Link
function links.tcp(options)
  return listen("tcp", configure("plant.tcp", options, "lan", { ANY, NETWORK, CONNECTIONS, UNPACED }))
end

---@param options UdpOptions
---@return Link
function links.udp(options)
  return listen("udp", configure("plant.udp", options, "lan", { ANY, NETWORK, UNPACED }))
end

---@param options GatewayOptions
---@return Link
function links.gateway(options)
  return listen("tcp", configure("plant.gateway", options, "lan", { ANY, NETWORK, CONNECTIONS, LINE, GATEWAY }))
end

---@param options SerialOptions
---@return Link
function links.serial(options)
  local config = configure("plant.serial", options, "bus", { ANY, LINE, SERIAL })
  local context, file = "link " .. config.name, config.device and "device" or "path"
  for _, key in ipairs(config.device and { "path", "mode" } or { "rs485", "local_echo" }) do
    if config[key] then
      check.fail("%s: %s goes only with %s", context, key, config.device and "a PTY, not with a device" or "a device")
    end
  end
  config.mode = config.mode or mode "0660"
  if config[file] then
    if config[file] ~= "" then config[file] = files.resolve(config[file]) end
    claim("the path " .. config[file], context)
  end
  return add("serial", config)
end

---Call it when the scenario has made them all.
function links.complete()
  named, taken, last_number = {}, {}, {}
end

---For a Lua state that goes on with a new engine, as a fuzz target's does.
function links.forget()
  links.complete()
  links.all = {}
end

return links
