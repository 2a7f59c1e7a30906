-- plant.clock{}, and the local time at a site.
local check = require "vplant.check"
local core = require "vplant.core"
local drivers = require "vplant.drivers"
local nodes = require "vplant.nodes"
local sites = require "vplant.sites"

local clock = {}

local DAY_MS = 86400000

local function step(value, context)
  local ms = check.period(value, context)
  return ms <= DAY_MS and ms or check.fail("%s must be at most 1d", context)
end

local function speed(value, context)
  return value == "max" and math.huge or check.number(1e-6, 1e12)(value, context)
end

---@class ClockOptions
---@field start string?
---@field timezone string?
---@field step (number|string)?
---@field speed (number|"max")?
---@field duration (number|string)?
local CLOCK = { start = check.text, timezone = check.zone, step = step, speed = speed, duration = check.duration }

local start_ms = core.set_clock {}.start_ms
local named_zone

local function offset_name(offset_s)
  local minutes = math.abs(offset_s) // 60
  return ("%s%02d:%02d"):format(offset_s < 0 and "-" or "+", minutes // 60, minutes % 60)
end

local function read_start(text)
  local ms, offset_s = check.must("plant.clock: start", core.instant(text ~= "now" and text or nil))
  if not named_zone then
    core.set_zone(core.find_zone(offset_name(offset_s)))
  elseif text:find "^[%d-]+[T ]?[%d:]*$" then
    local first_ms, count = core.instants(named_zone, ms)
    return count > 0 and first_ms or check.fail("plant.clock: start: the clocks skip %s in that time zone", text)
  end
  return ms
end

---@param options ClockOptions
function clock.set(options)
  local given = check.options(options, CLOCK, "plant.clock")
  check.still_loading "plant.clock"
  if (given.start or given.timezone) and sites.any() then
    check.fail("plant.clock: set the %s before making a site", given.start and "start" or "timezone")
  end
  named_zone = given.timezone or named_zone
  if named_zone then core.set_zone(named_zone) end
  start_ms = given.start and read_start(given.start) or start_ms
  core.set_clock { start_ms = start_ms, step_ms = given.step, speed = given.speed, duration_ms = given.duration }
end

-- A function that feeds an input tells the time at that input's site.
local function handle_of(site, context)
  if site == nil then return drivers.site end
  return (nodes.locate(site) or check.fail("%s: %s is not a site", context, check.show(site))).site
end

---@param site Site?
---@return string such as "2026-06-21T12:00:00+02:00"
function clock.time(site)
  return core.format_time(core.elapsed_ms(), handle_of(site, "plant.time"))
end

local any_moment = check.number(-1e11, 1e11)

---The local time of day in hours: 18.5 at half past six in the evening.
---@param seconds number? since the start; default now
---@param site Site?
---@return number
function clock.hour(seconds, site)
  local elapsed_ms = seconds and math.floor(1000 * any_moment(seconds, "plant.hour") + 0.5) or core.elapsed_ms()
  return core.local_ms(elapsed_ms, handle_of(site, "plant.hour")) % DAY_MS / 3600000
end

---The elapsed time at which the clock next shows a time of day, or jumps past it. That may be now.
---@param time_ms integer after midnight
---@param site Site?
---@return integer
function clock.next_ms(time_ms, site)
  local handle, now_ms = handle_of(site, "plant.wait_until"), core.elapsed_ms()
  local today_ms = core.local_ms(now_ms, handle) // DAY_MS * DAY_MS
  -- Only the first of a repeated hour counts, so that a daily script runs once.
  local due_ms = core.instants(core.site_zone(handle), today_ms + time_ms) - start_ms
  return due_ms >= now_ms and due_ms or core.instants(core.site_zone(handle), today_ms + DAY_MS + time_ms) - start_ms
end

return clock
