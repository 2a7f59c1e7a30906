-- Setting the clock. A write may cover any of its six registers.
local clock = require "lib.clock"
local exception = require "lib.exception"

local rtc = {}

---@param device Firmware
---@param write table
---@return integer? verdict
---@return string? reason
function rtc.check(device, write)
  local time = clock.amended(device, write.values, "set_")
  if time and not clock.exists(time) then return exception.ILLEGAL_VALUE, "the calendar has no such day" end
end

---@param device Firmware
---@param write table
function rtc.written(device, write)
  local time = clock.amended(device, write.values, "set_")
  if time then clock.set(device, time) end
end

return rtc
