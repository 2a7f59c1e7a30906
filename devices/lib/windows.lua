-- Daily time windows on a device's own clock.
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

return windows
