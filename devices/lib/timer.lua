-- Named countdowns in simulated time. Setting the device's clock does not disturb them.
local timer = {}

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
  if not ends_s then return nil end
  local left_s = ends_s - device.clock.uptime_s
  if left_s < 0.0005 then return 0 end
  device:wake_in(left_s)
  return left_s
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
