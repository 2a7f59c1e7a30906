-- The registers that show the firmware's own state.
local limits = require "solax.limits"

local status = {}

local METER2_ID = 2
local BY_STATE = { stopped = "waiting", waiting = "fault", checking = "checking", island_waiting = "off_grid_waiting",
  island = "off_grid" }

local function flag(condition)
  return condition and 1 or 0
end

local function run_mode(device, effects, exceptional, controlled)
  local quirks, settings = device.quirks, device.settings
  local mode = BY_STATE[device.state]
  if exceptional == "idle" then return quirks.idle_shows_waiting and "waiting" or "idle" end
  if exceptional or mode then return exceptional or mode end
  if effects.battery and device:below("pv.available_w", 0) then return "fault" end
  if not quirks.extended_run_modes then return "normal" end
  return controlled and "remote" or settings.work_mode == "tou" and "tou_" .. settings.tou_mode or "normal"
end

---@param device Firmware
---@param effects table
---@param exceptional string? the run mode, if the unit is stopped or asleep
---@param controlled boolean whether it is under remote control
function status.show(device, effects, exceptional, controlled)
  local settings = device.settings
  settings.run_mode = run_mode(device, effects, exceptional, controlled)
  settings.grid_status = effects.leave_grid and "off_grid" or "on_grid"
  settings.inverter_major_fault = flag(effects.stop or effects.permanent)
  settings.battery_major_fault = flag(effects.battery)
  settings.battery_awake = flag(exceptional ~= "idle")
  settings.soc_lower = limits.min_soc(settings)

  local reads = limits.meter_reads(device, effects)
  settings.meter_reads = flag(reads)
  settings.meter1_link = flag(reads and settings.grid_sensor == "meter" and not device.quirks.sparse_readings)
  settings.meter2_link = flag(device:has_part("meter2") and settings.meter2_id == METER2_ID)
end

return status
