-- Remote power control, which overrides the work mode until a target is reached or a timer runs out.
local exception = require "lib.exception"
local grid = require "solax.grid"
local intents = require "lib.intents"
local timer = require "lib.timer"

local remote = {}

local LEAST_TIMEOUT_S, PUSH_MODE_S = 4, 600
local MOST_VAR = 5000
local NEXT_IS_SELF_CONSUME = 0xA1
local DIRECT = { pv_and_battery = true, pv_and_battery_to_soc = true, full_charge = true, full_discharge = true }
local ENDS_IN_MODE_6 = { soc = true, pv_and_battery = true, pv_and_battery_to_soc = true }

---The reactive power that remote control reaches, in either direction.
---@param rated_w number
---@return number
function remote.most_var(rated_w)
  return math.min(MOST_VAR, grid.most_var(rated_w))
end

---The block that a write goes to: "remote" for that at 007C, "direct" for that at 00A0.
local function block_of(write)
  for _, name in ipairs(write.names) do
    local block = name:match "^(remote)_" or name:match "^(direct)_"
    if block then return block end
  end
end

---@param write table
---@return boolean
function remote.covers(write)
  return block_of(write) ~= nil
end

---@param device Firmware
---@param write table
---@return integer? verdict
---@return string? reason
function remote.check(device, write)
  local target = write.values.direct_target or device.settings.direct_target
  if write.values.direct_command == "pv_and_battery_to_soc" and target > 100 then
    return exception.ILLEGAL_VALUE, "the target SoC of mode 9 is above 100"
  end
end

---@param device Firmware
function remote.stop(device)
  device.settings.remote_mode, device.memory.remote = "off", nil
  timer.stop(device, "watchdog")
end

local function restart_watchdog(device, block)
  local settings = device.settings
  local timeout_s = block == "direct" and device.quirks.mode_8_next_action and 0 or settings[block .. "_timeout"]
  settings.remote_watchdog = math.max(LEAST_TIMEOUT_S, timeout_s)
  if timeout_s == 0 then return timer.stop(device, "watchdog") end
  timer.start(device, "watchdog", settings.remote_watchdog)
end

---A write that leaves out the mode updates the one in progress, if that belongs to its block.
---@param device Firmware
---@param write table
function remote.written(device, write)
  local settings, block = device.settings, block_of(write)
  local current, command = settings.remote_mode, write.values[block .. "_command"]
  if not command and (current == "off" or (block == "direct") ~= (DIRECT[current] or false)) then return end
  local mode = command or current
  restart_watchdog(device, block)
  settings.remote_finished = 0
  if mode == "off" then return remote.stop(device) end

  local keeps_progress = mode == current and (not command or settings[block .. "_set_type"] == "update")
  local run = keeps_progress and device.memory.remote
    or { since_s = device.clock.uptime_s, absorbed_wh = device.ac.absorbed_wh, delivered_wh = device.ac.delivered_wh }
  run.commanded_s = device.clock.uptime_s
  settings.remote_mode, device.memory.remote = mode, run
end

local function has_lasted(device, since_s, duration_s)
  return timer.left_until(device, since_s + duration_s) == 0
end

local function has_reached_soc(device, intent, charging, target_pct)
  intents.stop_at(intent, charging, target_pct)
  return (charging and device.above or device.below)(device, "battery.soc_pct", target_pct)
end

local function drive_pv_and_battery(intent, pv_limit_w, battery_w)
  intent.pv_limit_w = pv_limit_w
  intents.hold(intent, "battery", battery_w)
end

-- Each mode narrows the intent, and returns whether it has finished.
local MODES = {}

function MODES.power(device, intent, settings, run)
  intents.hold(intent, "ac", -settings.remote_power)
  local most_var = remote.most_var(device.rated_w)
  intent.reactive = "fixed_var"
  intent.reactive_var = -math.max(-most_var, math.min(most_var, settings.remote_reactive_power))
  return has_lasted(device, run.since_s, settings.remote_duration)
end

function MODES.energy(device, intent, settings, run)
  intents.hold(intent, "ac", -settings.remote_charge_power)
  local counter = settings.remote_charge_power > 0 and "absorbed_wh" or "delivered_wh"
  return device:above("ac." .. counter, run[counter] + settings.remote_energy)
end

function MODES.soc(device, intent, settings)
  intents.hold(intent, "ac", -settings.remote_charge_power)
  return has_reached_soc(device, intent, settings.remote_charge_power >= 0, settings.remote_soc)
end

function MODES.push_power(_, intent, settings) intents.hold(intent, "battery", -settings.remote_push_power) end

function MODES.push_zero(_, intent) intents.fix_battery(intent, 0) end

function MODES.self_consume(_, intent) intent.low_w, intent.high_w = 0, 0 end

function MODES.charge_only(_, intent) intent.battery_min_w = 0 end

function MODES.pv_and_battery(device, intent, settings, run)
  drive_pv_and_battery(intent, settings.direct_pv_limit, -settings.direct_battery_power)
  return has_lasted(device, run.since_s, settings.direct_target)
end

function MODES.pv_and_battery_to_soc(device, intent, settings)
  drive_pv_and_battery(intent, settings.direct_pv_limit, -settings.direct_battery_power)
  return has_reached_soc(device, intent, settings.direct_battery_power <= 0, math.min(100, settings.direct_target))
end

function MODES.full_charge(device, intent, settings, run)
  drive_pv_and_battery(intent, 0, math.huge)
  return has_lasted(device, run.since_s, settings.direct_target)
end

function MODES.full_discharge(device, intent, settings, run)
  drive_pv_and_battery(intent, math.huge, -math.huge)
  return has_lasted(device, run.since_s, settings.direct_target)
end

local function finish(device, mode)
  local settings, quirks = device.settings, device.quirks
  settings.remote_finished = 1
  local stays = quirks.ends_in_mode_6 and ENDS_IN_MODE_6[mode]
    or quirks.mode_8_next_action and DIRECT[mode] and settings.direct_timeout == NEXT_IS_SELF_CONSUME
  if not stays then return remote.stop(device) end
  settings.remote_mode = "self_consume"
end

local function expire(device, settings)
  if timer.left(device, "watchdog") == 0 then
    device:report("watchdog", "remote_timeout",
      ("remote control ended, because no command came for %d s"):format(settings.remote_watchdog))
    return remote.stop(device)
  end
  local mode = settings.remote_mode
  local pushes = mode == "push_power" or mode == "push_zero" or mode == "charge_only"
  if pushes and not device.quirks.push_modes_last
    and has_lasted(device, device.memory.remote.commanded_s, PUSH_MODE_S) then
    settings.remote_mode = "self_consume"
  end
end

---Narrows the intent to the mode in progress, and leaves it alone if there is none.
---@param device Firmware
---@param intent table
---@return boolean controlled
function remote.run(device, intent)
  if not device.memory.remote then return false end
  local settings = device.settings
  expire(device, settings)
  local mode = settings.remote_mode
  if mode == "off" then return false end

  local changes = setmetatable({}, { __index = intent })
  if MODES[mode](device, changes, settings, device.memory.remote) then
    finish(device, mode)
    return remote.run(device, intent)
  end
  for name, value in pairs(changes) do intent[name] = value end
  return true
end

return remote
