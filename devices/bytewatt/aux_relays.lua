-- The two AUX contacts, which switch the circuits aux1 and aux2: by hand, or on feed-in within times and a charge.
local switch = require "lib.switch"
local timer = require "lib.timer"
local windows = require "lib.windows"

local DAY_MIN = 1440
local TO_MINUTES = {
  minutes = function(count) return count end,
  packed = function(count) return count // 256 * 60 + count % 256 end,
  decimal = function(count) return count // 100 * 60 + count % 100 end,
}

---With both windows empty, any time will do.
local function in_time(device, setting)
  if not windows.on_weekday(device, setting "weekdays") then return false end
  local function minutes(name) return math.min(DAY_MIN, TO_MINUTES[device.quirks.aux_times](setting(name))) end
  local start_a, end_a, start_b, end_b = minutes "start_a", minutes "end_a", minutes "start_b", minutes "end_b"
  if start_a == end_a and start_b == end_b then return true end
  return windows.inside(device, start_a, end_a) or windows.inside(device, start_b, end_b)
end

local function soc_allows(device, setting)
  local mode = setting "soc_mode"
  if mode == "at_least" then return device:above("battery.soc_pct", setting "soc") end
  return mode == "disabled" or device:below("battery.soc_pct", setting "soc")
end

---Whether the feed-in, in whole watts, is at least that much. No feed-in never is.
local function feeds_in(device, power_w)
  return device:below("grid_meter.power_w", 0.5 - math.max(1, power_w))
end

local function closed(device, name)
  local function setting(suffix) return device.settings[name .. "_" .. suffix] end
  local usable = setting "enable" == 1 and (setting "ups_enable" == 1 or not device.alarm.grid)
  local mode = usable and setting "control_mode"
  local auto = mode == "auto" and in_time(device, setting) and soc_allows(device, setting)
  local on = timer.held(device, name, auto and feeds_in(device, setting "switch_on"), setting "delay")
  if not auto then return switch.run(device, name, { on = mode == "on", off = mode ~= "on" }) end
  return switch.run(device, name, {
    on = on, off = not feeds_in(device, setting "switch_off"),
    min_on_s = 60 * setting "duration", min_off_s = 60 * setting "pause",
  })
end

---@param device Firmware
return function(device)
  device.aux1.switched_on = closed(device, "aux1")
  device.aux2.switched_on = closed(device, "aux2")
end
