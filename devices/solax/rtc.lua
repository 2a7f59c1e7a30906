-- Setting the clock. A write may cover any of its six registers.
local clock = require "lib.clock"

local rtc = {}

local FIELDS = { "second", "minute", "hour", "day", "month", "year" }

---The time that a write asks for; nil if it leaves the clock alone.
local function wanted(device, write)
  local time
  for _, field in ipairs(FIELDS) do
    local value = write.values["set_" .. field]
    if value then
      time = time or clock.get(device)
      time[field] = math.tointeger(value)
    end
  end
  return time
end

---@param device Firmware
---@param write table
---@return integer? verdict
---@return string? reason
function rtc.check(device, write)
  local time = wanted(device, write)
  if time and not clock.exists(time) then return 3, "the calendar has no such day" end
end

---@param device Firmware
---@param write table
function rtc.written(device, write)
  local time = wanted(device, write)
  if time then clock.set(device, time) end
end

return rtc
