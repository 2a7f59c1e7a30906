-- The modes of holding register 26, and those that override it. Each writes its aim into the intent.
local intents = require "lib.intents"
local schedule = require "jda.schedule"

local modes = {}

local FULL_W = 1e9

---Keeps the import between two powers: at the site's meter, or else at the unit's own grid port.
local function keep_import(intent, at_meter, least_w, most_w)
  if at_meter then
    intent.hold, intent.low_w, intent.high_w = "grid", least_w, most_w
  else
    intent.hold, intent.low_w, intent.high_w = "ac", -most_w, -least_w
  end
end

local function follow_load(config, intent)
  keep_import(intent, config.battery_to_non_critical, 0, config.grid_power_compensation)
end

local function allow_grid_charge(device, config, intent, power_w)
  local allowed = config.grid_charge and not device:above("battery.soc_pct", config.grid_charge_soc)
  intent.input_limit_w = allowed and power_w or 0
end

---PV charges first. The grid helps with up to `power_w`, as far as its cap leaves room.
local function charge(device, config, intent, power_w)
  keep_import(intent, config.battery_to_non_critical, config.grid_power_limit, config.grid_power_limit)
  allow_grid_charge(device, config, intent, power_w)
  intent.battery_min_w = 0
end

---PV serves the load and then the battery, which does not discharge.
local function spare(config, intent)
  follow_load(config, intent)
  intent.battery_min_w = 0
end

---Holds the converter's AC power. PV that it does not need charges the battery, and is curtailed once that is full.
local function dispatch(device, intent, power_w)
  intents.hold(intent, "bridge", power_w)
  if device:watch "grid_code.under_droop.active" then return end
  intent.output_limit_w = math.min(intent.output_limit_w, math.max(0, power_w))
end

local function set_point_w(device, config)
  local family, charging = device.memory.model.family, config.direction == "charge"
  if family == "hbi" then return charging and -config.inverter_rectifier_power or config.inverter_rectifier_power end
  return charging and -config.input_power or config.output_power
end

local function period_w(config, period)
  return config[period.kind .. period.number .. "_power"]
end

-- By the label of H26. One that returns a label reads back as that.
local MODES = {}

function MODES.load_first(_, config, intent)
  follow_load(config, intent)
end

function MODES.battery_first(device, config, intent)
  charge(device, config, intent, config.grid_and_pv_charge and config.grid_charge_power or 0)
end

function MODES.economic(device, config, intent, period)
  local kind = period and period.kind or "normal"
  if kind == "peak" then
    local export_w = config.battery_export_power
    keep_import(intent, config.battery_to_non_critical, -export_w,
      export_w > 0 and -export_w or config.grid_power_compensation)
    intent.battery_min_w = config.peak_power_limit and -period_w(config, period) or nil
  elseif kind == "valley" then
    charge(device, config, intent, config.grid_charge_power)
  else
    spare(config, intent)
  end
  return kind
end

function MODES.peak_shaving(device, config, intent)
  charge(device, config, intent, config.grid_charge_power)
  intent.battery_min_w = nil
end

function MODES.time_schedule(device, config, intent, period)
  if not period then
    spare(config, intent)
  elseif period.kind == "peak" then
    dispatch(device, intent, period_w(config, period))
  elseif period.kind == "valley" then
    charge(device, config, intent, period_w(config, period))
  else
    follow_load(config, intent)
    intent.battery_min_w = -period_w(config, period)
  end
end

function MODES.manual(device, config, intent)
  dispatch(device, intent, set_point_w(device, config))
end

function MODES.battery_protection(_, config, intent)
  spare(config, intent)
  intent.input_limit_w = 0
end

function MODES.backup(device, config, intent)
  charge(device, config, intent, config.grid_charge_power)
end

function MODES.constant_power(device, config, intent)
  dispatch(device, intent, config.output_power)
  intent.discharge_limit_a = config.constant_discharge_current > 0 and config.constant_discharge_current or nil
end

function MODES.forced_charge(_, config, intent)
  intents.hold(intent, "battery", FULL_W)
  intent.input_limit_w = config.grid_charge_power
end

function MODES.grid_load(_, config, intent)
  keep_import(intent, true, 0, config.grid_power_compensation)
end

local function run_ems(device, config, intent, effects)
  dispatch(device, intent, effects.no_ems and 0 or set_point_w(device, config))
  intent.pv_limit_w = math.min(intent.pv_limit_w, config.pv_power)
end

local function run_dc_source(config, intent)
  intents.hold(intent, "battery", FULL_W)
  intent.charge_end_v = config.voltage_reference
end

---@param device Firmware
---@param config table
---@param intent table
---@param effects table
---@return string mode as the input register names it
function modes.run(device, config, intent, effects)
  local mode = config.ems and "ems" or config.dc_source and "dc_source" or config.forced_charge and "forced_charge"
    or config.mode
  local period = schedule.now(device, mode == "economic" or mode == "time_schedule")
  if mode == "ems" then
    run_ems(device, config, intent, effects)
  elseif mode == "dc_source" then
    run_dc_source(config, intent)
  else
    return MODES[mode](device, config, intent, period) or mode
  end
  return mode
end

return modes
