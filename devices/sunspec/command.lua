-- The life of a SunSpec control: it waits for its time window, ramps to its set point, and reverts when its time is up.
local timer = require "lib.timer"

local command = {}

local RAMP_TICK_S = 1

---@class Control
---@field name string its timers are the settings NAME_WinTms and NAME_RvrtTms
---@field points string[] the settings of which a command consists
---@field reverted table<string, number|string> what a revert puts into them

local function take_over(device, control)
  local values = {}
  for _, name in ipairs(control.points) do values[name] = device.settings[name] end
  device.memory[control.name] = values
  timer.stop(device, control.name .. " window")
  return values
end

---A write of a point is a command. That, or a write of the revert time, starts the revert timer again.
---@param device Firmware
---@param control Control
---@param write Write
function command.written(device, control, write)
  local settings, window, commanded = device.settings, control.name .. " window", false
  for _, name in ipairs(control.points) do commanded = commanded or write.values[name] ~= nil end
  if commanded and not timer.left(device, window) then
    timer.start(device, window, settings[control.name .. "_WinTms"])
  end
  if not commanded and not write.values[control.name .. "_RvrtTms"] then return end
  local revert_s = settings[control.name .. "_RvrtTms"]
  if revert_s == 0 then return timer.stop(device, control.name) end
  timer.start(device, control.name, revert_s + (timer.left(device, window) or 0))
end

---The points in force. Call it on every `update`.
---@param device Firmware
---@param control Control
---@return table<string, number|string>
function command.values(device, control)
  if timer.left(device, control.name) == 0 then
    timer.stop(device, control.name)
    device:report("watchdog", control.name, ("%s reverted: it was not written again in time"):format(control.name))
    for name, value in pairs(control.reverted) do device.settings[name] = value end
    return take_over(device, control)
  end
  if timer.left(device, control.name .. " window") == 0 then return take_over(device, control) end
  return device.memory[control.name] or take_over(device, control)
end

local function position(ramp, elapsed_s)
  if elapsed_s >= ramp.duration_s then return ramp.to end
  return ramp.from + (ramp.to - ramp.from) * elapsed_s / ramp.duration_s
end

---Follows a target in a straight line, second by second. Call it on every `update`.
---@param device Firmware
---@param name string its key in `device.memory`
---@param target number
---@param duration_s number of a move that starts now
---@param most_per_s number? lengthens it
---@return number
function command.ramp(device, name, target, duration_s, most_per_s)
  local now_s, ramp = device.clock.uptime_s, device.memory[name]
  if not ramp or ramp.to ~= target then
    local from = ramp and position(ramp, now_s - ramp.start_s) or target
    local least_s = math.abs(target - from) / (most_per_s or math.huge)
    ramp = { from = from, to = target, start_s = now_s, duration_s = math.max(duration_s, least_s) }
    device.memory[name] = ramp
  end
  -- Each tick takes the value of its end, so that a ramp of one tick is a step and none ends late.
  local tick_end_s = ((now_s - ramp.start_s + 1e-6) // RAMP_TICK_S + 1) * RAMP_TICK_S
  if tick_end_s < ramp.duration_s then device:wake_in(ramp.start_s + tick_end_s - now_s) end
  return position(ramp, tick_end_s)
end

return command
