-- Inputs that follow a function of time. Each is set before every step, until something else sets it.
local check = require "vplant.check"
local core = require "vplant.core"

local drivers = {}

---The metatable of a value that becomes a function of time once it knows its input.
---@class Source
---@field bind fun(input: Input): fun(seconds: number): number
---@field part boolean? it stands for a whole part
---@field attach fun(owner: Owner, path: string, input: Input)? hands the input to C instead
drivers.Source = { __name = "source" }

---@class Input
---@field path string
---@field site lightuserdata
---@field of string the type of its part
---@field setpoint number
---@field min number
---@field max number
---@field since_s number when it was bound

local bound, by_path, anything_driven = {}, {}, false

---The site whose input is being computed, if any is.
---@type lightuserdata?
drivers.site = nil

---@param value any
---@return boolean
function drivers.takes(value)
  return type(value) == "function" or getmetatable(value) == drivers.Source
end

---@param value number|function|Source
---@param input Input
---@return fun(seconds: number): number
function drivers.as_function(value, input)
  if type(value) == "function" then return value end
  if type(value) == "table" then return value.bind(input) end
  return function() return value end
end

---@param path string a whole path
function drivers.release_path(path)
  local driver = by_path[path]
  if not driver then return end
  by_path[path], driver.released = nil, true
end

---Ends the function that drives an input. Setting it has ended its feed already.
---@param owner Owner
---@param path string
function drivers.release_function(owner, path)
  if anything_driven then drivers.release_path(owner.path .. "." .. path) end
end

---@param owner Owner
---@param path string
function drivers.release(owner, path)
  drivers.release_function(owner, path)
  core.stop_feed(owner.site, owner.device, path)
end

local function run(driver, seconds)
  drivers.site = driver.site
  local value = driver.at(seconds)
  drivers.site = nil
  local done, reason = core.set(driver.site, driver.device, driver.path, "user", value)
  if not done then error(check.located(driver.where, ("%s: %s"):format(driver.whole_path, reason)), 0) end
end

---@param owner Owner
---@param path string
---@param facts table what core.inspect says of the path
---@return Input
function drivers.input(owner, path, facts)
  facts.path, facts.site, facts.since_s = owner.path .. "." .. path, owner.site, core.elapsed_ms() / 1000
  return facts
end

---Lets C set an input from signals.
---@param owner Owner
---@param path string
---@param input Input
---@param ... any the kind of feed and its signals, as core.add_feed takes them
function drivers.feed(owner, path, input, ...)
  check.must(input.path, core.add_feed(owner.site, owner.device, path, ...))
  drivers.release_function(owner, path)
end

---@param owner Owner
---@param path string
---@param value function|Source
---@param input table what core.inspect says of the path
function drivers.bind(owner, path, value, input)
  drivers.input(owner, path, input)
  if not input.input and not (input.part and type(value) == "table" and value.part) then
    check.fail("%s: only an input can follow a function of time", input.path)
  end
  if type(value) == "table" and value.attach then return value.attach(owner, path, input) end
  local driver = {
    site = owner.site, device = owner.device, path = path, whole_path = input.path,
    at = drivers.as_function(value, input), where = check.where(),
  }
  drivers.release(owner, path)
  by_path[input.path], anything_driven = driver, true
  bound[#bound + 1] = driver
  core.set_driving(true)
  -- While the scenario loads, the function may depend on what is not yet made.
  if core.started() then run(driver, input.since_s) end
end

---@param elapsed_ms integer
function drivers.run(elapsed_ms)
  local count, kept = #bound, 0
  for i = 1, count do
    local driver = bound[i]
    if not driver.released then
      run(driver, elapsed_ms / 1000)
      kept = kept + 1
      bound[kept] = driver
    end
  end
  if kept == count then return end
  table.move(bound, count + 1, #bound + count - kept, kept + 1)
  core.set_driving(#bound > 0)
end

return drivers
