-- The blocks through which the vendor's Data Hub talks to the unit. The protocol names them and gives little of their content.
local faults = require "solax.faults"

local registers = {}

---@return table[] rows
function registers.holding()
  return {
    { addr = 0xF000, name = "hub_set_length", help = "How many values were last written" },
    { addr = 0xF001, name = "hub_value#", count = 20, stored = true },
  }
end

---@return table[] rows
function registers.writable()
  return { { addr = 0xF000, name = "hub_value#", count = 20, eeprom = true, stored = true } }
end

---@param model SolaxModel
---@return table[] rows
function registers.input(model)
  local feed_in = model.phases == 3 and "grid_meter.l#.power_w" or "grid_meter.power_w"
  return {
    { addr = 0x6DF, name = "hub_length", const = 0x30, help = "The registers that follow" },
    { addr = 0x6E0, name = "hub_parallel_length", const = 0x1F },
    { addr = 0x6E1, name = "hub_wake_slaves", value = "settings.battery_awake" },
    { addr = 0x6E2, name = "hub_bms_relay", value = "battery.relay_closed" },
    { addr = 0x6E3, name = "hub_bms_connected", value = "settings.bms_connected" },
    { addr = 0x6E4, name = "hub_bypass_fitted", value = "settings.mate_box" },
    { addr = 0x6E5, name = "hub_bypass_closed", scale = -1, offset = 1, value = "settings.grid_status" },
    { addr = 0x6E6, name = "hub_generator", value = "settings.generator" },
    { addr = 0x6E7, name = "hub_run_mode", value = "settings.run_mode" },
    model.phases == 1 and { addr = 0x6E8, name = "hub_rs485_function", value = "settings.rs485_function" } or { addr = 0x6E8, reserved = 1 },
    model.phases == 1 and { addr = 0x6E9, name = "hub_battery_charging", value = "battery.charging" } or { addr = 0x6E9, reserved = 1 },
    { addr = 0x700, name = "hub_charger_length", const = 0x0F },
    { addr = 0x701, name = "hub_power_for_ev", scale = -1, value = "grid_meter.power_w", when = "settings.meter_reads", help = "The export" },
    { addr = 0x702, name = "hub_power_to_ev", type = "u32", unit = "W", const = 0, help = "No charger is fitted" },
    { addr = 0x704, name = "hub_pv_power", value = "pv.power_w" },
    { addr = 0x705, name = "hub_feed_in_l#_power", count = model.phases, type = "s32", scale = -1, value = feed_in, when = "settings.meter_reads" },
    { addr = 0xEF00, name = "hub_charge_power", value = "battery.power_w", help = "0 while discharging" },
    { addr = 0xF000, name = "hub_inverter_faults", type = "u32", bits = faults.inverter_bits(model) },
    { addr = 0xF002, name = "hub_manager_faults", bits = faults.manager_bits() },
    { addr = 0xF003, name = "hub_bms_faults", type = "u32", bits = faults.bms_bits() },
    { addr = 0xF01E, name = "hub_real_time_length", const = 0, help = "The layout of the data behind it is not published" },
  }
end

return registers
