-- Turns the settings into the intent. A dispatch comes first, then a generator, a calibration and the time periods.
local dispatch = require "bytewatt.dispatch"
local intents = require "lib.intents"
local periods = require "bytewatt.periods"
local regulations = require "bytewatt.regulations"
local sources = require "bytewatt.sources"

local power = {}

local ARRIVED_PCT = 0.001
local TRICKLE = 0.1 -- of the rating

local function export_limit_w(device)
  local settings, base = device.settings, device.quirks.feed_in_cap
  if settings.max_feed_in == 100 or base == "ignored" then return math.huge end
  local capacity_w = settings.pv_capacity_storage + settings.pv_capacity_grid_inverter
  return (base == "of_rating" and device.rated_w or capacity_w) * settings.max_feed_in / 100
end

local function self_consumption(device)
  local settings, quirks = device.settings, device.quirks
  local offset_w = quirks.no_grid_calibration and 0 or settings.grid_power_offset
  return {
    hold = "grid", low_w = offset_w, high_w = offset_w,
    soc_floor_pct = settings.ups_reserve_soc,
    soc_ceiling_pct = quirks.charge_cut_is_ceiling and settings.charge_cut_soc or 100,
    island_floor_pct = 4,
    export_limit_w = export_limit_w(device),
    reactive = regulations.reactive(device),
  }
end

---Charges with at least power_w, from the grid if need be, while the battery is below a level.
local function charge_to(device, intent, level_pct, power_w)
  if device:above("battery.soc_pct", level_pct - ARRIVED_PCT) then return false end
  intent.battery_min_w = power_w
  -- The ceiling would also stop the PV of an island.
  if device.on_grid then intent.soc_ceiling_pct = level_pct end
  return true
end

local function own_control(device, intent)
  local settings = device.settings
  if settings.soc_calibration == 1 and charge_to(device, intent, 100, math.huge) then return end
  local charging = periods.charging(device)
  if charging or not periods.may_discharge(device) then intent.battery_min_w = 0 end
  if charging and charge_to(device, intent, settings.charge_cut_soc, math.huge) then return end
  if device.quirks.reserve_recharges and settings.ups_reserve_enable == 1 then
    if charge_to(device, intent, settings.ups_reserve_soc, math.huge) then return end
  end
  if settings.wake_up_battery == 1 and device.memory.charge_requested then
    intent.battery_min_w = TRICKLE * device.rated_w
  end
end

---The plant itself leaves the grid or drops the island for a real cause, so only a forced fault needs help with those.
local function suffer(device, intent, effects)
  local forced = device:effects "forced"
  intent.running = not effects.stop
  intent.grid_relay = not forced.leave_grid
  intent.backup = not forced.no_backup
  intent.battery_relay = not effects.no_battery and device.settings.battery_mos_control == "closed"
  if effects.no_charge then intent.charge_limit_a = 0 end
  if effects.no_discharge then intent.discharge_limit_a = 0 end
  if effects.no_pv or device.settings.system_mode == "ac" then intent.pv_limit_w = 0 end
  if effects.no_meter then intents.go_blind(intent) end
  device.pv.string1.tracked = not effects.no_pv1
  device.pv.string2.tracked = not effects.no_pv2
  device.converter.fan_failed = effects.no_fan or false
end

---@param device Firmware
---@param effects table<string, boolean> of the active faults
---@return table intent
function power.intent(device, effects)
  local intent = self_consumption(device)
  if device.settings.soc_calibration == 1 and device.battery.full then device.settings.soc_calibration = 0 end
  local on_generator = sources.use_generator(device, intent)
  if not dispatch.steer(device, intent) and not on_generator then own_control(device, intent) end
  sources.join(device, intent)
  suffer(device, intent, effects)
  return intent
end

return power
