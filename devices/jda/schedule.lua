-- Which peak, valley or normal period the clock is in. An HBI has further tables by season and day of the week.
local holding = require "jda.registers_holding"
local protection = require "jda.protection"
local system = require "jda.system"
local windows = require "lib.windows"

local schedule = {}

local DAY_MIN = 1440
local DAYS = { [6] = "saturday", [7] = "sunday" }

---@class JdaPeriod
---@field kind "peak"|"valley"|"normal"
---@field number integer 1 to 5
---@field start_min integer
---@field end_min integer

local function in_season(device, season)
  for n = 1, 4 do
    if windows.in_dates(device, device.settings, season .. n) then return true end
  end
  return false
end

local function table_prefix(device)
  if device.memory.model.family ~= "hbi" then return "" end
  for _, season in ipairs { "peak_season", "off_season" } do
    if in_season(device, season) then return ("%s_%s_"):format(season, DAYS[system.weekday(device)] or "workday") end
  end
  return ""
end

local function periods_of(device, prefix)
  local periods, settings = {}, device.settings
  for _, kind in ipairs(holding.PERIODS) do
    for number = 1, 5 do
      local name = prefix .. kind .. number
      local start_min, end_min = windows.minutes(settings, name .. "_start"), windows.minutes(settings, name .. "_end")
      if start_min ~= end_min then
        periods[#periods + 1] = { kind = kind, number = number, start_min = start_min, end_min = end_min }
      end
    end
  end
  return periods
end

local function overlap(periods)
  for _, a in ipairs(periods) do
    for _, b in ipairs(periods) do
      if a ~= b and (b.start_min - a.start_min) % DAY_MIN < (a.end_min - a.start_min) % DAY_MIN then return true end
    end
  end
  return false
end

---@param device Firmware
function schedule.written(device)
  device.memory.schedule = nil
end

---Where periods overlap, a peak wins over a valley and that over a normal one, and the unit warns.
---@param device Firmware
---@param in_use boolean whether the mode follows the schedule
---@return JdaPeriod?
function schedule.now(device, in_use)
  local today, day = device.memory.schedule, device.clock.local_s // 86400
  if in_use and not (today and today.day == day) then
    today = periods_of(device, table_prefix(device))
    today.day, today.overlaps, device.memory.schedule = day, overlap(today), today
  end
  protection.raise(device, "time_set_warning", in_use and today.overlaps)
  if not in_use then return nil end
  windows.wake_at_midnight(device)
  for _, period in ipairs(today) do
    if windows.inside(device, period.start_min, period.end_min) then return period end
  end
end

return schedule
