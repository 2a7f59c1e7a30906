-- A device's methods that expect, forbid and react to a master's writes. docs/testing.md describes them.
local check = require "vplant.check"
local core = require "vplant.core"
local expectations = require "vplant.expectations"
local nodes = require "vplant.nodes"
local tasks = require "vplant.tasks"

local writes = {}

---@class LoggedWrite
---@field number integer
---@field time_s number
---@field device string
---@field fn integer
---@field addr integer
---@field count integer
---@field words integer[]
---@field names string[]
---@field values table<string, number|string>
---@field outcome "applied"|"ignored"|"refused"|"unanswered"
---@field exception integer?
---@field reason string?

local DEFAULT_WITHIN_MS, MOST_SHOWN = 60000, 5

local listeners, delivered = {}, nil -- by device's path; the number of the last write that they were shown
local last_met = setmetatable({}, { __mode = "k" }) -- by script

local function covers(write, wanted)
  if write.device ~= wanted.device then return false end
  for _, name in ipairs(write.names) do
    if name == wanted.name then return true end
  end
  return wanted.name == nil
end

local function matches(write, wanted)
  if not covers(write, wanted) then return false end
  local value, test = write.values[wanted.name], wanted.value
  if test == nil then return true end
  if type(test) == "function" then return next(write.values) ~= nil and test(value, write) end
  if type(value) == "number" and tonumber(test) then return math.abs(value - test) <= 1e-7 * math.abs(value) end
  -- A label may be given by its code.
  return value == test or type(value) == "string" and write.count == 1 and write.words[1] == tonumber(test)
end

local function describe(write)
  local parts = {}
  for _, name in ipairs(write.names) do
    parts[#parts + 1] = write.values[name] and ("%s = %s"):format(name, expectations.show(write.values[name]))
  end
  return ("at %g s, function %02X at 0x%04X: %s (%s%s)"):format(write.time_s, write.fn, write.addr,
    table.concat(#parts > 0 and parts or write.names, ", "), write.outcome, write.reason and ": " .. write.reason or "")
end

local function listen(wanted, hear)
  local latest = core.follow_writes()
  local list = listeners[wanted.device] or {}
  listeners[wanted.device], delivered = list, delivered or latest
  list[#list + 1] = { wanted = wanted, hear = hear, since = latest }
  return function()
    for i = #list, 1, -1 do
      if list[i].wanted == wanted then table.remove(list, i) end
    end
  end
end

---Shows the listeners the writes that are new.
function writes.deliver()
  if not delivered or core.follow_writes() == delivered then return end
  for _, write in ipairs(core.writes_after(delivered)) do
    delivered = write.number
    for _, it in ipairs(listeners[write.device] or {}) do
      if write.number > it.since and matches(write, it.wanted) then it.hear(write) end
    end
  end
end

local VALUE = check.type "number|string|function"

local function wanted_by(self, method, name, options, rules)
  local owner = nodes.owner(self, method)
  local context = ("%s: %s"):format(owner.path, method)
  local wanted = check.options(options or {}, rules, context)
  if name ~= "*" then
    check.must(context, core.check_writable(owner.device, check.text(name, context .. ": the register")))
    wanted.name = name
  end
  wanted.device, wanted.where = owner.path, check.where()
  wanted.label = ("%s%s"):format(wanted.name and owner.path .. "." .. name or owner.path,
    wanted.value and type(wanted.value) ~= "function" and " = " .. expectations.show(wanted.value) or "")
  return wanted
end

-- A script resumes only at the end of a step, by when the master may have sent its next write too.
local function starting_point(claim)
  local last = tasks.inside() and last_met[coroutine.running()]
  if not last or last.at_ms ~= core.elapsed_ms() then return core.follow_writes() end
  return last.name == claim.name and last.number or last.number - 1
end

local function near_misses(claim)
  local lines = {}
  for _, write in ipairs(core.writes_after(0)) do
    if write.device == claim.device then lines[#lines + 1] = "written " .. describe(write) end
  end
  if #lines == 0 then return { "nothing was written to " .. claim.device } end
  return table.move(lines, math.max(1, #lines - MOST_SHOWN + 1), #lines, 1, {})
end

local EXPECT = { value = VALUE, within = check.duration, message = check.text }

---Waits for a write that takes effect.
---@param self Device
---@param name string a register or field, or "*"
---@param options { value: any, within: (number|string)?, message: string? }?
---@return any value
---@return LoggedWrite? write in a script
function writes.expect_write(self, name, options)
  local claim = wanted_by(self, "expect_write", name, options, EXPECT)
  local seen, found = starting_point(claim), nil
  claim.message, claim.within = claim.message or claim.label .. " is written", claim.within or DEFAULT_WITHIN_MS
  claim.evidence, claim.timeless = near_misses, true
  function claim.test()
    for _, write in ipairs(core.writes_after(seen)) do
      seen = write.number
      found = found or write.outcome == "applied" and matches(write, claim) and write
    end
    return found
  end
  expectations.submit(claim)
  if not found then return nil end
  last_met[coroutine.running()] = { number = found.number, name = claim.name, at_ms = core.elapsed_ms() }
  return found.values[claim.name], found
end

local FORBID = { value = VALUE, during = check.duration, message = check.text }

---Fails at any attempt, whatever the device makes of it: from now on, or for a time.
---@param self Device
---@param name string
---@param options { value: any, during: (number|string)?, message: string? }?
function writes.forbid_write(self, name, options)
  local claim = wanted_by(self, "forbid_write", name, options, FORBID)
  claim.message = claim.message or claim.label .. " is not written"
  local stop_listening = listen(claim, function(write)
    function claim.evidence() return { "written " .. describe(write) } end
    expectations.fail(claim, "did not hold")
  end)
  if not claim.during then return expectations.stand(claim) end
  claim.test, claim.finally = function() return true end, stop_listening
  expectations.submit(claim)
end

---Runs the body as a script after each write that takes effect.
---@param self Device
---@param name string
---@param body fun(value: any, write: LoggedWrite)
function writes.on_write(self, name, body)
  local wanted = wanted_by(self, "on_write", name, nil, {})
  check.func(body, "on_write: the script")
  tasks.may_react()
  listen(wanted, function(write)
    if write.outcome == "applied" then tasks.spawn_reaction(body, write.values[wanted.name], write) end
  end)
end

return writes
