-- The state words that the firmware keeps: work mode, battery status, relays and the like.
local status = {}

local PV_PRESENT_V = 50
local REQUEST_FROM_PCT, REQUEST_TO_PCT = 2, 4
local RELAYS = { [0] = "open", "discharge_only", "charge_only", "closed" }
local DERATINGS = { "overfrequency_derating_warning", "overvoltage_derating_warning", "overtemp_derating_warning" }

---A nearly empty battery asks to be charged.
---@param device Firmware
function status.watch_request(device)
  local memory = device.memory
  memory.charge_requested = device.battery.present
    and device:below("battery.soc_pct", memory.charge_requested and REQUEST_TO_PCT or REQUEST_FROM_PCT)
end

local function show_battery(device, effects)
  local settings, battery = device.settings, device.battery
  local charge_relay = battery.relay_closed and not effects.no_charge
  local discharge_relay = battery.relay_closed and not effects.no_discharge
  settings.battery_relay_status = RELAYS[(charge_relay and 2 or 0) + (discharge_relay and 1 or 0)]
  settings.soc_calibrating = settings.soc_calibration

  local charge = charge_relay and not battery.charge_forbidden
  local discharge = discharge_relay and not battery.discharge_forbidden
  settings.may_charge, settings.may_discharge = charge and 1 or 0, discharge and 1 or 0
  if device.quirks.status_shows_activity then
    local flow = device:watch("battery.flow")
    charge, discharge = flow == "charging", flow == "discharging"
  end
  local requested = device.memory.charge_requested and charge_relay
  settings.charge_status = requested and "requested" or charge and "yes" or "no"
  settings.discharge_status = discharge and "yes" or "no"
end

local function work_mode(device, pv_present)
  local state = device.state
  if state == "stopped" then return "fault" end
  if state == "checking" then return "check" end
  if state == "island" then return "ups" end
  if state == "on_grid" then return (pv_present or device.battery.relay_closed) and "normal" or "bypass" end
  return device:above("pv.power_w", 1) and "dc" or "wait"
end

local function limited(device, intent)
  for _, name in ipairs(DERATINGS) do
    if device:has_fault(name) then return true end
  end
  return intent.export_limit_w < math.huge
end

---@param device Firmware
---@param effects table<string, boolean> of the active faults
---@param intent table
---@param upgrade_mode string? the work mode that an upgrade imposes
function status.show(device, effects, intent, upgrade_mode)
  local settings = device.settings
  local pv_present = device:above("pv.voltage_v", PV_PRESENT_V)
  settings.pv_connect_state = pv_present and "present" or "absent"
  settings.work_mode = upgrade_mode or work_mode(device, pv_present)
  settings.converting = (device.on_grid or device.islanded) and 1 or 0
  settings.power_limit_state = limited(device, intent) and "enabled" or "disabled"
  local pv_meter_used = device:has_part("meter2") and settings.system_mode ~= "dc"
  settings.pv_meter_read = pv_meter_used and not device:has_fault("pv_meter_lost") and 1 or 0
  show_battery(device, effects)
end

return status
