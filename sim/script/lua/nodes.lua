-- Sites, devices and their parts as Lua objects: `inverter.battery.soc_pct` reads or sets that path.
--
-- A fleet has very many nodes, and firmware reads them all the time. So a node holds little but the handles of its site
-- and device, under keys that no path can spell. The rest is in its class, a metatable that it shares with the same
-- part of every like device, and which remembers what each key turned out to be.
local check = require "vplant.check"
local core = require "vplant.core"
local paths = require "vplant.paths"

local nodes = {}

---What one author sees of every site, or of every device that has the same map.
---@class View
---@field author "user"|"firmware"
---@field compiled Compiled? nil for sites
---@field methods table<string, function>
---@field member fun(node: table, key: any): any what a whole site or device has besides its methods and parts
---@field classes table<string, table>? by the path from the site or device, with its final dot

local SITE, DEVICE = 1, 2

---The first key of a whole site's or device's node that its view may use.
nodes.FIRST_FREE = 3

local read, write = core.read, core.write
local reads
local MOST_READS = 100

---While it is set, the list gets the owner, path and value of each read by the scenario, and their `count`.
---@param list table?
function nodes.record_reads(list)
  reads = list
  if list then list.count = 0 end
end

local function record(owner, path, value)
  local count = reads.count
  if count == 3 * MOST_READS then return end
  reads[count + 1], reads[count + 2], reads[count + 3], reads.count = owner, path, value, count + 3
end

local view_of = {} -- by class

local function owner_of(node, view)
  local site, device = node[SITE], node[DEVICE] or nil
  return { site = site, device = device, path = core.path_of(site, device), author = view.author }
end

---@param value any
---@return Owner? owner nil if it is no node
---@return string? path from the owner
function nodes.locate(value)
  local class = getmetatable(value)
  if not view_of[class] then return nil end
  return owner_of(value, view_of[class]), class.prefix:sub(1, -2)
end

local function name_of(node)
  return paths.whole(nodes.locate(node))
end

local function same(node, other)
  return view_of[getmetatable(node)] and view_of[getmetatable(other)] and name_of(node) == name_of(other)
end

local class_of

local function reader(view, prefix, map)
  local terms, parts, by_user = {}, {}, view.author == "user"
  local methods, member = prefix == "" and view.methods or {}, prefix == "" and view.member

  local function look_up(node, key)
    local path = prefix .. tostring(key)
    local term, role = core.find_term(map, path)
    local value
    if not term then
      value = paths.get(owner_of(node, view), path) -- it may lead from a site into a device, or be a mistake
    elseif role ~= "part" then
      terms[key], value = term, read(node[SITE], node[DEVICE], term, by_user)
    end
    if value ~= nil then
      if reads and by_user then record(owner_of(node, view), path, value) end
      return value
    end
    local class = class_of(view, path .. ".")
    if term or path == "settings" then parts[key] = class end
    return setmetatable({ node[SITE], node[DEVICE] }, class)
  end

  return function(node, key)
    local term = terms[key]
    if term and not (reads and by_user) then return read(node[SITE], node[DEVICE], term, by_user) end
    if parts[key] then return setmetatable({ node[SITE], node[DEVICE] }, parts[key]) end
    return methods[key] or member and member(node, key) or look_up(node, key)
  end
end

-- An input may follow a function, which setting it must end. And only paths.set knows what else a value may be.
local function writer(view, prefix, map)
  local terms, by_user = {}, view.author == "user"
  return function(node, key, value)
    local term = terms[key]
    if not term then
      local found, role = core.find_term(map, prefix .. tostring(key))
      if role == "value" then terms[key], term = found, found end
    end
    if term and write(node[SITE], node[DEVICE], term, by_user, value) then return end
    paths.set(owner_of(node, view), prefix .. tostring(key), value)
  end
end

function class_of(view, prefix)
  view.classes = view.classes or {}
  if not view.classes[prefix] then
    local map = view.compiled and view.compiled.map
    local class = {
      __name = "part of a plant", __index = reader(view, prefix, map), __newindex = writer(view, prefix, map),
      __eq = same, __tostring = name_of, prefix = prefix,
    }
    view.classes[prefix], view_of[class] = class, view
  end
  return view.classes[prefix]
end

---Makes a list into the node of a whole site or device.
---@param view View
---@param list table the site's handle, the device's or false, and whatever the view keeps
---@return table
function nodes.new(view, list)
  return setmetatable(list, class_of(view, ""))
end

---@param node table of a device, or of a part of one
---@return Compiled
function nodes.compiled(node)
  return view_of[getmetatable(node)].compiled
end

---The name of a node's site or device.
---@param node table
---@return string
function nodes.name(node)
  return core.path_of(node[SITE], node[DEVICE]):match "[^.]*$"
end

local function refuse_self(method)
  check.fail("call it with a colon, as in x:%s(...)", method)
end

---The owner behind the `self` of a method.
---@param node any
---@param method string
---@return Owner
function nodes.owner(node, method)
  return nodes.locate(node) or refuse_self(method)
end

---The handle of the device behind the `self` of a method.
---@param node any
---@param method string
---@return lightuserdata
function nodes.device(node, method)
  return view_of[getmetatable(node)] and node[DEVICE] or refuse_self(method)
end

---The method of sites and devices that tells whether a part is fitted. One that is not still reads 0.
---@param node table
---@param path string such as "meter2"
---@return boolean
function nodes.has_part(node, path)
  local owner = nodes.owner(node, "has_part")
  local facts = paths.inspect(owner, check.text(path, owner.path .. ": has_part: the part's name"))
  if not facts.part then check.fail("%s: is a quantity, not a part", paths.whole(owner, path)) end
  return facts.fitted and (facts.part ~= "battery" or node[path .. ".present"])
end

return nodes
