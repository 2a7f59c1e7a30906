-- Named countdowns in simulated time. Setting the device's clock does not disturb them.
local timer = {}

---Less than this is rounding, since simulated time moves in whole milliseconds.
timer.TOLERANCE_S = 0.0005

---The seconds left until an uptime, or 0 once it is reached. Runs `update` then.
---@param device Firmware
---@param uptime_s number
---@return number
function timer.left_until(device, uptime_s)
  local left_s = uptime_s - device.clock.uptime_s
  if left_s < timer.TOLERANCE_S then return 0 end
  device:wake_in(left_s)
  return left_s
end

---@param device Firmware
---@param name string
---@param seconds number
function timer.start(device, name, seconds)
  device.memory.timers = device.memory.timers or {}
  device.memory.timers[name] = device.clock.uptime_s + seconds
end

---@param device Firmware
---@param name string
function timer.stop(device, name)
  if device.memory.timers then device.memory.timers[name] = nil end
end

---The seconds left: 0 once it has run out, nil if it is stopped. Runs `update` when it runs out.
---@param device Firmware
---@param name string
---@return number?
function timer.left(device, name)
  local ends_s = device.memory.timers and device.memory.timers[name]
  return ends_s and timer.left_until(device, ends_s)
end

---Whether it has time left. One that has run out is stopped.
---@param device Firmware
---@param name string
---@return boolean
function timer.running(device, name)
  if timer.left(device, name) == 0 then timer.stop(device, name) end
  return timer.left(device, name) ~= nil
end

---Whether a condition has held without a break for that long. Call it on every `update`.
---@param device Firmware
---@param name string
---@param condition any
---@param seconds number
---@return boolean
function timer.held(device, name, condition, seconds)
  if not condition then
    timer.stop(device, name)
    return false
  end
  if not timer.left(device, name) then timer.start(device, name, seconds) end
  return timer.left(device, name) == 0
end

return timer
