-- Sites, devices and their parts as Lua objects: `inverter.battery.soc_pct` reads or sets that path.
local check = require "vplant.check"
local core = require "vplant.core"
local drivers = require "vplant.drivers"

local nodes = {}

---A site or a device, as one author sees it.
---@class Owner
---@field site lightuserdata
---@field device lightuserdata?
---@field path string
---@field author "user"|"option"|"firmware"
---@field members table what it has besides its parts
---@field methods table<string, function>

-- A node keeps its own state under keys that no path can spell.
local OWNER, PREFIX = 1, 2
local Node = { __name = "part of a plant" }

---@param owner Owner
---@param prefix string? the path from the owner, with its final dot
---@return table
function nodes.new(owner, prefix)
  return setmetatable({ owner, prefix or "" }, Node)
end

---@param value any
---@return Owner? owner nil if it is no node
---@return string? path from the owner
function nodes.locate(value)
  if getmetatable(value) ~= Node then return nil end
  return value[OWNER], value[PREFIX]:sub(1, -2)
end

local function whole_path(owner, path)
  return path == "" and owner.path or owner.path .. "." .. path
end

---@param owner Owner
---@param path string
---@return table what core.inspect says of it
function nodes.inspect(owner, path)
  local facts, reason = core.inspect(owner.site, owner.device, path)
  return facts or check.fail("%s: %s", whole_path(owner, path:match "^(.*)%." or ""), reason)
end

local reads
local MOST_READS = 100

---While it is set, the list gets the owner, path and value of each read by the scenario, and their `count`.
---@param list table?
function nodes.record_reads(list)
  reads = list
  if list then list.count = 0 end
end

---@param owner Owner
---@param path string
---@return any
function nodes.get(owner, path)
  if path == "settings" then return nodes.new(owner, "settings.") end
  local value, reason = core.get(owner.site, owner.device, path, owner.author)
  if value ~= nil and reads and owner.author == "user" and reads.count < 3 * MOST_READS then
    local count = reads.count
    reads[count + 1], reads[count + 2], reads[count + 3], reads.count = owner, path, value, count + 3
  end
  if value ~= nil then return value end
  if reason then nodes.inspect(owner, path) end
  return nodes.new(owner, path .. ".")
end

local function set_plain(owner, path, value)
  local done, reason = core.set(owner.site, owner.device, path, owner.author, value)
  if not done and type(value) == "string" and tonumber(value) then
    done, reason = core.set(owner.site, owner.device, path, owner.author, tonumber(value))
  end
  if done then return drivers.release_function(owner, path) end
  -- A load stands for its power.
  if nodes.inspect(owner, path).part == "load" then return nodes.set(owner, path .. ".power_w", value) end
  check.fail("%s: %s", whole_path(owner, path), reason)
end

---Sets the values in a table. Quantities go first, in the order in which C declares them, then parts.
---@param owner Owner
---@param prefix string
---@param values table
function nodes.set_all(owner, prefix, values)
  local keys, order = check.sorted_keys(values), {}
  for i, key in ipairs(keys) do
    local path = prefix .. tostring(key)
    order[key] = path ~= "settings" and nodes.inspect(owner, path).order or math.maxinteger - #keys + i
  end
  table.sort(keys, function(a, b) return order[a] < order[b] end)
  for _, key in ipairs(keys) do nodes.set(owner, prefix .. key, values[key]) end
end

local function is_part(owner, path)
  return path == "settings" or nodes.inspect(owner, path).part
end

---@param owner Owner
---@param path string
---@param value any a plain value, a function of time, a source, or a table for a part
function nodes.set(owner, path, value)
  if drivers.takes(value) then
    local facts = nodes.inspect(owner, path)
    if facts.part == "load" then return nodes.set(owner, path .. ".power_w", value) end
    drivers.bind(owner, path, value, facts)
  elseif type(value) == "table" and not getmetatable(value) and is_part(owner, path) then
    nodes.set_all(owner, path .. ".", value)
  else
    set_plain(owner, path, value)
  end
end

function Node:__index(key)
  local owner, prefix = self[OWNER], self[PREFIX]
  if prefix == "" then
    local member = owner.members[key] or owner.methods[key]
    if member then return member end
  end
  return nodes.get(owner, prefix .. tostring(key))
end

function Node:__newindex(key, value)
  nodes.set(self[OWNER], self[PREFIX] .. tostring(key), value)
end

function Node:__eq(other)
  return getmetatable(self) == getmetatable(other) and tostring(self) == tostring(other)
end

function Node:__tostring()
  return whole_path(nodes.locate(self))
end

---The owner behind the `self` of a method.
---@param node any
---@param method string
---@return Owner
function nodes.owner(node, method)
  return nodes.locate(node) or check.fail("call it with a colon, as in x:%s(...)", method)
end

---The method of sites and devices that tells whether a part is fitted. One that is not still reads 0.
---@param node table
---@param path string such as "meter2"
---@return boolean
function nodes.has_part(node, path)
  local owner = nodes.owner(node, "has_part")
  local facts = nodes.inspect(owner, check.text(path, owner.path .. ": has_part: the part's name"))
  if not facts.part then check.fail("%s: is a quantity, not a part", whole_path(owner, path)) end
  return facts.fitted and (facts.part ~= "battery" or nodes.get(owner, path .. ".present"))
end

return nodes
