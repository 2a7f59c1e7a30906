-- TOU mode. Its slots come from the option `tou`, and the registers show the one in force.
local intents = require "lib.intents"
local plans = require "solax.plans"
local windows = require "lib.windows"

local tou = {}

local RANGES = { soc_pct = { 10, 100 }, power_pct = { 0, 100 }, limit_w = { 0, 1e6 } }

local function minutes(time)
  local hour, minute = tostring(time):match "^(%d%d?):([0-5]%d)$"
  local total = hour and hour * 60 + minute
  return total and total <= 24 * 60 and total or nil
end

local SLOTS = {}

function SLOTS.self_use(_, intent, slot, settings)
  intent.soc_floor_pct = math.max(intent.soc_floor_pct, slot.soc_pct or 0)
  settings.tou_self_use_min_soc = intent.soc_floor_pct
end

function SLOTS.charge(device, intent, slot, settings)
  local from_grid = slot.from_grid ~= false
  settings.tou_grid_charge, settings.tou_target_soc = from_grid and "enabled" or "disabled", slot.soc_pct or 100
  if plans.charge_to(device, intent, slot.soc_pct or 100, math.huge) and not from_grid then intent.input_limit_w = 0 end
end

function SLOTS.discharge(device, intent, slot, settings)
  intent.soc_floor_pct = math.max(intent.soc_floor_pct, slot.soc_pct or 0)
  settings.tou_discharge_power, settings.tou_discharge_min_soc = slot.power_pct or 100, intent.soc_floor_pct
  intents.hold(intent, "ac", device.rated_w * (slot.power_pct or 100) / 100)
end

function SLOTS.battery_off(device, intent)
  if not plans.charge_to(device, intent, intent.soc_floor_pct, math.huge) then intents.fix_battery(intent, 0) end
end

function SLOTS.peak_shaving(_, intent, slot, settings)
  settings.tou_peak_limit = slot.limit_w or 0
  plans.shave(intent, slot.limit_w or 0)
end

local function complaint(key, value)
  if key == "from" or key == "to" then return not minutes(value) and 'must be a time such as "06:30"' end
  if key == "from_grid" then return type(value) ~= "boolean" and "must be true or false" end
  if key == "mode" then
    return not SLOTS[value] and "must be self_use, charge, discharge, battery_off or peak_shaving"
  end
  local range = RANGES[key]
  if not range then return "is unknown: a slot has from, to, mode, soc_pct, power_pct, limit_w and from_grid" end
  local fits = type(value) == "number" and value >= range[1] and value <= range[2]
  return not fits and ("must be a number from %d to %d"):format(range[1], range[2])
end

local function check_key(index, slot, key)
  local reason = complaint(key, slot[key])
  if reason then error(("tou[%d].%s %s"):format(index, key, reason), 0) end
end

---Raises an error that names what is wrong with the option.
---@param slots table
function tou.check(slots)
  for index, slot in pairs(slots) do
    if math.type(index) ~= "integer" or index < 1 or index > #slots or type(slot) ~= "table" then
      error("tou must be a list of slots", 0)
    end
    for key in pairs(slot) do check_key(index, slot, key) end
    for _, key in ipairs { "from", "to", "mode" } do check_key(index, slot, key) end
  end
end

---The first slot that holds the present time applies.
---@param device Firmware
---@param intent table
---@param settings table
function tou.run(device, intent, settings)
  for _, slot in ipairs(device.options.tou or {}) do
    if windows.inside(device, minutes(slot.from), minutes(slot.to)) then
      settings.tou_mode = slot.mode
      return SLOTS[slot.mode](device, intent, slot, settings)
    end
  end
  settings.tou_mode, settings.tou_self_use_min_soc = "self_use", intent.soc_floor_pct
  if settings.smart_schedule_mode == "feed_in_priority" then plans.feed_in(intent) end
  if settings.smart_schedule_mode == "no_discharge" then intent.battery_min_w = 0 end
end

return tou
