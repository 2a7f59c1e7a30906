-- The hybrid's hooks: protections and states here, the controls in their own modules.
local common = require "sunspec.common"
local controls = require "sunspec.controls"
local storage = require "sunspec.storage"

local firmware = { attached = common.attached }

local LEAST_KOHM, MOST_PV_V, COLDEST_C = 50, 1500, -25
local MOST_OHM = 65534e4
local FLOWING_W = 1

---@param device Firmware
function firmware.start(device)
  common.start(device)
  controls.start(device)
end

---Commands, their ramps and their timers are all in `memory`.
---@param device Firmware
function firmware.boot(device)
  for key in pairs(device.memory) do device.memory[key] = nil end
end

---@param device Firmware
---@param values table
function firmware.restored(device, values)
  common.apply(device, values)
  controls.apply(device, values)
end

---@param device Firmware
---@param write Write
function firmware.written(device, write)
  firmware.restored(device, write.values)
  controls.written(device, write)
  if device.battery.present then storage.written(device, write) end
end

---@param device Firmware
---@param name string
function firmware.read(device, name)
  if name == "status_StSetLimMsk" then
    controls.show_limits(device)
  else
    device.settings[name] = name == "status_VArAval" and controls.available_var(device) or storage.available_ah(device)
  end
  return "shown"
end

local function protect(device)
  local insulation_kohm = device:watch "pv.insulation_kohm"
  device.settings.status_Ris = math.min(1000 * insulation_kohm, MOST_OHM)
  device:raise("ground_fault", insulation_kohm < LEAST_KOHM)
  device:raise("dc_over_volt", device:above("pv.voltage_v", MOST_PV_V))
  device:raise("under_temp", device:below("converter.temp_c", COLDEST_C))
  device:raise("manual_shutdown", not controls.connected(device))
end

local function operating_state(device, effects, throttled)
  if effects.stop then return "fault" end
  if effects.shut_down then return "standby" end
  if device.state == "checking" then return "starting" end
  if not device.on_grid and not device.islanded then return effects.leave_grid and "fault" or "standby" end
  if throttled then return "throttled" end
  local idle = device:below("pv.available_w", FLOWING_W) and device:watch "battery.flow" == "idle"
  return idle and "sleeping" or "mppt"
end

local function show_trackers(device, effects, state, running)
  local settings = device.settings
  for number = 1, 2 do
    local lit = device:above(("pv.string%d.available_w"):format(number), FLOWING_W)
    local cut = effects.no_pv or number == 1 and effects.no_string1
    local working = state == "throttled" and state or "mppt"
    settings[("mppt_module%d_DCSt"):format(number)] = cut and "fault" or not running and state
      or lit and working or "sleeping"
  end
  local connected = running and not effects.no_pv
  settings.pv_connected = connected and 1 or 0
  settings.pv_available = connected and device:above("pv.available_w", FLOWING_W) and 1 or 0
  settings.pv_operating = device:above("pv.power_w", FLOWING_W) and 1 or 0
end

---@param device Firmware
function firmware.update(device)
  protect(device)
  local effects, forced = device:effects(), device:effects "forced"
  local intent = {
    running = not (effects.stop or effects.shut_down), grid_relay = not forced.leave_grid,
    pv_limit_w = effects.no_pv and 0,
  }
  device.pv.string1.tracked = not effects.no_string1
  local throttled = controls.update(device, intent)
  if device.battery.present then storage.update(device, intent, forced) end
  device:intend(intent)

  local state, running = operating_state(device, effects, throttled), device.on_grid or device.islanded
  device.settings.inverter_St, device.settings.status_ECPConn = state, device.on_grid and 1 or 0
  show_trackers(device, effects, state, running)
  if device.battery.present then storage.show(device, running) end
end

return firmware
