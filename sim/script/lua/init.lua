-- The module that a scenario requires. docs/scenarios.md describes it.
local arguments = require "vplant.arguments"
local check = require "vplant.check"
local clock = require "vplant.clock"
local core = require "vplant.core"
local expectations = require "vplant.expectations"
local lesson = require "vplant.lesson"
local links = require "vplant.links"
local poll_clock = require "vplant.poll_clock"
local review = require "vplant.review"
local shard = require "vplant.shard"
local sites = require "vplant.sites"
local sources = require "vplant.sources"
local tasks = require "vplant.tasks"
local trial = require "vplant.trial"

local plant = {
  args = arguments.given, has_ems = false, seed = core.seed, shard = shard.range, random = shard.random,
  site = sites.add, tcp = links.tcp, udp = links.udp, gateway = links.gateway, serial = links.serial,
  clock = clock.set, time = clock.time, hour = clock.hour,
  ramp = sources.ramp, noise = sources.noise, series = require "vplant.series", weather = require "vplant.weather",
  expect = expectations.expect, always = expectations.always,
  findings = review.findings, fatal = review.fatal, writes = review.writes,
  advance_on_poll = poll_clock.choose, on_output = trial.on_output, lesson = lesson.define,
}

---@return number seconds since the start
function plant.now()
  return core.elapsed_ms() / 1000
end

---@param body function runs from the start, or from now, and may wait
function plant.script(body)
  tasks.spawn(check.func(body, "plant.script: the script"))
end

---@param duration number|string
function plant.wait(duration)
  tasks.sleep_until(core.elapsed_ms() + check.duration(duration, "plant.wait"))
end

---Waits for the next such time of day, or until a test holds.
---@param moment string|fun(): any such as "18:30"
---@param site Site? whose clock counts
function plant.wait_until(moment, site)
  if type(moment) == "function" then
    while not moment() do tasks.sleep_until(0) end
    return
  end
  local hour, minute = tostring(moment):match "^([012]?%d):([0-5]%d)$"
  if not hour or tonumber(hour) > 23 then
    check.fail("plant.wait_until takes a time such as \"18:30\" or a function, not %s", check.show(moment))
  end
  local due_ms = clock.next_ms((60 * tonumber(hour) + tonumber(minute)) * 60000, site)
  if due_ms > core.elapsed_ms() then tasks.sleep_until(due_ms) end
end

---@param duration number|string
---@param body function
function plant.after(duration, body)
  local due_ms = core.elapsed_ms() + check.duration(duration, "plant.after")
  tasks.spawn(check.func(body, "plant.after: the script"), due_ms)
end

---Runs the body at the end of every period, and at most once a step.
---@param period number|string
---@param body function
function plant.every(period, body)
  local period_ms, origin_ms = check.period(period, "plant.every: the period"), core.elapsed_ms()
  check.func(body, "plant.every: the script")
  tasks.may_react()
  tasks.spawn_background(function()
    while true do
      body()
      tasks.sleep_until(core.elapsed_ms() + period_ms - (core.elapsed_ms() - origin_ms) % period_ms)
    end
  end, origin_ms + period_ms)
end

---Ends the run. In a script it does not return.
function plant.stop()
  core.stop()
  if tasks.inside() then tasks.leave() end
end

return setmetatable(plant, {
  __index = function(_, key) check.unknown("plant", "name", key, check.sorted_keys(plant)) end,
})
