-- The dispatch block, 0880 to 088A: an order from the EMS that overrides the unit's own control for a time.
local intents = require "lib.intents"
local timer = require "lib.timer"

local dispatch = {}

dispatch.MODES = {
  none = 0, pv_charge = 1, soc_control = 2, load_following = 3, maximise_output = 4, normal = 5,
  optimise_consumption = 6, maximise_consumption = 7, eco = 8, fcas = 9, pv_power = 10, no_charge = 19,
  full_charge = 20,
}

local FIRST, COUNT = 0x0880, 11
local COUNT_ZERO = -32000 -- what a count of 0 stands for in either power
local CONFIRMED = { soc_control = true, no_charge = true, full_charge = true }
local SLOW_RELEASE_S, EXPORT_FADE_S, FADE_STEP_S = 180, 300, 2

local function charge_fully(intent)
  intents.fix_battery(intent, math.huge)
end

-- Each changes an intent that starts as self-consumption. Modes that are not here leave it so.
local ACTIONS = {
  pv_charge = function(intent, discharge_w)
    intent.battery_min_w, intent.battery_max_w, intent.input_limit_w = 0, math.max(0, -discharge_w), 0
  end,
  soc_control = function(intent, discharge_w, stop_pct)
    intents.fix_battery(intent, -discharge_w)
    intents.stop_at(intent, discharge_w < 0, stop_pct)
  end,
  maximise_output = function(intent) intents.hold(intent, "ac", math.huge) end,
  optimise_consumption = charge_fully,
  maximise_consumption = function(intent)
    charge_fully(intent)
    intent.pv_limit_w = 0
  end,
  pv_power = function(intent, power_w) intent.pv_limit_w = math.max(0, power_w) end,
  no_charge = function(intent) intent.battery_max_w = 0 end,
  full_charge = charge_fully,
}

---Whether a mode is known only by its name at AlphaESS.
---@param mode string
---@return boolean
function dispatch.guessed(mode)
  return mode ~= "none" and not CONFIRMED[mode]
end

local function obeys(device)
  local mode, quirks = device.settings.dispatch_mode, device.quirks
  if mode == "no_charge" and quirks.mode_19_needs_zero then return device.settings.dispatch_power == COUNT_ZERO end
  return CONFIRMED[mode] or dispatch.guessed(mode) and not quirks.confirmed_modes_only
end

local function reactive_var(device)
  local reactive, neutral = device.settings.dispatch_reactive, device.quirks.dispatch_reactive_neutral
  if neutral == "zero" or neutral == "either" and reactive == COUNT_ZERO then return reactive - COUNT_ZERO end
  return reactive
end

---Ends the order. Some units then go on discharging for minutes.
local function finish(device)
  local memory, quirks = device.memory, device.quirks
  local power_w = memory.dispatching and device.battery.power_w or 0
  if power_w < 0 and quirks.slow_release then
    memory.fade = { from_w = -power_w, length_s = SLOW_RELEASE_S }
  elseif power_w > 0 and quirks.export_after_charge then
    memory.fade = { from_w = device.rated_w, length_s = EXPORT_FADE_S }
  end
  if memory.dispatching and memory.fade then timer.start(device, "fade", memory.fade.length_s) end
  memory.dispatching, memory.pv_off = false, false
  device.settings.dispatch_start = 0
  timer.stop(device, "dispatch")
end

---@param device Firmware
---@param write table
---@return string? verdict
---@return string? reason
function dispatch.check(device, write)
  if not device.quirks.dispatch_whole_block or write.addr < FIRST or write.addr >= FIRST + COUNT then return end
  if write.count < COUNT then
    local reason = "the dispatch block must be written whole"
    device:report("partial_write", "dispatch_start", reason)
    return "ignore", reason
  end
  if write.values.dispatch_start == 0 then
    device.memory.kept = { device.settings.dispatch_routing, device.settings.dispatch_pv_switch }
  end
end

---A write of the start or of the time starts the time anew. A start with no time waits for one.
---@param device Firmware
---@param values table<string, any>
function dispatch.written(device, values)
  local settings, memory = device.settings, device.memory
  if memory.kept then
    settings.dispatch_routing, settings.dispatch_pv_switch = table.unpack(memory.kept)
    memory.kept = nil
  end
  if not values.dispatch_time then dispatch.count_down(device) end -- whether or not a master has read it
  if values.dispatch_start == 0 then return finish(device) end
  if settings.dispatch_start == 0 then return end
  if values.dispatch_start or values.dispatch_time then
    if settings.dispatch_time > 0 or timer.left(device, "dispatch") then
      timer.start(device, "dispatch", settings.dispatch_time)
    end
  end
  if settings.dispatch_pv_switch ~= "leave" then memory.pv_off = settings.dispatch_pv_switch == "off" end
end

---Shows the time that is left, on a unit that counts down.
---@param device Firmware
function dispatch.count_down(device)
  local left_s = device.quirks.dispatch_counts_down and timer.left(device, "dispatch")
  if left_s then device.settings.dispatch_time = math.ceil(left_s - timer.TOLERANCE_S) end
end

---Forgets the order, as a restart of the EMS does.
---@param device Firmware
function dispatch.forget(device)
  device.memory.dispatching = false
  finish(device)
end

local function fade(device, intent)
  local left_s = device.memory.fade and timer.left(device, "fade") or 0
  if left_s == 0 then
    device.memory.fade = nil
    return false
  end
  intent.battery_max_w = -device.memory.fade.from_w * left_s / device.memory.fade.length_s
  device:wake_in(FADE_STEP_S)
  return true
end

---Puts the order into an intent for self-consumption. Returns false if none is in force.
---@param device Firmware
---@param intent table
---@return boolean
function dispatch.steer(device, intent)
  local settings, memory = device.settings, device.memory
  if timer.left(device, "dispatch") == 0 then
    dispatch.count_down(device)
    finish(device)
  end
  memory.dispatching = timer.left(device, "dispatch") and obeys(device) or false
  if not memory.dispatching then return fade(device, intent) end

  memory.fade = nil
  local stop_pct = math.min(100, 100 * settings.dispatch_soc / device.quirks.dispatch_soc_full)
  local action = ACTIONS[settings.dispatch_mode]
  if action then action(intent, settings.dispatch_power, stop_pct) end
  if memory.pv_off then intent.pv_limit_w = 0 end
  local reactive = reactive_var(device)
  if reactive ~= 0 then intent.reactive, intent.reactive_var = "fixed_var", reactive end
  return true
end

return dispatch
