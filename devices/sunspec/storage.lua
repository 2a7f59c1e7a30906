-- Models 124 and 802: the battery follows the load, within the bounds that a master sets.
local command = require "sunspec.command"
local faults = require "sunspec.faults"

local storage = {}

local RATES = {
  name = "storage_InOutWRte",
  points = { "storage_StorCtl_Mod", "storage_InWRte", "storage_OutWRte" },
  reverted = { storage_StorCtl_Mod = "none" },
}

local LOW_PCT, REACHED_PCT = 2, 0.01
local RESERVE_BAND_PCT = 1 -- so that a reserve of the present charge, rounded, only holds it

---@param device Firmware
---@param write Write
function storage.written(device, write)
  command.written(device, RATES, write)
  if write.values.battery_AlmRst == 1 then
    device.settings.battery_AlmRst = 0
    for name in pairs(faults.OPENING) do device:raise(name, false) end
  end
end

local function floor_pct(settings)
  return math.max(settings.storage_MinRsvPct, settings.battery_SoCRsvMin)
end

---The charge above the reserve.
---@param device Firmware
---@return number
function storage.available_ah(device)
  return math.max(0, device.battery.soc_pct - floor_pct(device.settings)) / 100 * device.battery.capacity_ah
end

---@return number least_pct
---@return number most_pct of WChaMax; positive is charging
local function bounds_pct(device)
  local settings, values = device.settings, command.values(device, RATES)
  local mode, ramp_s = values.storage_StorCtl_Mod, settings.storage_InOutWRte_RmpTms
  local most = (mode == "charge" or mode == "both") and values.storage_InWRte or 100
  local least = (mode == "discharge" or mode == "both") and -values.storage_OutWRte or -100
  local charging, discharging = settings.storage_WChaGra, settings.storage_WDisChaGra
  most = command.ramp(device, "most", most, ramp_s, most < 0 and discharging or charging)
  least = command.ramp(device, "least", least, ramp_s, least > 0 and charging or discharging)
  if least <= most then return least, most end
  local gentler = math.max(most, math.min(least, 0))
  return gentler, gentler
end

local function below_reserve(device, reserve_pct)
  local memory = device.memory
  local start_pct = reserve_pct - (memory.refilling and REACHED_PCT or RESERVE_BAND_PCT)
  memory.refilling = device.quirks.reserve_charges and device:below("battery.soc_pct", start_pct)
  return memory.refilling
end

local function latched(device)
  local any = false
  for _, name in ipairs(device.quirks.latched_alarms and device:faults() or {}) do
    if faults.OPENING[name] then
      device:raise(name, true)
      any = true
    end
  end
  return any
end

---@param device Firmware
---@param intent table
---@param forced table<string, true> the effects of the forced faults
function storage.update(device, intent, forced)
  local settings = device.settings
  local least_pct, most_pct = bounds_pct(device)
  local reserve_pct = math.min(settings.battery_SoCRsvMin, settings.battery_SocRsvMax)
  local refilling = below_reserve(device, reserve_pct) and most_pct > 0
  intent.battery_min_w = (refilling and most_pct or least_pct) / 100 * settings.storage_WChaMax
  intent.battery_max_w = most_pct / 100 * settings.storage_WChaMax
  intent.soc_floor_pct, intent.soc_ceiling_pct = floor_pct(settings), settings.battery_SocRsvMax
  if refilling then intent.soc_ceiling_pct = reserve_pct end
  local from_grid = refilling or settings.storage_ChaGriSet == "grid"
  intent.input_limit_w = math.min(intent.input_limit_w, from_grid and settings.storage_VAChaMax or 0)
  intent.charge_limit_a, intent.discharge_limit_a = forced.no_charge and 0, forced.no_discharge and 0
  intent.battery_relay = not latched(device) and not forced.open_battery and settings.battery_SetOp == "connect"
  device:raise("battery_under_soc_min_warning", device:below("battery.soc_pct", LOW_PCT))
end

local function charge_state(device, flow)
  local settings = device.settings
  if not device.battery.relay_closed then return "off" end
  if flow ~= "idle" then return flow end
  if device:above("battery.soc_pct", settings.battery_SocRsvMax - RESERVE_BAND_PCT) then return "full" end
  return device:below("battery.soc_pct", settings.storage_MinRsvPct + REACHED_PCT) and "empty" or "holding"
end

---@param device Firmware
---@param running boolean the converter is
function storage.show(device, running)
  local settings, closed, flow = device.settings, device.battery.relay_closed, device:watch "battery.flow"
  local troubled = not closed and device:effects().open_battery
  settings.storage_ChaSt = charge_state(device, flow)
  settings.battery_State = troubled and "fault" or not closed and "disconnected"
    or device.battery.empty and "soc_protection" or "connected"
  settings.storage_connected, settings.storage_available = closed and 1 or 0, closed and running and 1 or 0
  settings.storage_operating = flow ~= "idle" and 1 or 0
  local resting = closed and "standby" or troubled and "fault" or "off"
  settings.mppt_module3_DCSt = flow == "charging" and "mppt" or resting
  settings.mppt_module4_DCSt = flow == "discharging" and "mppt" or resting
end

return storage
