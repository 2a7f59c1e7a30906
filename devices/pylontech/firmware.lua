-- Sleep, wake and run; the thresholds that the plant's BMS does not know; and what each fault does to the relay.
local exception = require "lib.exception"
local families = require "pylontech.families"
local hardware = require "lib.hardware"
local registers = require "pylontech.registers"
local timer = require "lib.timer"

local firmware = {}

local PRECHARGE_S, SHORT_CIRCUIT_S, SHORT_CIRCUIT_RATIO = 1, 60, 5
local DERATED_PCT, DEEP_DISCHARGE_V = 50, 0.2

local PROTECTIONS = { "system_error", "current_protection", "voltage_protection", "temperature_protection" }

-- The status bit that sums an alarm up, and the directions in which it lowers the current.
local ALARMS = {
  low_voltage_alarm = { status = "voltage_alarm", discharge = true },
  high_voltage_alarm = { status = "voltage_alarm", charge = true },
  charge_current_alarm = { status = "current_alarm", charge = true },
  discharge_current_alarm = { status = "current_alarm", discharge = true },
  charge_temperature_alarm = { status = "temperature_alarm", charge = true },
  discharge_temperature_alarm = { status = "temperature_alarm", discharge = true },
  temperature_alarm = { status = "temperature_alarm", charge = true, discharge = true },
  fan_alarm = { charge = true, discharge = true },
}

local TOO_HOT = {
  { fault = "terminal_hot_protection", path = "terminal_max_c", on_c = 90, off_c = 70 },
  { fault = "module_hot_protection", path = "battery.temp_max_c", on_c = 60, off_c = 55 },
  { fault = "module_hot_alarm", path = "battery.temp_max_c", on_c = 55, off_c = 50 },
  { fault = "bms_hot_alarm", path = "board_temp_c", on_c = 65, off_c = 60 },
}

---@param on any
---@return integer
local function bit(on)
  return on and 1 or 0
end

---A threshold with hysteresis, which watches only the edge that would change it.
---@param device Firmware
---@param was_on any
---@param path string
---@param on_at number a high value turns it on if this is above `off_at`, and otherwise a low one
---@param off_at number
---@return boolean
local function beyond(device, was_on, path, on_at, off_at)
  local reached, left = device.above, device.below
  if on_at < off_at then reached, left = left, reached end
  if was_on and not left(device, path, off_at) then return true end
  return reached(device, path, on_at) and not left(device, path, off_at)
end

---@param device Firmware
local function switch_on(device)
  local settings = device.settings
  settings.asleep = bit(device.quirks.starts_asleep)
  settings.running = bit(not (device.quirks.starts_asleep or device.quirks.needs_run))
end

---@param device Firmware
function firmware.start(device)
  local settings, options, battery = device.settings, device.options, device.battery
  local family = families.by_name[options.family]
  settings.device_name, settings.product_model = family.device_name, family.module
  settings.firmware_version = options.firmware_version
  for pile = 1, battery.piles do
    settings[("pile%d_serial_number"):format(pile)] = ("%s%02d"):format(options.serial, pile)
  end
  settings.nominal_v = battery.chemistry == "lfp" and battery.cells * hardware.cell_v "lfp" or battery.nominal_v
  settings.nominal_ah = battery.capacity_wh / battery.piles / settings.nominal_v
  switch_on(device)
end

---@param device Firmware
function firmware.boot(device)
  switch_on(device)
  device.settings.latched, device.settings.heartbeat = 0, 0
  timer.start(device, "precharge", PRECHARGE_S)
end

---@param device Firmware
local function run(device)
  if device.settings.running == 0 then timer.start(device, "precharge", PRECHARGE_S) end
  device.settings.running = 1
end

