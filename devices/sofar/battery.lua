-- The battery's configuration, and the limits that follow from it. Page 0 is the one in force.
local commit = require "lib.commit"
local group = require "sofar.group"
local results = require "sofar.results"
local timer = require "lib.timer"

local battery = {}

local LOAD_DEFAULTS = 2
local RELEASE_S = 60
local USUAL_EPS_BUFFER_PCT = 5

local function inconsistent(values)
  local over_v, charge_v = values.bat_config_voltage_over, values.bat_config_voltage_charge
  if charge_v == 0 then return false end
  return over_v > 0 and charge_v > over_v or values.bat_config_voltage_discharge_stop >= charge_v
end

local function config_group(last_field)
  local fields = {}
  for name in ([[address protocol voltage_over voltage_charge voltage_lack voltage_discharge_stop current_charge_limit
      current_discharge_limit depth_of_discharge end_of_discharge capacity voltage_nominal cell_type address2 address3
      address4 ]] .. last_field):gmatch "%S+" do
    fields[#fields + 1] = "bat_config_" .. name
  end
  local config = { control = "bat_config_control", page = "bat_config_id", fields = fields, hold_s = 5 }
  function config.check(device, values, command)
    if command == LOAD_DEFAULTS then
      for name, value in pairs(commit.factory(device, config)) do
        if name ~= "bat_config_protocol" and not name:find "address" then values[name] = value end
      end
    end
    if inconsistent(values) then return results.bad_parameters, "the voltages are out of order" end
  end
  return group(config)
end

local WITH_BUFFER, WITH_IMPEDANCE = config_group "eps_buffer", config_group "impedance"

---@param device Firmware
---@return CommitGroup
function battery.config(device)
  return device.quirks.battery_impedance and WITH_IMPEDANCE or WITH_BUFFER
end

battery.activation = group {
  control = "battery_active_oneshot",
  duration_s = function() return 10 end,
  check = function(device)
    if not device.battery.present or not device.battery.connected then return results.refused, "no battery answers" end
  end,
  apply = function(device) device.memory.held.bat_low_voltage_shut = nil end,
}

local function tenths(volts, round)
  return round(volts * 10) / 10
end

---Configures the battery that is fitted, as its installer would.
---@param device Firmware
---@param model SofarModel
function battery.start(device, model)
  local settings, pack = device.settings, device.battery
  local low_v, high_v = table.unpack(model.battery_v)
  if pack.present and (pack.nominal_v < low_v or pack.nominal_v > high_v) then
    error(("battery.cells gives %.0f V, but this inverter takes %d to %d V"):format(pack.nominal_v, low_v, high_v), 0)
  end
  local limit_a = model.battery_inputs(device.rated_w) * model.input_a
  settings.bat_config_protocol = device.options.bms_protocol or model.protocol
  settings.bat_config_address = model.protocol == 11 and 32 or 0
  settings.bat_config_voltage_over = tenths(pack.cells * pack.limits.overvoltage_v, math.ceil)
  settings.bat_config_voltage_charge = tenths(pack.charge_limit_v, math.ceil)
  settings.bat_config_voltage_lack = tenths(1.02 * pack.discharge_limit_v, math.floor)
  settings.bat_config_voltage_discharge_stop = tenths(pack.discharge_limit_v, math.floor)
  settings.bat_config_current_charge_limit, settings.bat_config_current_discharge_limit = limit_a, limit_a
  settings.bat_config_capacity = math.max(1, math.floor(pack.capacity_ah + 0.5))
  settings.bat_config_voltage_nominal = tenths(pack.nominal_v, math.floor)
  settings.bat_config_cell_type = pack.chemistry
  device.memory.held = {}
end

---Stopping the current takes the voltage back at once, so a limit that was reached holds for a while.
local function reached(device, name, limit_v, compare)
  local held = device.memory.held
  local beyond = limit_v > 0 and device.battery.relay_closed and compare(device, "battery.voltage_v", limit_v)
  held[name] = held[name] or beyond
  if timer.held(device, name, held[name] and not beyond, RELEASE_S) then held[name] = nil end
  return held[name] or false
end

---Adds the battery's faults to `causes`, and its limits to `intent`.
---@param device Firmware
---@param causes table<string, boolean>
---@param intent table
---@param inputs_a number what the inputs in use can carry
function battery.update(device, causes, intent, inputs_a)
  local config, protocol = commit.values(device, battery.config(device)), device.options.bms_protocol
  local misunderstood = protocol ~= nil and protocol ~= config.bat_config_protocol
  local expected = device.battery.present and inputs_a > 0
  causes.bms_communication_fault = expected and (not device:watch "battery.connected" or misunderstood)
  for _, limit in ipairs {
    { "bat_ovp", config.bat_config_voltage_over, device.above },
    { "bat_low_voltage_alarm", config.bat_config_voltage_lack, device.below },
    { "bat_low_voltage_shut", config.bat_config_voltage_discharge_stop, device.below },
  } do
    causes[limit[1]] = reached(device, table.unpack(limit))
  end

  local charged = reached(device, "charge_voltage", config.bat_config_voltage_charge, device.above)
  intent.charge_limit_a = charged and 0 or math.min(inputs_a, config.bat_config_current_charge_limit)
  intent.discharge_limit_a = math.min(inputs_a, config.bat_config_current_discharge_limit)
  intent.soc_floor_pct = 100 - config.bat_config_depth_of_discharge
  intent.island_floor_pct = 100 - config.bat_config_end_of_discharge
  local buffer_pct = config.bat_config_eps_buffer or USUAL_EPS_BUFFER_PCT
  intent.island_restart_pct = math.min(100, intent.island_floor_pct + buffer_pct)
end

return battery
