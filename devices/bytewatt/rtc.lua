-- The clock registers, 0740 to 0742. Each holds two fields as plain bytes, and each may be written alone.
local clock = require "lib.clock"

local rtc = {}

local CENTURY = 2000

---The time after a write, or nil if that leaves the clock alone. A new month may be shorter than today's date.
local function after(device, values)
  local time = clock.amended(device, values, "clock_")
  if not time then return nil end
  if values.clock_year then time.year = CENTURY + values.clock_year end
  while not values.clock_day and time.day > 28 and not clock.exists(time) do time.day = time.day - 1 end
  return time
end

---@param device Firmware
function rtc.show(device)
  local time = clock.get(device)
  time.year = time.year % 100
  for _, field in ipairs(clock.FIELDS) do device.settings["clock_" .. field] = time[field] end
end

---@param device Firmware
---@param values table<string, any>
---@return integer? verdict
---@return string? reason
function rtc.check(device, values)
  local time = after(device, values)
  if time and not clock.exists(time) then return 3, "that month has no such day" end
end

---@param device Firmware
---@param values table<string, any>
function rtc.written(device, values)
  local time = after(device, values)
  if time then clock.set(device, time) end
end

return rtc
