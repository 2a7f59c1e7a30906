-- The work modes, which apply while there is no remote control.
local intents = require "lib.intents"
local plans = require "solax.plans"
local tou = require "solax.tou"
local windows = require "lib.windows"

local modes = {}

local BIAS_W = { disabled = 0, grid = -40, inverter = 40 }
local SELF_USE_OVERSHOOT_PCT = 5

---The battery discharges only in a discharge window. A charge window wins, and charges from the grid to target_pct.
local function follow_windows(device, intent, target_pct)
  local second = device.settings.second_windows
  if plans.in_either(device, "charge", second) then
    plans.charge_to(device, intent, target_pct, math.huge)
  elseif not plans.in_either(device, "discharge", second) then
    intent.battery_min_w = 0
  end
end

local function shave_between_windows(device, intent, settings)
  local _, first_end_min = plans.window(device, "peak1")
  local second_start_min, second_end_min = plans.window(device, "peak2")
  if second_start_min ~= second_end_min and windows.inside(device, first_end_min, second_start_min) then
    if plans.charge_to(device, intent, settings.peak_reserve_soc, math.huge) then intent.input_limit_w = 0 end
  else
    local target_pct = settings.peak_grid_charge == "enabled" and settings.peak_target_soc or 0
    plans.charge_to(device, intent, target_pct, settings.peak_charge_power)
  end
end

local MODES = { tou = tou.run }

function MODES.self_use(device, intent, settings)
  if settings.self_use_reserve == "enabled" then
    intent.soc_floor_pct = math.max(intent.soc_floor_pct, settings.self_use_reserve_soc)
  end
  local charges = settings.self_use_grid_charge == "enabled"
  follow_windows(device, intent, charges and settings.self_use_target_soc + SELF_USE_OVERSHOOT_PCT or 0)
end

function MODES.feed_in_priority(device, intent, settings)
  plans.feed_in(intent)
  follow_windows(device, intent, settings.feed_in_target_soc)
end

function MODES.backup(device, intent, settings)
  if device.quirks.backup_never_discharges then intent.battery_min_w = 0 end
  follow_windows(device, intent, settings.backup_target_soc)
end

function MODES.manual(device, intent, settings)
  if settings.manual_mode == "charge" then
    intent.battery_min_w = math.huge
  elseif settings.manual_mode == "discharge" then
    intent.battery_max_w = -math.huge
  elseif device.quirks.manual_stop_takes_pv then
    intent.battery_min_w = 0
  else
    intents.fix_battery(intent, 0)
  end
end

function MODES.peak_shaving(device, intent, settings)
  if plans.in_window(device, "peak1") then
    plans.shave(intent, settings.peak1_limit)
  elseif plans.in_window(device, "peak2") then
    plans.shave(intent, settings.peak2_limit)
  else
    shave_between_windows(device, intent, settings)
  end
end

---@param device Firmware
---@param intent table
function modes.run(device, intent)
  local settings = device.settings
  local bias_w = BIAS_W[settings.grid_bias]
  intent.low_w, intent.high_w = bias_w, bias_w
  MODES[settings.work_mode](device, intent, settings)
  local forced = (intent.battery_min_w or 0) > 0
  if settings.external_inverter == "disabled" and not forced then intent.input_limit_w = 0 end
end

return modes
