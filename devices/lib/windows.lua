-- Windows of times, weekdays and dates on a device's own clock.
local windows = {}

local DAY_S = 86400

---The time of day that NAME_hour and NAME_minute hold, in minutes after midnight.
---@param values table such as `device.settings`
---@param name string
---@return number
function windows.minutes(values, name)
  return 60 * values[name .. "_hour"] + values[name .. "_minute"]
end

---Whether the clock is in the window, and runs `update` at the window's next edge.
---A window may pass midnight. One that ends where it starts is empty.
---@param device Firmware
---@param start_min number minutes after midnight, included
---@param end_min number excluded
---@return boolean
function windows.inside(device, start_min, end_min)
  if start_min == end_min then return false end
  local length_s = end_min - start_min == 1440 and DAY_S or (end_min - start_min) * 60 % DAY_S
  local since_start_s = (device.clock.local_s - start_min * 60) % DAY_S
  local inside = since_start_s < length_s
  device:wake_in((inside and length_s or DAY_S) - since_start_s)
  return inside
end

---Runs `update` at the clock's next midnight, for rules that depend on the date.
---@param device Firmware
function windows.wake_at_midnight(device)
  device:wake_in(DAY_S - device.clock.local_s % DAY_S)
end

---Whether today is among the days of a mask, and runs `update` at midnight.
---@param device Firmware
---@param mask number bit 0 is Monday
---@return boolean
function windows.on_weekday(device, mask)
  windows.wake_at_midnight(device)
  return mask // 2 ^ (device.clock.weekday - 1) % 2 == 1
end

---Whether today is between the dates that NAME_start_month, _start_day, _end_month and _end_day hold. Both days count,
---and the range may pass the new year. Month 0 leaves it unused.
---@param device Firmware
---@param values table
---@param name string
---@return boolean
function windows.in_dates(device, values, name)
  local function date(edge) return 100 * values[name .. edge .. "_month"] + values[name .. edge .. "_day"] end
  local first, last, today = date "_start", date "_end", 100 * device.clock.month + device.clock.day
  return first >= 100 and last >= 100 and (today - first) % 1300 <= (last - first) % 1300
end

return windows
