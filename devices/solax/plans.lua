-- The ways of running the battery of which the work modes and remote control are made. Each changes an intent.
local windows = require "lib.windows"

local plans = {}

local LAST_MINUTE, DAY_MINUTES = 23 * 60 + 59, 24 * 60

---Whether the clock is between the settings NAME_start and NAME_end. An end of 23:59 lasts until midnight.
---@param device Firmware
---@param name string
---@return boolean
function plans.in_window(device, name)
  return windows.inside(device, plans.window(device, name))
end

---Whether the clock is in the window NAME1, or in NAME2 unless that is switched off.
---@param device Firmware
---@param name string
---@param second "enabled"|"disabled"|nil
---@return boolean
function plans.in_either(device, name, second)
  return plans.in_window(device, name .. "1") or second ~= "disabled" and plans.in_window(device, name .. "2")
end

---@param device Firmware
---@param name string
---@return number start_min
---@return number end_min
function plans.window(device, name)
  local settings = device.settings
  local start_min, end_min = windows.minutes(settings, name .. "_start"), windows.minutes(settings, name .. "_end")
  return start_min, end_min == LAST_MINUTE and start_min ~= end_min and DAY_MINUTES or end_min
end

---Forbids discharge, and charges with at least that power while the SoC is below the target.
---@param device Firmware
---@param intent table
---@param target_pct number
---@param power_w number
---@return boolean charging
function plans.charge_to(device, intent, target_pct, power_w)
  target_pct = math.min(target_pct, intent.soc_ceiling_pct)
  intent.battery_min_w = 0
  if device:above("battery.soc_pct", target_pct) then return false end
  intent.battery_min_w, intent.soc_ceiling_pct = power_w, target_pct
  return true
end

---The battery takes the surplus, and gives only what keeps the import at the limit.
---@param intent table
---@param limit_w number
function plans.shave(intent, limit_w)
  intent.low_w, intent.high_w = 0, limit_w
end

---PV goes to the grid before it goes to the battery.
---@param intent table
function plans.feed_in(intent)
  intent.low_w = math.min(intent.high_w, -intent.export_limit_w)
end

return plans
