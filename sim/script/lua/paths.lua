-- Reads and sets what a path names, from a site or a device. A mistake is raised with the whole path.
local check = require "vplant.check"
local core = require "vplant.core"
local drivers = require "vplant.drivers"

local paths = {}

---A site or a device, as one author sees it.
---@class Owner
---@field site lightuserdata
---@field device lightuserdata?
---@field path string
---@field author "user"|"option"|"firmware"

---@param owner Owner
---@param path string
---@return string
function paths.whole(owner, path)
  return path == "" and owner.path or owner.path .. "." .. path
end

local function refuse(owner, path, reason)
  check.fail("%s: %s", paths.whole(owner, path:match "^(.*)%." or ""), reason)
end

---@param owner Owner
---@param path string
---@return table what core.inspect says of it
function paths.inspect(owner, path)
  local facts, reason = core.inspect(owner.site, owner.device, path)
  return facts or refuse(owner, path, reason)
end

---@param owner Owner
---@param path string
---@return any value nil for a part
function paths.get(owner, path)
  if path == "settings" then return nil end
  local value, reason = core.get(owner.site, owner.device, path, owner.author)
  if reason then refuse(owner, path, reason) end
  return value
end

local function set_plain(owner, path, value)
  local done, reason = core.set(owner.site, owner.device, path, owner.author, value)
  if not done and type(value) == "string" and tonumber(value) then
    done, reason = core.set(owner.site, owner.device, path, owner.author, tonumber(value))
  end
  if done then return drivers.release_function(owner, path) end
  -- A load stands for its power.
  if paths.inspect(owner, path).part == "load" then return paths.set(owner, path .. ".power_w", value) end
  check.fail("%s: %s", paths.whole(owner, path), reason)
end

-- nil for a part.
local function rank_of(owner, path)
  if path == "settings" then return nil end
  local rank, reason = core.rank(owner.site, owner.device, path)
  if reason then refuse(owner, path, reason) end
  return rank
end

---Sets the values in a table. Quantities go first, in the order in which C declares them, then parts.
---@param owner Owner
---@param prefix string
---@param values table
function paths.set_all(owner, prefix, values)
  local ranks, ranked, parts = {}, {}, {}
  for _, key in ipairs(check.sorted_keys(values)) do
    local rank = rank_of(owner, prefix .. tostring(key))
    if rank and not ranked[rank] then ranks[#ranks + 1], ranked[rank] = rank, key else parts[#parts + 1] = key end
  end
  table.sort(ranks)
  for _, rank in ipairs(ranks) do paths.set(owner, prefix .. ranked[rank], values[ranked[rank]]) end
  for _, key in ipairs(parts) do paths.set(owner, prefix .. key, values[key]) end
end

---@param owner Owner
---@param path string
---@param value any a plain value, a function of time, a source, or a table for a part
function paths.set(owner, path, value)
  if drivers.takes(value) then
    local facts = paths.inspect(owner, path)
    if facts.part == "load" then return paths.set(owner, path .. ".power_w", value) end
    drivers.bind(owner, path, value, facts)
  elseif type(value) == "table" and not getmetatable(value) and not rank_of(owner, path) then
    paths.set_all(owner, path .. ".", value)
  else
    set_plain(owner, path, value)
  end
end

return paths
