-- What a scenario needs to be one part of a fleet: its share of the sites, and chance that is the same in every part.
local check = require "vplant.check"
local core = require "vplant.core"

local shard = {}

local index, count, asked_for, shared = 0, 1, false, false

---Each is a text. A count of 0 is unknown.
---@param its_index string
---@param its_count string
---@param flag string? --shard, if it was given
function shard.choose(its_index, its_count, flag)
  index, count, asked_for = math.tointeger(tonumber(its_index)), math.tointeger(tonumber(its_count)), flag ~= nil
end

---Of the numbers from 1 to total, the run that falls to this process.
---@param total integer
---@return integer first
---@return integer last
function shard.range(total)
  total, shared = check.integer(1, 1000000000)(total, "plant.shard: the total"), true
  if count == 0 then
    check.fail("this is shard %d of an indexed job, which does not say of how many; add --shard rank/N", index)
  end
  if count > total then check.fail("there are %d shards, but only %d to share among them", count, total) end
  return total * index // count + 1, total * (index + 1) // count
end

---A launcher's rank may mean something else, but --shard must not be lost on a scenario.
---@param path string
function shard.check(path)
  if asked_for and count > 1 and not shared then
    error(path .. ": --shard needs a scenario that makes only its own sites; see plant.shard", 0)
  end
end

local exact = check.integer(-1 << 53, 1 << 53)

---Numbers that depend only on the seed and the name. It is called as math.random is, with none or both of its bounds.
---@param name string
---@return fun(low: integer?, high: integer?): number
function shard.random(name)
  local stream, drawn = core.random_stream(check.text(name, "plant.random: the name")), 0
  return function(low, high)
    drawn = drawn + 1
    local share = core.random_uniform(stream, drawn)
    if low == nil and high == nil then return share end
    low = exact(low, "plant.random: the lower bound")
    high = check.integer(low, 1 << 53)(high, "plant.random: the upper bound")
    return low + math.floor(share * (high - low + 1))
  end
end

return shard
