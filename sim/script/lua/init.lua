-- The module that a scenario requires. docs/scenarios.md describes it.
local check = require "vplant.check"
local core = require "vplant.core"
local expectations = require "vplant.expectations"
local links = require "vplant.links"
local sites = require "vplant.sites"
local sources = require "vplant.sources"
local tasks = require "vplant.tasks"

local plant = {
  args = {}, seed = core.seed,
  site = sites.add, tcp = links.tcp, serial = links.serial,
  ramp = sources.ramp, noise = sources.noise,
  expect = expectations.expect, always = expectations.always,
}

local DAY_MS = 86400000
local clock = core.set_clock {}

local function step(value, context)
  local ms = check.period(value, context)
  return ms <= DAY_MS and ms or check.fail("%s must be at most 1d", context)
end

local function speed(value, context)
  return value == "max" and math.huge or check.number(1e-6, 1e12)(value, context)
end

local CLOCK = { start = check.text, step = step, speed = speed }

---@param options { start: string?, step: (number|string)?, speed: (number|"max")? }
function plant.clock(options)
  local given = check.options(options, CLOCK, "plant.clock")
  local changes = { step_ms = given.step, speed = given.speed }
  check.still_loading "plant.clock"
  if given.start then
    if sites.any() then check.fail("plant.clock: set the start before making a site") end
    changes.start_ms, changes.utc_offset_s =
      check.must("plant.clock: start", core.instant(given.start ~= "now" and given.start or nil))
  end
  clock = core.set_clock(changes)
end

---@return number seconds since the start
function plant.now()
  return core.elapsed_ms() / 1000
end

---@return string such as "2026-06-21T12:00:00+02:00"
function plant.time()
  return core.format_time(core.elapsed_ms())
end

local function time_of_day_ms(elapsed_ms)
  return (clock.start_ms + 1000 * clock.utc_offset_s + elapsed_ms) % DAY_MS
end

---The local time of day in hours: 18.5 at half past six in the evening.
---@param seconds number? since the start; default now
---@return number
function plant.hour(seconds)
  return time_of_day_ms(seconds and 1000 * check.finite(seconds, "plant.hour") or core.elapsed_ms()) / 3600000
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
function plant.wait_until(moment)
  if type(moment) == "function" then
    while not moment() do tasks.sleep_until(0) end
    return
  end
  local hour, minute = tostring(moment):match "^([012]?%d):([0-5]%d)$"
  if not hour or tonumber(hour) > 23 then
    check.fail("plant.wait_until takes a time such as \"18:30\" or a function, not %s", check.show(moment))
  end
  local ahead_ms = ((60 * hour + minute) * 60000 - time_of_day_ms(core.elapsed_ms())) % DAY_MS
  if ahead_ms > 0 then tasks.sleep_until(core.elapsed_ms() + ahead_ms) end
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
  tasks.spawn(function()
    while true do
      body()
      tasks.sleep_until(core.elapsed_ms() + period_ms - (core.elapsed_ms() - origin_ms) % period_ms)
    end
  end, origin_ms + period_ms)
end

---Ends the run. In a script it does not return.
function plant.stop()
  core.stop()
  if tasks.inside() then tasks.sleep_until(0) end
end

return setmetatable(plant, {
  __index = function(_, key) check.unknown("plant", "name", key, check.sorted_keys(plant)) end,
})
