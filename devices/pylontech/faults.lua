-- Protections, alarms and errors. `bit` is the place in its word. Those with no `when` that the firmware
-- does not raise are hardware failures, which only a scenario starts.

local WORDS = {
  protection = {
    { bit = 0,  name = "cell_undervoltage_protection",     effect = "voltage_protection",     when = "battery.trip.cell_undervoltage" },
    { bit = 1,  name = "cell_overvoltage_protection",      effect = "voltage_protection",     when = "battery.trip.cell_overvoltage" },
    { bit = 2,  name = "pile_undervoltage_protection",     effect = "voltage_protection",     when = "battery.trip.pack_undervoltage" },
    { bit = 3,  name = "pile_overvoltage_protection",      effect = "voltage_protection",     when = "battery.trip.pack_overvoltage" },
    { bit = 4,  name = "charge_cold_protection",           effect = "temperature_protection", when = "battery.trip.charge_cold" },
    { bit = 5,  name = "charge_hot_protection",            effect = "temperature_protection", when = "battery.trip.charge_hot" },
    { bit = 6,  name = "discharge_cold_protection",        effect = "temperature_protection", when = "battery.trip.discharge_cold" },
    { bit = 7,  name = "discharge_hot_protection",         effect = "temperature_protection", when = "battery.trip.discharge_hot" },
    { bit = 8,  name = "charge_overcurrent_protection",    effect = "current_protection",     when = "battery.trip.charge_overcurrent" },
    { bit = 9,  name = "discharge_overcurrent_protection", effect = "current_protection",     when = "battery.trip.discharge_overcurrent" },
    { bit = 10, name = "short_circuit_protection",         effect = "current_protection",     help = "Five times the rated discharge current; holds for 60 s" },
    { bit = 11, name = "terminal_hot_protection",          effect = "temperature_protection", help = "A terminal at 90 C, until it is at 70" },
    { bit = 12, name = "module_hot_protection",            effect = "temperature_protection", help = "A cell at 60 C, until it is at 55" },
    { bit = 13, name = "module_undervoltage_protection",   effect = "voltage_protection",     when = "battery.trip.pack_undervoltage" },
    { bit = 14, name = "module_overvoltage_protection",    effect = "voltage_protection",     when = "battery.trip.pack_overvoltage" },
    { bit = 15, name = "cell_deep_discharge_protection",   effect = "voltage_protection",     help = "The second level: a cell 0.2 V below its trip" },
  },
  alarm = {
    { bit = 0,  name = "cell_undervoltage_alarm",     effect = "low_voltage_alarm",           when = "battery.alarm.cell_undervoltage" },
    { bit = 1,  name = "cell_overvoltage_alarm",      effect = "high_voltage_alarm",          when = "battery.alarm.cell_overvoltage" },
    { bit = 2,  name = "pile_undervoltage_alarm",     effect = "low_voltage_alarm",           when = "battery.alarm.pack_undervoltage" },
    { bit = 3,  name = "pile_overvoltage_alarm",      effect = "high_voltage_alarm",          when = "battery.alarm.pack_overvoltage" },
    { bit = 4,  name = "charge_cold_alarm",           effect = "charge_temperature_alarm",    when = "battery.alarm.charge_cold" },
    { bit = 5,  name = "charge_hot_alarm",            effect = "charge_temperature_alarm",    when = "battery.alarm.charge_hot" },
    { bit = 6,  name = "discharge_cold_alarm",        effect = "discharge_temperature_alarm", when = "battery.alarm.discharge_cold" },
    { bit = 7,  name = "discharge_hot_alarm",         effect = "discharge_temperature_alarm", when = "battery.alarm.discharge_hot" },
    { bit = 8,  name = "charge_overcurrent_alarm",    effect = "charge_current_alarm",        when = "battery.alarm.charge_overcurrent" },
    { bit = 9,  name = "discharge_overcurrent_alarm", effect = "discharge_current_alarm",     when = "battery.alarm.discharge_overcurrent" },
    { bit = 11, name = "bms_hot_alarm",               effect = "temperature_alarm",           help = "The controller at 65 C, until it is at 60" },
    { bit = 12, name = "module_hot_alarm",            effect = "temperature_alarm",           help = "A cell at 55 C, until it is at 50" },
    { bit = 13, name = "module_undervoltage_alarm",   effect = "low_voltage_alarm",           when = "battery.alarm.pack_undervoltage" },
    { bit = 14, name = "module_overvoltage_alarm",    effect = "high_voltage_alarm",          when = "battery.alarm.pack_overvoltage" },
  },
  error = {
    { bit = 0,  name = "voltage_sensor_error",     effect = "system_error" },
    { bit = 1,  name = "temperature_sensor_error", effect = "system_error", when = "battery.trip.temp_imbalance" },
    { bit = 2,  name = "internal_link_error",      effect = "system_error" },
    { bit = 3,  name = "input_overvoltage_error",  effect = "system_error" },
    { bit = 4,  name = "input_reversed_error",     effect = "system_error" },
    { bit = 5,  name = "relay_error",              effect = "system_error" },
    { bit = 6,  name = "battery_damaged_error",    effect = "system_error", when = "battery.trip.cell_imbalance" },
    { bit = 7,  name = "shutdown_circuit_error",   effect = "system_error" },
    { bit = 8,  name = "cell_monitor_error",       effect = "system_error" },
    { bit = 9,  name = "internal_bus_error",       effect = "system_error" },
    { bit = 10, name = "self_test_error",          effect = "system_error" },
    { bit = 11, name = "safety_function_error",    effect = "system_error" },
    { bit = 12, name = "insulation_error",         effect = "system_error", when = "battery.trip.low_insulation" },
    { bit = 13, name = "emergency_stop",           effect = "system_error" },
  },
  status = {
    { bit = 14, name = "fan_alarm", effect = "fan_alarm" },
  },
}

---`list` is the profile's faults; `bits.WORD` gives the name at each bit of that word.
local faults = { list = {}, bits = {} }

for _, word in ipairs{ "protection", "alarm", "error", "status" } do
  faults.bits[word] = {}
  for _, fault in ipairs(WORDS[word]) do
    faults.bits[word][fault.bit] = fault.name
    table.insert(faults.list, { name = fault.name, effect = fault.effect, when = fault.when, help = fault.help })
  end
end

return faults
