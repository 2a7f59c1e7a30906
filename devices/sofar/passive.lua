-- Passive mode: its three sets of setpoints, its scheduler and its timeout.
local timer = require "lib.timer"

local passive = {}

local MANUAL, ANTE, POST = "passive_manual_%s", "passive_scheduler_%s_ante", "passive_scheduler_%s_post"
local WRITE_TIMEOUT_S = 60

---Why a write would leave a battery's lower bound above its upper one, if it would.
---@param write Write
---@return string?
function passive.crossed_bounds(write)
  for _, set in ipairs { MANUAL, ANTE, POST } do
    local low, high = set:format "blo", set:format "bup"
    local low_w, high_w = write.values[low], write.values[high]
    if low_w and high_w and low_w > high_w then return ("%s is above %s"):format(low, high) end
  end
end

---A new order ends a standby, and a mode that is left is remembered for the timeout.
---@param device Firmware
---@param write Write
function passive.written(device, write)
  local mode = write.values.energy_storage_mode
  if mode and mode ~= "passive" then device.flash.previous_mode = mode end
  for _, name in ipairs(write.names) do
    if mode or name:find "^passive_" and not name:find "timeout" then
      device.memory.standby = nil
      return timer.stop(device, "passive")
    end
  end
end

---@param device Firmware
function passive.boot(device)
  device.memory.standby = nil
  timer.stop(device, "passive")
end

---Takes the timeout's action when it is due.
---@param device Firmware
function passive.watch(device)
  local settings, memory = device.settings, device.memory
  if settings.energy_storage_mode ~= "passive" or memory.standby then return end
  local unheard = settings.passive_timeout > 0 and device:above("link.idle_s", settings.passive_timeout)
  if not unheard and not timer.held(device, "passive", device.quirks.passive_needs_writes, WRITE_TIMEOUT_S) then
    return
  end
  if settings.passive_timeout_action == "previous_mode" then
    settings.energy_storage_mode = device.flash.previous_mode or "self_use"
  else
    memory.standby = true
  end
  local text = "passive mode timed out: " .. (memory.standby and "standby" or settings.energy_storage_mode)
  device:log(text)
  device:report("watchdog", "passive_timeout", text)
end

local function set_in_force(device)
  local settings = device.settings
  if settings.passive_management_mode ~= "scheduler" then return MANUAL end
  local to_start_s = settings.passive_scheduler_start_time - device.clock.unix_s
  local to_end_s = to_start_s + settings.passive_scheduler_duration_time
  if to_end_s <= 0 then return POST end
  device:wake_in(to_start_s > 0 and to_start_s or to_end_s)
  return to_start_s > 0 and MANUAL or ANTE
end

---@param device Firmware
---@return table intent
function passive.intent(device)
  if device.memory.standby then return { battery_min_w = 0, battery_max_w = 0 } end
  local settings, set = device.settings, set_in_force(device)
  local grid_w, most_w = settings[set:format "gdes"], settings[set:format "bup"]
  local least_w = math.min(settings[set:format "blo"], most_w)
  return { low_w = grid_w, high_w = grid_w, battery_min_w = least_w, battery_max_w = most_w }
end

return passive
