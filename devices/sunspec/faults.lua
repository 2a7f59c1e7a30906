-- The events of models 103, 160 and 802. `inverter`, `mppt` and `battery` give the bit in each model.
-- The effect of a fault with a cause is the plant's own; the firmware adds it only when the fault is forced.
local faults = {}

local INVERTER = {
  { name = "ground_fault",        inverter = 0,  mppt = 0,  effect = "stop", help = "PV insulation below 50 kOhm" },
  { name = "dc_over_volt",        inverter = 1,  mppt = 1,  effect = "stop", help = "PV above 1500 V" },
  { name = "ac_disconnect",       inverter = 2,             effect = "leave_grid" },
  { name = "dc_disconnect",       inverter = 3,  mppt = 3,  effect = "no_pv" },
  { name = "grid_disconnect",     inverter = 4,             effect = "leave_grid", when = { "alarm.grid_lost", "alarm.phase_lost" } },
  { name = "cabinet_open",        inverter = 5,  mppt = 5 },
  { name = "manual_shutdown",     inverter = 6,  mppt = 6,  effect = "shut_down", help = "Also while Conn is 0" },
  { name = "over_temp",           inverter = 7,  mppt = 7,  effect = "stop", when = "alarm.overheated" },
  { name = "over_frequency",      inverter = 8,             effect = "leave_grid", when = "alarm.overfrequency" },
  { name = "under_frequency",     inverter = 9,             effect = "leave_grid", when = "alarm.underfrequency" },
  { name = "ac_over_volt",        inverter = 10,            effect = "leave_grid", when = { "alarm.overvoltage", "alarm.mean_overvoltage" } },
  { name = "ac_under_volt",       inverter = 11,            effect = "leave_grid", when = "alarm.undervoltage" },
  { name = "blown_string_fuse",   inverter = 12, mppt = 12, effect = "no_string1" },
  { name = "under_temp",          inverter = 13, mppt = 13, effect = "stop", help = "The heat sink is below -25 C" },
  { name = "memory_loss",         inverter = 14, mppt = 14, effect = "stop" },
  { name = "hw_test_failure",     inverter = 15, mppt = 20, effect = "stop" },
  { name = "arc_detection",                      mppt = 15, effect = "stop" },
  { name = "input_under_voltage",                mppt = 21, effect = "no_pv" },
  { name = "input_over_current",                 mppt = 22, effect = "no_pv" },
}

local BATTERY = {
  { name = "communication_error",            battery = 0,  effect = "open_battery" },
  { name = "over_temp_alarm",                battery = 1,  effect = "open_battery", when = { "battery.trip.discharge_hot", "battery.trip.charge_hot" } },
  { name = "over_temp_warning",              battery = 2,  when = { "battery.alarm.discharge_hot", "battery.alarm.charge_hot" } },
  { name = "under_temp_alarm",               battery = 3,  effect = "open_battery", when = "battery.trip.discharge_cold" },
  { name = "under_temp_warning",             battery = 4,  when = { "battery.alarm.discharge_cold", "battery.alarm.charge_cold" } },
  { name = "over_charge_current_alarm",      battery = 5,  effect = "open_battery", when = "battery.trip.charge_overcurrent" },
  { name = "over_charge_current_warning",    battery = 6,  when = "battery.alarm.charge_overcurrent" },
  { name = "over_discharge_current_alarm",   battery = 7,  effect = "open_battery", when = "battery.trip.discharge_overcurrent" },
  { name = "over_discharge_current_warning", battery = 8,  when = "battery.alarm.discharge_overcurrent" },
  { name = "over_volt_alarm",                battery = 9,  effect = "open_battery", when = { "battery.trip.cell_overvoltage", "battery.trip.pack_overvoltage" } },
  { name = "over_volt_warning",              battery = 10, when = { "battery.alarm.cell_overvoltage", "battery.alarm.pack_overvoltage" } },
  { name = "under_volt_alarm",               battery = 11, effect = "open_battery", when = { "battery.trip.cell_undervoltage", "battery.trip.pack_undervoltage" } },
  { name = "under_volt_warning",             battery = 12, when = { "battery.alarm.cell_undervoltage", "battery.alarm.pack_undervoltage" } },
  { name = "under_soc_min_alarm",            battery = 13, effect = "no_discharge", when = "battery.empty" },
  { name = "under_soc_min_warning",          battery = 14, help = "At 2 % and below" },
  { name = "over_soc_max_alarm",             battery = 15, effect = "no_charge" },
  { name = "over_soc_max_warning",           battery = 16 },
  { name = "voltage_imbalance_warning",      battery = 17, when = "battery.alarm.cell_imbalance" },
  { name = "temperature_imbalance_alarm",    battery = 18, effect = "open_battery", when = "battery.trip.temp_imbalance" },
  { name = "temperature_imbalance_warning",  battery = 19, when = "battery.alarm.temp_imbalance" },
  { name = "contactor_error",                battery = 20, effect = "open_battery" },
  { name = "fan_error",                      battery = 21 },
  { name = "ground_fault",                   battery = 22, effect = "open_battery", when = "battery.trip.low_insulation" },
  { name = "open_door_error",                battery = 23 },
  { name = "current_imbalance_warning",      battery = 24 },
  { name = "other_alarm",                    battery = 25, effect = "open_battery", when = "battery.trip.cell_imbalance" },
  { name = "other_warning",                  battery = 26, when = "battery.alarm.low_insulation" },
  { name = "configuration_alarm",            battery = 28, effect = "open_battery" },
  { name = "configuration_warning",          battery = 29 },
}

---The faults that open the battery's relay, as a set.
faults.OPENING = {}
for _, fault in ipairs(BATTERY) do
  fault.name = "battery_" .. fault.name
  faults.OPENING[fault.name] = fault.effect == "open_battery" or nil
end

---@param model "inverter"|"mppt"|"battery"
---@return table<integer, string>
function faults.bits(model)
  local bits = {}
  for _, fault in ipairs(model == "battery" and BATTERY or INVERTER) do
    if fault[model] then bits[fault[model]] = fault.name end
  end
  return bits
end

---@param variant Size
---@return table[]
function faults.list(variant)
  local list = {}
  for _, group in ipairs{ INVERTER, variant.has_battery and BATTERY or nil } do
    for _, it in ipairs(group) do list[#list + 1] = { name = it.name, when = it.when, effect = it.effect, help = it.help } end
  end
  return list
end

return faults
