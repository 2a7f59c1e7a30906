-- A device's real-time clock, as calendar fields.
local exception = require "lib.exception"

local clock = {}

local DAY_S = 86400
local FIELDS = { "year", "month", "day", "hour", "minute", "second" }

---@class Calendar
---@field year integer such as 2026
---@field month integer
---@field day integer
---@field hour integer
---@field minute integer
---@field second integer

---Seconds since 1970 on the clock's face. os.time would apply the host's time zone.
---@param time Calendar
---@return integer
function clock.to_seconds(time)
  local year = time.month > 2 and time.year or time.year - 1
  local days_since_march = (153 * ((time.month + 9) % 12) + 2) // 5 + time.day - 1
  local days = 365 * year + year // 4 - year // 100 + year // 400 + days_since_march - 719468
  return ((days * 24 + time.hour) * 60 + time.minute) * 60 + time.second
end

local last_day, last_date -- a read of a history asks for one day a hundred times, and os.date is slow

---@param seconds number since 1970 on the clock's face
---@return Calendar
function clock.from_seconds(seconds)
  local whole_s = math.floor(seconds)
  local day, day_s = whole_s // DAY_S, whole_s % DAY_S
  if day ~= last_day then last_day, last_date = day, os.date("!*t", whole_s) end
  return {
    year = last_date.year, month = last_date.month, day = last_date.day,
    hour = day_s // 3600, minute = day_s // 60 % 60, second = day_s % 60,
  }
end

---Whether the calendar has that moment, which 30 February has not.
---@param time Calendar
---@return boolean
function clock.exists(time)
  local seconds = clock.to_seconds(time)
  for field, value in pairs(clock.from_seconds(seconds)) do
    if time[field] ~= value then return false end
  end
  return seconds >= 0
end

---@param device Firmware
---@return Calendar
function clock.get(device)
  return clock.from_seconds(device.clock.local_s)
end

---@param device Firmware
---@param time Calendar one that exists
function clock.set(device, time)
  device.clock.local_s = clock.to_seconds(time)
end

---Settings through which a master sets the clock. A write may cover any of them.
---@class ClockSettings
---@field prefix string they are PREFIXyear, PREFIXmonth and so on
---@field packed boolean? two share a register, so the year counts from 2000 and the month is written apart from its
---day. A write without the day keeps it, as far as the new month has it

---The present time with the fields that a write gives; nil if it gives none. It may not exist.
local function amended(device, names, values)
  local time
  for _, field in ipairs(FIELDS) do
    if values[names.prefix .. field] then
      time = time or clock.get(device)
      time[field] = math.floor(values[names.prefix .. field])
    end
  end
  if not (time and names.packed) then return time end
  if values[names.prefix .. "year"] then time.year = 2000 + time.year end
  while not values[names.prefix .. "day"] and time.day > 28 and not clock.exists(time) do time.day = time.day - 1 end
  return time
end

---Refuses a date that does not exist. Call it from `check`.
---@param device Firmware
---@param names ClockSettings
---@param values table<string, any>
---@return integer? verdict
---@return string? reason
function clock.check(device, names, values)
  local time = amended(device, names, values)
  if time and not clock.exists(time) then return exception.ILLEGAL_VALUE, "that month has no such day" end
end

---Sets the clock, unless a scenario gave a date that does not exist. Call it from `written`.
---@param device Firmware
---@param names ClockSettings
---@param values table<string, any>
function clock.written(device, names, values)
  local time = amended(device, names, values)
  if time and clock.exists(time) then clock.set(device, time) end
end

---Puts the present time into the settings. Call it from `read`.
---@param device Firmware
---@param names ClockSettings
function clock.show(device, names)
  local time = clock.get(device)
  if names.packed then time.year = time.year >= 2000 and time.year - 2000 or time.year % 100 end
  for _, field in ipairs(FIELDS) do device.settings[names.prefix .. field] = time[field] end
end

return clock
