-- The time periods of 084F to 0861: two windows that charge from the grid, and two to which discharge is confined.
local windows = require "lib.windows"

local periods = {}

---A window whose edges are the settings PREFIX_start_hour, _start_minute, _stop_hour and _stop_minute.
---@param device Firmware
---@param prefix string
---@return integer start_min
---@return integer end_min
function periods.edges(device, prefix)
  local settings = device.settings
  return windows.minutes(settings, prefix .. "_start"), windows.minutes(settings, prefix .. "_stop")
end

---Takes over new times: at once, or on some units only with the flag.
---@param device Firmware
---@param values table<string, any>
function periods.written(device, values)
  if device.quirks.time_periods == "need_flag" and not values.time_period_control then return end
  local schedule = {}
  for _, kind in ipairs { "charge", "discharge" } do
    schedule[kind] = { { periods.edges(device, kind .. 1) }, { periods.edges(device, kind .. 2) } }
  end
  device.memory.schedule = schedule
end

local function enabled(device, kind)
  local control = device.settings.time_period_control
  return device.quirks.time_periods ~= "ignored" and (control == kind or control == "both")
end

local function inside(device, kind)
  local first, second = table.unpack(device.memory.schedule[kind])
  return windows.inside(device, table.unpack(first)) or windows.inside(device, table.unpack(second))
end

---@param device Firmware
---@return boolean
function periods.charging(device)
  return enabled(device, "charge") and inside(device, "charge")
end

---@param device Firmware
---@return boolean
function periods.may_discharge(device)
  return not enabled(device, "discharge") or inside(device, "discharge")
end

return periods
