-- The clock registers, 0740 to 0742. Each holds two fields as plain bytes, and each may be written alone.
local clock = require "lib.clock"
local exception = require "lib.exception"

local rtc = {}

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
  local time = clock.amended_piecemeal(device, values, "clock_")
  if time and not clock.exists(time) then return exception.ILLEGAL_VALUE, "that month has no such day" end
end

---@param device Firmware
---@param values table<string, any>
function rtc.written(device, values)
  local time = clock.amended_piecemeal(device, values, "clock_")
  if time then clock.set(device, time) end
end

return rtc
