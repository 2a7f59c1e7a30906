-- The EA660's commands, its state registers, and the way from a forced alarm to the power path.
local alarms = require "east.alarms"
local effects = require "east.effects"
local exception = require "lib.exception"
local timer = require "lib.timer"

local firmware = {}

local STILL, FORWARD, REVERSE = 0, 1, 2
local CHARGE_STATUS = { bulk = "charging", absorption = "equalizing", float = "floating" }
local OUTPUT = { shut_down = "off", bypass = "bypass", start = "inverter" }

---@param device Firmware
function firmware.start(device)
  local settings, battery, nominal_v = device.settings, device.battery, device.site.grid.nominal_v
  local function rated_v(phases)
    -- A nameplate rounds 398 V to 400.
    return phases == 3 and device.quirks.line_voltage_rating and (nominal_v * math.sqrt(3) + 2.5) // 5 * 5 or nominal_v
  end
  settings.rated_input_voltage, settings.rated_output_voltage = rated_v(device.phases), rated_v(device.output_phases)
  settings.model = device.output_phases == 3 and "three_three" or device.phases == 3 and "three_single"
    or "single_single"
  settings.has_bms = battery.present and battery.chemistry ~= "lead_acid" and 1 or 0
  settings.power_command = "start"
end

---It comes back on its inverter, with nothing latched.
---@param device Firmware
function firmware.boot(device)
  alarms.acknowledge(device)
  device.settings.power_command = "start"
  timer.start(device, "start", device.quirks.start_delay_s)
end

---@param device Firmware
---@param write table
function firmware.written(device, write)
  local command = write.values.power_command
  if command ~= "start" then return end
  alarms.acknowledge(device)
  if device.intent.output ~= "inverter" and not timer.running(device, "start") then
    timer.start(device, "start", device.quirks.start_delay_s)
  end
end

---@param device Firmware
---@param code integer
function firmware.refused(device, _, code)
  if code == exception.ILLEGAL_ADDRESS and device.quirks.bad_address_gives_03 then
    return exception.ILLEGAL_VALUE, "no such address"
  end
end

---@param device Firmware
---@return string
local function battery_status(device)
  if not device.battery.relay_closed then return "unconnected" end
  if device.supply == "battery" or device.supply == "combined" then return "discharging" end
  local resting = device.battery.full and device.settings.has_bms == 1 and device.rectifying
  return CHARGE_STATUS[device.charge_stage] or resting and "asleep" or "idle"
end

---@param device Firmware
local function show_state(device)
  local settings, supply = device.settings, device.supply
  local inverting, charging = supply ~= "off" and supply ~= "bypass", device.charge_stage ~= "idle"
  settings.battery_status = battery_status(device)
  settings.bypass_flow = supply == "bypass" and FORWARD or STILL
  settings.mains_flow = device.rectifying and (inverting or charging) and FORWARD or STILL
  settings.rectifier_flow = settings.mains_flow
  settings.battery_flow = settings.battery_status == "discharging" and REVERSE or charging and FORWARD or STILL
  settings.inverter_flow = inverting and FORWARD or STILL
  settings.output_flow = settings.inverter_flow
end

---Raises the alarms that sum up or repeat others.
---@param device Firmware
---@param forced table<string, boolean>
local function sum_up(device, forced)
  local active, shown = device:effects(), {}
  for name, effect in pairs(effects) do
    if effect.summary then shown[effect.summary] = shown[effect.summary] or active[name] or false end
    for _, other in ipairs(effect.also or {}) do shown[other] = shown[other] or forced[name] or false end
  end
  shown.emergency_alarm = shown.emergency_alarm or device.alarm.locked_out
  for name, on in pairs(shown) do device:raise(name, on) end
  local alarmed = device:has_fault("emergency_alarm") or device:has_fault("secondary_alarm")
  device.settings.buzzer_sounding = alarmed and device.settings.buzzer == "normal" and 1 or 0
end

---@param device Firmware
---@return table intent that the commands ask for
local function commanded(device)
  local output = OUTPUT[device.settings.power_command]
  if output ~= "inverter" then timer.stop(device, "start") end
  if timer.running(device, "start") then output = "bypass" end
  return { output = output, inverter = device.settings.locked_on_bypass == 0 }
end

---@param device Firmware
function firmware.update(device)
  local forced = device:effects("forced")
  alarms.watch(device)
  show_state(device)
  sum_up(device, forced)

  local intent = commanded(device)
  for name, effect in pairs(effects) do
    local due = forced[name]
    if effect.after then due = timer.held(device, name, due, device[effect.after].delay_s) end
    for key, value in pairs(due and effect.intent or {}) do intent[key] = value end
  end
  if forced.input_limited then intent.input_limit_w = device:watch("load.demand_w") / 2 end
  device.converter.fan_failed = forced.fan_failed or false
  device:intend(intent)
end

return firmware
