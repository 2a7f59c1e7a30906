-- The battery's limits of charge, voltage and current, and the three levels of the BMS's alarms.
local protection = require "jda.protection"
local switch = require "lib.switch"
local timer = require "lib.timer"

local battery = {}

local LEVEL2_AFTER_S = 60
local SOC_LOW_PCT = { 10, 5 }

-- Each of the BMS's bits, and the plant's alarms and trips behind it.
local CONDITIONS = {
  { "high_temp", "discharge_hot", "charge_hot" }, { "low_temp", "discharge_cold", "charge_cold" },
  { "temp_difference", "temp_imbalance" }, { "cell_difference", "cell_imbalance" },
  { "pack_overvolt", "pack_overvoltage" }, { "pack_undervolt", "pack_undervoltage" },
  { "cell_overvolt", "cell_overvoltage" }, { "cell_undervolt", "cell_undervoltage" },
  { "charge_overcurr", "charge_overcurrent" }, { "discharge_overcurr", "discharge_overcurrent" },
  { "low_insulation", "low_insulation" },
}

local function raise_levels(device, talks, name, cause, lesser_cause)
  local alarm, trip = device.battery.alarm, device.battery.trip
  local alarmed = talks and (alarm[cause] or alarm[lesser_cause or cause])
  local tripped = talks and (trip[cause] or trip[lesser_cause or cause])
  protection.raise(device, "bms1_" .. name, alarmed)
  protection.raise(device, "bms2_" .. name, timer.held(device, name, alarmed, LEVEL2_AFTER_S) or tripped)
  protection.raise(device, "bms3_" .. name, talks and trip[cause])
end

local function watch_bms(device, config)
  local talks, settings = config.bms_communication and device.battery.present, device.settings
  for _, it in ipairs(CONDITIONS) do raise_levels(device, talks, table.unpack(it)) end
  for level, soc_pct in ipairs(SOC_LOW_PCT) do
    protection.raise(device, ("bms%d_soc_low"):format(level), talks and device:below("battery.soc_pct", soc_pct))
  end
  local levels = {}
  for _, name in ipairs(device:faults()) do levels[name:sub(1, 4)] = 1 end
  settings.bms_level1, settings.bms_level2, settings.bms_level3 = levels.bms1 or 0, levels.bms2 or 0, levels.bms3 or 0
  protection.raise(device, "bms_warning", levels.bms1 or levels.bms2)
  protection.raise(device, "bms_fault", levels.bms3)
  protection.raise(device, "bms_communication_fault", config.bms_communication and not talks)
end

---Whether the voltage has fallen to `cell_v` for each cell, and has not yet recovered to the start voltage.
local function sagged(device, config, name, cell_v)
  local cells = config.battery_cells
  return switch.run(device, name, {
    on = device:below("battery.voltage_v", cell_v * cells),
    off = device:above("battery.voltage_v", math.max(config.battery_start_voltage, cell_v + 0.1) * cells),
  })
end

local function watch_terminals(device, config)
  local cells, trips = config.battery_cells, device.quirks.old_current_limits == "trip"
  protection.raise(device, "bat_undervolt_warning", sagged(device, config, "low_voltage", config.low_voltage_warning))
  protection.trip(device, "bat_undervolt_fault", device:below("battery.voltage_v", config.low_voltage_fault * cells))
  protection.trip(device, "bat_overvolt_fault", device:above("battery.voltage_v", config.high_voltage_fault * cells))
  protection.trip(device, "bat_overcharge_fault",
    trips and not device:below("battery.current_a", config.old_charge_current_limit))
  protection.trip(device, "bat_overcurr_fault",
    trips and not device:above("battery.current_a", -config.old_discharge_current_limit))
end

---Raises the faults of the battery and its BMS.
---@param device Firmware
---@param config table
function battery.watch(device, config)
  watch_bms(device, config)
  if device.battery.present then watch_terminals(device, config) end
end

---The least of some current limits, of H154 or H155, and of what a level II alarm leaves.
local function least_a(device, effects, old_a, rated_a, ...)
  local old_acts = device.quirks.old_current_limits == "limit"
  return math.min(old_acts and old_a or math.huge, effects.derate and rated_a / 2 or math.huge, ...)
end

local function judges_by_voltage(config)
  return config.voltage_judge or not config.bms_communication
end

---Adds the limits on charging, which an inverter and a PBD have alike.
---@param device Firmware
---@param config table
---@param intent table
---@param effects table
function battery.narrow_charge(device, config, intent, effects)
  local cells = config.battery_cells
  local ceiling_pct = device.memory.model.family == "pbd" and config.soc_up_limit or config.charge_cutoff_soc
  intent.soc_ceiling_pct = not judges_by_voltage(config) and ceiling_pct or nil
  intent.charge_end_v = math.min(intent.charge_end_v or math.huge, config.float_voltage * cells)
  intent.charge_taper_v = config.charge_saturation * cells
  intent.charge_limit_a = effects.battery and 0 or least_a(device, effects, config.old_charge_current_limit,
    device.battery.max_charge_a, config.charge_current, config.charge_current_limit)
end

---Whether discharge has been cut off and has not yet recovered.
local function is_cut_off(device, config, intent)
  if judges_by_voltage(config) then return sagged(device, config, "cut_off", config.discharge_cutoff_voltage) end
  local floor_pct = config.discharge_cutoff_soc
  local recover_pct = device.memory.model.family == "hbitl" and floor_pct or config.discharge_recover_soc
  intent.soc_floor_pct = floor_pct
  return switch.run(device, "cut_off", {
    on = device:below("battery.soc_pct", floor_pct),
    off = device:above("battery.soc_pct", math.max(recover_pct, floor_pct + 0.1)),
  })
end

---Adds all of an inverter's limits on its battery.
---@param device Firmware
---@param config table
---@param intent table
---@param effects table
function battery.narrow(device, config, intent, effects)
  battery.narrow_charge(device, config, intent, effects)
  intent.battery_relay = not effects.battery
  intent.island_floor_pct = math.min(100, config.off_grid_cutoff_soc)
  intent.island_restart_pct = math.min(100, config.off_grid_recover_soc)
  if is_cut_off(device, config, intent) then intent.battery_min_w = 0 end
  intent.discharge_limit_a = device:has_fault "bat_undervolt_warning" and 0
    or least_a(device, effects, config.old_discharge_current_limit, device.battery.max_discharge_a,
      config.discharge_current, config.discharge_current_limit, intent.discharge_limit_a or math.huge)
end

return battery
