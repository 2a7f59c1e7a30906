-- A device's real-time clock, as calendar fields.
local clock = { FIELDS = { "year", "month", "day", "hour", "minute", "second" } }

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

---@param seconds number since 1970 on the clock's face
---@return Calendar
function clock.from_seconds(seconds)
  local date = os.date("!*t", math.floor(seconds))
  return {
    year = date.year, month = date.month, day = date.day, hour = date.hour, minute = date.min, second = date.sec,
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

---The present time with the fields that a write gives as PREFIXyear and so on; nil if it gives none. It may not exist.
---@param device Firmware
---@param values table<string, any>
---@param prefix string
---@return Calendar?
function clock.amended(device, values, prefix)
  local time
  for _, field in ipairs(clock.FIELDS) do
    if values[prefix .. field] then
      time = time or clock.get(device)
      time[field] = math.floor(values[prefix .. field])
    end
  end
  return time
end

---As `amended`, for a clock whose year counts from 2000 and whose month is written apart from its day. A write without
---the day keeps it, as far as the new month has it.
---@param device Firmware
---@param values table<string, any>
---@param prefix string
---@return Calendar?
function clock.amended_piecemeal(device, values, prefix)
  local time = clock.amended(device, values, prefix)
  if not time then return nil end
  if values[prefix .. "year"] then time.year = 2000 + time.year end
  while not values[prefix .. "day"] and time.day > 28 and not clock.exists(time) do time.day = time.day - 1 end
  return time
end

return clock