---@param device Firmware
---@param write table
function firmware.written(device, write)
  local settings, values = device.settings, write.values
  if values.sleep_command == "sleep" then
    settings.asleep, settings.running = 1, 0
    timer.stop(device, "precharge")
  elseif values.sleep_command == "wake" then
    settings.asleep = 0
    if not device.quirks.needs_run then run(device) end
  end
  if values.run_command and settings.asleep == 0 then run(device) end
  for _, name in ipairs(write.names) do
    if name:find("^circuit_command") then settings.latched = 0 end
  end
end

---@param device Firmware
function firmware.read(device)
  device.settings.heartbeat = (device.settings.heartbeat + 1) % 0x10000
  return "shown"
end

---@param device Firmware
---@param request table
function firmware.refused(device, request, code)
  local absent = code == exception.ILLEGAL_ADDRESS and registers.in_absent_pile(request.addr, device.battery.piles)
  if absent and device.quirks.absent_piles == "silent" then return "silent", "there is no such pile" end
end

---@param device Firmware
local function raise_faults(device)
  local battery, settings = device.battery, device.settings
  local hot = 0
  for i, limit in ipairs(TOO_HOT) do
    local on = beyond(device, settings.too_hot >> i & 1 == 1, limit.path, limit.on_c, limit.off_c)
    device:raise(limit.fault, on)
    hot = hot | bit(on) << i
  end
  settings.too_hot = hot
  if device:below("battery.current_a", -SHORT_CIRCUIT_RATIO * battery.max_discharge_a) then
    timer.start(device, "short_circuit", SHORT_CIRCUIT_S)
  end
  device:raise("short_circuit_protection", timer.running(device, "short_circuit"))
  device:raise("cell_deep_discharge_protection", battery.trip.cell_undervoltage
    and device:below("battery.cell_min_v", battery.limits.undervoltage_v - DEEP_DISCHARGE_V))
end

---@param device Firmware
local function show_state(device)
  local settings, battery = device.settings, device.battery
  settings.low_soc = bit(beyond(device, settings.low_soc == 1, "battery.soc_pct", 10, 11))
  settings.wants_charge = bit(beyond(device, settings.wants_charge == 1, "battery.soc_pct", 5, 10))
  settings.wants_balancing = bit(device:above("battery.imbalance_pct", 5))
  local warm = beyond(device, settings.fan_running == 1, "battery.temp_max_c", 35, 32)
  settings.fan_running = bit(warm and settings.asleep == 0 and not device:has_fault("fan_alarm"))
  settings.insulation_level = device:has_fault("insulation_error") and 2 or bit(battery.alarm.low_insulation)
  settings.operation = battery.relay_closed and "run" or "standby"
end

---Sets the status bits of the alarms.
---@param device Firmware
---@param effects table<string, boolean>
---@return boolean charge whether that current is lowered
---@return boolean discharge
local function sum_up_alarms(device, effects)
  local settings, charge, discharge = device.settings, false, false
  settings.voltage_alarm, settings.current_alarm, settings.temperature_alarm = 0, 0, 0
  for effect in pairs(effects) do
    local alarm = ALARMS[effect] or {}
    if alarm.status then settings[alarm.status] = 1 end
    charge, discharge = charge or alarm.charge, discharge or alarm.discharge
  end
  settings.limiting = bit(charge or discharge)
  return charge, discharge
end

---@param device Firmware
function firmware.update(device)
  local settings = device.settings
  raise_faults(device)
  show_state(device)
  local effects, tripped = device:effects(), false
  for _, protection in ipairs(PROTECTIONS) do
    settings[protection] = bit(effects[protection])
    tripped = tripped or effects[protection]
  end
  if effects.voltage_protection and device.quirks.latches_voltage_trips then settings.latched = 1 end
  local may_close = settings.running == 1 and settings.latched == 0 and not tripped
  local precharging = timer.running(device, "precharge")
  settings.tripped, settings.precharging = bit(tripped), bit(may_close and precharging)
  local charge, discharge = sum_up_alarms(device, effects)
  device:intend{
    relay_closed = may_close and not precharging,
    charge_pct = charge and DERATED_PCT or 100,
    discharge_pct = discharge and DERATED_PCT or 100,
  }
end

return firmware
