-- Switching the unit off, and restarting it.
local drm = require "solax.drm"
local factory = require "solax.factory"
local remote = require "solax.remote"
local self_test = require "solax.self_test"
local sleep = require "solax.sleep"
local timer = require "lib.timer"

local power = {}

local BOOT_S = 10

---It comes back locked, and without what was not in EEPROM.
---@param device Firmware
function power.restart(device)
  remote.stop(device)
  self_test.stop(device)
  sleep.wake(device)
  factory.restore_volatile(device)
  device.settings.lock_state = "locked"
  timer.start(device, "boot", BOOT_S)
end

local function input_stops_it(model, settings)
  local high = settings.digital_input == "high"
  if model.phases == 1 then return high and settings.shut_down == "enabled" end
  return high ~= (settings.shut_off_contact == "normally_closed")
end

---@param model SolaxModel
---@param device Firmware
---@return boolean
function power.is_off(model, device)
  local settings = device.settings
  local booting = timer.running(device, "boot")
  return booting or settings.system == "off" or input_stops_it(model, settings) or drm.disconnects(device)
    or settings.lease_mode == "enabled" and settings.device_lock == "locked"
end

return power
