-- The input registers that show the firmware's own state.
local generator = require "lib.generator"
local input = require "jda.registers_input"

local status = {}

local function show_state(device, state)
  device.settings.running_state = state
  device.settings.running_state_bits = 1 << input.STATES[state == "running" and "on_grid" or state]
end

local function show_battery(device)
  local battery, flow = device.battery, device:watch "battery.flow"
  local no_charge, no_discharge = battery.charge_forbidden, battery.discharge_forbidden
  device.settings.battery_status = flow ~= "idle" and flow or no_charge and no_discharge and "both_disabled"
    or no_charge and "charge_disabled" or no_discharge and "discharge_disabled" or "hold"
end

local function inverter_state(device, config, effects)
  local state = device.state
  if effects.permanent then return "permanent_fault" end
  if effects.stop then return "fault" end
  if not (config.on and config.start_allowed) then return "waiting" end
  local grouped = device.memory.on_cable and config.parallel
  if state == "checking" then return grouped and device.memory.was_island and "parallel_to_on_grid" or state end
  if state == "island_waiting" and grouped and device.countdown_s > 0 then return "parallel_to_off_grid" end
  if state == "on_grid" or state == "island" then
    return effects.battery and "single_pv" or state == "island" and "off_grid" or state
  end
  local faulted = effects.leave_grid or effects.no_island or effects.battery and device.battery.present
  return faulted and "fault" or "waiting"
end

---@param device Firmware
---@param config table
---@param effects table
---@param mode string
function status.show_inverter(device, config, effects, mode)
  local settings, family = device.settings, device.memory.model.family
  local tied = device.intent.grid_relay and not device.alarm.grid
  if device.state ~= "checking" then device.memory.was_island = device.islanded end
  show_state(device, inverter_state(device, config, effects))
  show_battery(device)
  settings.operation_mode = mode
  settings.output_factor_sign = device:above("bridge.reactive_var", 1) and "supply" or "absorb"
  if family == "hbi" then settings.scr_on = tied and 1 or 0 end
  if family == "hbitl" then return end
  settings.source = not tied and "none" or generator.supplying(device) and "generator" or "grid"
end

local function charger_state(device, effects)
  local state = device.state
  if effects.permanent then return "permanent_fault" end
  if effects.stop then return "fault" end
  local feeds_inverter = state == "running" and device:has_part "inverter"
  if effects.battery then return feeds_inverter and "single_pv" or "fault" end
  return state == "stopped" and "waiting" or state
end

---@param device Firmware
---@param config table
---@param effects table
function status.show_charger(device, config, effects)
  show_state(device, charger_state(device, effects))
  show_battery(device)
  device.settings.operation_mode = config.ems and "ems" or "normal"
end

-- Rows that are worked out when they are read.
local COMPUTED = {}

function COMPUTED.efficiency(device)
  local power_w, loss_w = device.converter.power_w, device.converter.loss_w
  if power_w == 0 then return 0 end
  return 100 * (power_w > 0 and power_w / (power_w + loss_w) or 1 + loss_w / power_w)
end

---What the AC-coupled PV may give: all of it, or with no export only what the load and the battery take.
function COMPUTED.cp_power_limit(device, config)
  if not config.cp then return 0 end
  local unused_w = device.site.total.load_w + device.max_input_w
  return math.min(config.cp_nominal_power, (config.anti_reflux or not device.on_grid) and unused_w or math.huge)
end

---What the grid's cap and the converter leave beside the load.
function COMPUTED.charging_pile_max_power(device, config)
  if not config.charging_pile then return 0 end
  return math.max(0, (device.on_grid and config.grid_power_limit or 0) + device.max_output_w - device.consumption_w)
end

---What it would draw from the generator: the load, and its charging.
function COMPUTED.generator_demand_power(device, config)
  if device.settings.generator_request == 0 then return 0 end
  local charge_w = config.generator_no_charge and 0 or config.generator_charge_power
  return math.min(config.generator_power_limit, device.consumption_w + charge_w)
end

---Brings such a row up to date.
---@param device Firmware
---@param config table
---@param name string
---@return boolean known whether it was one
function status.read(device, config, name)
  if COMPUTED[name] then device.settings[name] = COMPUTED[name](device, config) end
  return COMPUTED[name] ~= nil
end

return status
