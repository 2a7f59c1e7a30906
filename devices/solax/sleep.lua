-- Idle, when neither PV nor battery has anything to give, and hot standby, when there is hardly any load.
local intents = require "lib.intents"
local timer = require "lib.timer"

local sleep = {}

local DARK_W, LIGHT_LOAD_W = 20, 100
local IDLE_AFTER_S, STANDBY_AFTER_S, STANDBY_EXIT_S = 300, 300, 300
local HEARD_IN_IDLE = { unlock_password = true, awaken_battery = true, restart = true }

---@param device Firmware
function sleep.wake(device)
  device.memory.resting = nil
  timer.stop(device, "idle")
end

local function wakes(device, write)
  local quirks = device.quirks
  if write.values.extend_bms then return quirks.extend_bms_wakes end
  return write.values.awaken_battery == 1
    and (not quirks.awaken_lead_acid_only or device.settings.battery_type == "lead_acid")
end

---@param device Firmware
---@param write table
---@return string? verdict
---@return string? reason
function sleep.check(device, write)
  if device.memory.resting ~= "idle" or device.quirks.idle_keeps_writes then return end
  if HEARD_IN_IDLE[write.names[1]] or wakes(device, write) then return end
  return "ignore", "settings do not stick in Idle: wake it first, with 0056 or remote control"
end

---@param device Firmware
---@param write table
function sleep.written(device, write)
  if wakes(device, write) then sleep.wake(device) end
end

local function in_standby(device, quiet)
  local allowed = quiet and device.settings.hot_standby == "enabled"
  local light = allowed and device:below("consumption_w", LIGHT_LOAD_W)
  local was = device.memory.resting == "standby"
  local enters = timer.held(device, "standby", light and not was, STANDBY_AFTER_S)
  local leaves = timer.held(device, "standby_exit", allowed and was and not light, STANDBY_EXIT_S)
  return allowed and (enters or was and not leaves)
end

---Rests the battery while the unit sleeps.
---@param device Firmware
---@param intent table
---@param controlled boolean whether it is under remote control
---@param disturbed any whether it is stopped, off the grid, on a generator or in a group
---@return "idle"|"standby"|nil
function sleep.run(device, intent, controlled, disturbed)
  local memory = device.memory
  local called = controlled and (device.settings.wake_on_remote == "enabled" or memory.resting ~= "idle")
  local charges = (intent.battery_min_w or 0) > 0 and intent.input_limit_w ~= 0
  local quiet = not (disturbed or called or charges) and device:below("pv.available_w", DARK_W)
  local spent = quiet and device:below("battery.soc_pct", intent.soc_floor_pct)
  local standby = in_standby(device, quiet and not intent.battery_max_w)

  memory.resting = timer.held(device, "idle", spent, IDLE_AFTER_S) and "idle" or standby and "standby" or nil
  if memory.resting then intents.fix_battery(intent, 0) end
  if memory.resting == "idle" then intent.battery_relay = false end
  return memory.resting
end

return sleep
