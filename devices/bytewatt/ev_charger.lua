-- The EV charger, which sets the current of the circuit ev_charger. That circuit's demand is what the car would take.
local periods = require "bytewatt.periods"
local windows = require "lib.windows"

local ev_charger = {}

local LEAST_A, MOST_A = 6, 32 -- what a pilot signal can offer, and the charger's rating
local CYCLE_S = 5
local CONVERTED = 0.95 -- a low guess at what DC power gives on the AC side, so that the current does not hunt

---Enabling the charger starts a manual charge.
---@param device Firmware
---@param values table<string, any>
function ev_charger.written(device, values)
  if values.ev_enable == 1 then device.memory.ev_started = true end
end

---Whether a car wants power. A manual charge ends when the car leaves.
local function car_present(device)
  local present = device:above("ev_charger.demand_w", 1)
  if device.memory.ev_present and not present then device.memory.ev_started = false end
  device.memory.ev_present = present
  return present
end

---The prefix of the settings that apply now, if it is to charge. Only timed charging uses the second and third.
local function plan(device)
  local settings = device.settings
  if settings.ev_enable == 0 or not car_present(device) then return nil end
  if settings.ev_tactics == "manual" then return device.memory.ev_started and "ev1" or nil end
  if settings.ev_tactics == "plug_and_play" then return "ev1" end
  for _, prefix in ipairs { "ev1", "ev2", "ev3" } do
    if settings[prefix .. "_enable"] == 1 and windows.inside(device, periods.edges(device, prefix)) then
      return prefix
    end
  end
end

---What the battery would take of any surplus.
local function battery_wish_w(device)
  local battery, intent = device.battery, device.intent
  if battery.soc_pct >= intent.soc_ceiling_pct or intent.charge_limit_a == 0 then return 0 end
  local reach_w = device.pv.available_w + device.converter.limit_w
  return math.max(0, math.min(battery.charge_limit_w, intent.battery_max_w, reach_w))
end

---The power that the car could have with neither the grid nor the battery giving any.
local function surplus_w(device)
  local offer_w = math.min(device.pv.available_w, device.intent.pv_limit_w)
  local headroom_w = device.converter.limit_w - device.converter.power_w
  local curtailed_w = device.on_grid and math.max(0, math.min(offer_w - device.pv.power_w, headroom_w)) or 0
  local dc_w = device.battery.power_w + curtailed_w - (device.settings.ev_priority == 1 and 0 or battery_wish_w(device))
  return device.ev_charger.power_w - device.grid_meter.power_w + math.min(dc_w, dc_w * CONVERTED)
end

---The current that the fuse leaves to the charger, on the busiest of its phases.
local function fuse_room_a(device, phases, volts)
  local others_w = -math.huge
  for phase = 1, phases do
    local line = "l" .. phase
    others_w = math.max(others_w, device.grid_meter[line].power_w - device.ev_charger[line].power_w)
  end
  return device.settings.ev_incoming_current - others_w / volts
end

---@return number current_a on each phase, 0 for a pause
---@return integer phases
local function offer(device, prefix, volts)
  local settings = device.settings
  local speed, phases = settings[prefix .. "_speed"], math.min(settings.ev_phases, device.site.grid.phases)
  local current_a = math.min(settings[prefix .. "_max_current"], MOST_A)
  if speed ~= "fast" then
    local surplus_a = surplus_w(device) / volts
    if settings.ev_smart_mode == 1 and surplus_a < 3 * LEAST_A then phases = 1 end
    current_a = math.min(current_a, math.max(surplus_a / phases, speed == "normal" and LEAST_A or 0))
  end
  current_a = (math.min(current_a, fuse_room_a(device, phases, volts)) + 1e-6) // 1
  return current_a >= LEAST_A and current_a or 0, phases
end

---@param device Firmware
function ev_charger.update(device)
  local charger, prefix = device.ev_charger, plan(device)
  if not prefix or device:has_fault("grid_meter_lost") then
    charger.switched_on = false
    return
  end
  local volts = device.site.grid.nominal_v
  local current_a, phases = offer(device, prefix, volts)
  charger.phase = phases == 1 and 1 or 0
  charger.limit_w = current_a * volts * phases
  charger.switched_on = current_a > 0
  device:wake_in(CYCLE_S)
end

return ev_charger
