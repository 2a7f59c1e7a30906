-- The main table of input registers (function 04).
local faults = require "solax.faults"
local lists = require "lib.lists"
local remote = require "solax.remote"

local RUN_MODES = { waiting = 0, checking = 1, normal = 2, fault = 3, permanent_fault = 4, update = 5, off_grid_waiting = 6, off_grid = 7, self_test = 8, idle = 9, standby = 10,
  remote = 20, tou_self_use = 21, tou_charge = 22, tou_discharge = 23, tou_battery_off = 24, tou_peak_shaving = 25 }
local REMOTE_MODES = { off = 0, power = 1, energy = 2, soc = 3, push_power = 4, push_zero = 5, self_consume = 6, charge_only = 7, pv_and_battery = 8, pv_and_battery_to_soc = 9,
  full_charge = 11, full_discharge = 12 }
local READS, METER1, METER2 = "settings.meter_reads", "settings.meter1_link", "settings.meter2_link"

local function common(model, variant)
  -- An X3 shows its first phase in the X1's registers, but the power of all three.
  local port = model.phases == 3 and ".l1" or ""
  return {
    { addr = 0x00, name = "grid_voltage", scale = 0.1, value = "ac" .. port .. ".voltage_v" },
    { addr = 0x01, name = "inverter_current", type = "s16", scale = 0.1, value = "bridge" .. port .. ".signed_current_a", when = "on_grid" },
    { addr = 0x02, name = "inverter_power", type = "s16", value = "bridge.power_w", when = "on_grid", help = "The vendor's GridPower; not the meter's" },
    { addr = 0x03, name = "pv#_voltage", count = 2, scale = 0.1, value = "pv.string#.voltage_v" },
    { addr = 0x05, name = "pv#_current", count = 2, scale = 0.1, value = "pv.string#.current_a" },
    { addr = 0x07, name = "grid_frequency", scale = 0.01, value = "ac.frequency_hz" },
    { addr = 0x08, name = "temperature", type = "s16", value = "converter.temp_c" },
    { addr = 0x09, name = "run_mode", enum = RUN_MODES },
    { addr = 0x0A, name = "pv#_power", count = 2, value = "pv.string#.power_w" },
    { addr = 0x0C, name = "fault_temperature", type = "s16", unit = "C" },
    { addr = 0x0D, name = "fault_pv#_voltage", count = 2, scale = 0.1, unit = "V" },
    { addr = 0x0F, name = "fault_leakage", unit = "mA" },
    { addr = 0x10, name = "fault_grid_voltage", scale = 0.1, unit = "V" },
    { addr = 0x11, name = "fault_grid_frequency", scale = 0.01, unit = "Hz" },
    { addr = 0x12, name = "fault_dc_injection", unit = "mA" },
    { addr = 0x13, name = "countdown", scale = 0.001, value = "countdown_s" },
    { addr = 0x14, name = "battery_voltage", type = "s16", scale = 0.1, value = "battery.voltage_v", when = "settings.battery_awake" },
    { addr = 0x15, name = "battery_current", type = "s16", scale = 0.1, value = "battery.current_a" },
    { addr = 0x16, name = "battery_power", type = "s16", value = "battery.power_w" },
    { addr = 0x17, name = "bms_connected" },
    { addr = 0x18, name = "battery_temperature", type = "s16", value = "battery.temp_c" },
    { addr = 0x19, name = "battery_status", value = "battery.flow", enum = { discharging = 0, charging = 1, idle = 2 } },
    { addr = 0x1A, name = "grid_status", enum = { on_grid = 0, off_grid = 1 } },
    { addr = 0x1B, name = "mppt_count", fixed = true },
    { addr = 0x1C, name = "battery_soc", value = "battery.soc_pct", help = "The vendor's Battery Capacity" },
    { addr = 0x1D, name = "battery_discharged", type = "u32", scale = 100, value = "battery.discharged_wh" },
    { addr = 0x20, name = "battery_discharged_today", scale = 100, value = "battery.discharged_today_wh" },
    { addr = 0x21, name = "battery_charged", type = "u32", scale = 100, value = "battery.charged_wh" },
    { addr = 0x23, name = "battery_charged_today", scale = 100, value = "battery.charged_today_wh" },
    { addr = 0x24, name = "bms_charge_limit", scale = 0.1, value = "battery.charge_limit_a", when = "settings.bms_connected" },
    { addr = 0x25, name = "bms_discharge_limit", scale = 0.1, value = "battery.discharge_limit_a", when = "settings.bms_connected" },
    { addr = 0x26, name = "bms_capacity", type = "u32", value = "battery.capacity_wh", when = "settings.bms_connected" },
    { addr = 0x3E, name = "inverter_major_fault" },
    { addr = 0x3F, name = "battery_major_fault" },
    { addr = 0x40, name = "inverter_faults", type = "u32", bits = faults.inverter_bits(model) },
    { addr = 0x43, name = "manager_faults", bits = faults.manager_bits() },
    { addr = 0x44, name = "bms_faults", type = "u32", bits = faults.bms_bits() },
    { addr = 0x46, name = "feed_in_power", type = "s32", scale = -1, value = "grid_meter.power_w", when = READS },
    { addr = 0x48, name = "exported", type = "u32", scale = 10, value = "grid_meter.exported_wh" },
    { addr = 0x4A, name = "imported", type = "u32", scale = 10, value = "grid_meter.imported_wh" },
    { addr = 0x50, name = "ac_delivered_today", scale = 100, value = "ac.delivered_today_wh" },
    { addr = 0x52, name = "ac_delivered", type = "u32", scale = 100, value = "ac.delivered_wh" },
    { addr = 0x54, name = "lock_state", enum = { locked = 0, unlocked = 1, advanced = 2 }, default = variant.locked and "locked" or "unlocked" },
    { addr = 0x66, name = "bus_voltage", scale = 0.1, value = "dc_link_v" },
    { addr = 0x67, name = "fault_dc_voltage", scale = 0.1, unit = "V" },
    { addr = 0x68, name = "fault_overload", unit = "W" },
    { addr = 0x69, name = "fault_battery_voltage", scale = 0.1, unit = "V" },
    { addr = 0x88, name = "on_grid_time", type = "s32", scale = 360, value = "on_grid_s" },
    { addr = 0x8A, name = "off_grid_time", type = "s32", scale = 360, value = "island_s" },
    { addr = 0x8E, name = "off_grid_yield", type = "u32", scale = 100, value = "island_wh" },
    { addr = 0x90, name = "off_grid_yield_today", scale = 100, value = "island_today_wh" },
    { addr = 0x91, name = "ac_absorbed_today", scale = 100, value = "ac.absorbed_today_wh" },
    { addr = 0x92, name = "ac_absorbed", type = "u32", scale = 100, value = "ac.absorbed_wh" },
    { addr = 0x94, name = "pv_yield", type = "u32", scale = 100, value = "pv.produced_wh" },
    { addr = 0x96, name = "pv_yield_today", scale = 100, value = "pv.produced_today_wh" },
    { addr = 0x98, name = "exported_today", type = "u32", scale = 10, value = "grid_meter.exported_today_wh" },
    { addr = 0x9A, name = "imported_today", type = "u32", scale = 10, value = "grid_meter.imported_today_wh" },
    { addr = 0xA2, name = "battery_max_charge_power", type = "u32", const = 0, help = "Some clients read it; a G4 leaves it at 0" },
    { addr = 0xA4, name = "battery_max_discharge_power", type = "u32", const = 0, help = "Some clients read it; a G4 leaves it at 0" },
    { addr = 0xA8, name = "meter2_power", type = "s32", scale = -1, value = "meter2.reading.power_w", when = METER2 },
    { addr = 0xAA, name = "meter2_exported", type = "u32", scale = 10, value = "meter2.reading.exported_wh" },
    { addr = 0xAC, name = "meter2_imported", type = "u32", scale = 10, value = "meter2.reading.imported_wh" },
    { addr = 0xAE, name = "meter2_exported_today", type = "u32", scale = 10, value = "meter2.reading.exported_today_wh" },
    { addr = 0xB0, name = "meter2_imported_today", type = "u32", scale = 10, value = "meter2.reading.imported_today_wh" },
    { addr = 0xB8, name = "meter1_link", help = "1 is normal" },
    { addr = 0xB9, name = "meter2_link", help = "1 is normal" },
    { addr = 0xBA, name = "battery_max_temperature", type = "s16", scale = 0.1, value = "battery.temp_max_c", when = "settings.bms_connected" },
    { addr = 0xBB, name = "battery_min_temperature", type = "s16", scale = 0.1, value = "battery.temp_min_c", when = "settings.bms_connected" },
    { addr = 0xBC, name = "cell_max_voltage", scale = 0.001, value = "battery.cell_max_v", when = "settings.bms_connected" },
    { addr = 0xBD, name = "cell_min_voltage", scale = 0.001, value = "battery.cell_min_v", when = "settings.bms_connected" },
    variant.sparse_readings and { addr = 0xBE, name = "bms_soc", const = 0 } or { addr = 0xBE, name = "bms_soc", value = "battery.soc_pct", when = "settings.bms_connected" },
    { addr = 0xBF, name = "bms_soh", value = "battery.soh_pct", when = "settings.bms_connected" },
    { addr = 0xC0, name = "meter_reactive_power", type = "s16", scale = -1, value = "grid_meter.reactive_var", when = METER1 },
    { addr = 0xC1, name = "meter_l#_reactive_power", count = 3, type = "s16", scale = -1, value = "grid_meter.l#.reactive_var", when = METER1 },
    { addr = 0xC4, name = "meter_power_factor", type = "s16", scale = -0.01, value = "grid_meter.power_factor", when = METER1 },
    { addr = 0xC5, name = "meter_l#_power_factor", count = 3, type = "s16", scale = -0.01, value = "grid_meter.l#.power_factor", when = METER1 },
    { addr = 0xC8, name = "meter_frequency", scale = 0.01, value = "grid_meter.frequency_hz", when = METER1 },
    { addr = 0xC9, name = "meter_voltage", scale = 0.1, value = "grid_meter.voltage_v", when = METER1 },
    { addr = 0xCA, name = "meter_l#_voltage", count = 3, scale = 0.1, value = "grid_meter.l#.voltage_v", when = METER1 },
    { addr = 0xCD, name = "meter_current", type = "s16", scale = -0.1, value = "grid_meter.signed_current_a", when = METER1 },
    { addr = 0xCE, name = "meter_l#_current", count = 3, type = "s16", scale = -0.1, value = "grid_meter.l#.signed_current_a", when = METER1 },

    { addr = 0x100, name = "remote_mode", enum = REMOTE_MODES },
    { addr = 0x101, name = "remote_finished" },
    { addr = 0x102, name = "remote_power", type = "s32", unit = "W" },
    { addr = 0x104, name = "remote_reactive_power", type = "s32", unit = "var" },
    { addr = 0x106, name = "absorbed_power", type = "s32", scale = -1, value = "ac.power_w" },
    { addr = 0x108, name = "absorbed_reactive_power", type = "s32", scale = -1, value = "ac.reactive_var" },
    { addr = 0x10A, name = "power_upper", type = "s32", value = "max_input_w" },
    { addr = 0x10C, name = "power_lower", type = "s32", scale = -1, value = "max_output_w" },
    { addr = 0x10E, name = "reactive_power_upper", type = "s32", unit = "var", const = remote.most_var(variant.rated_w) },
    { addr = 0x110, name = "reactive_power_lower", type = "s32", unit = "var", const = -remote.most_var(variant.rated_w) },
    { addr = 0x112, name = "remote_energy", type = "s32", unit = "Wh" },
    { addr = 0x114, name = "remote_charge_power", type = "s32", unit = "W" },
    { addr = 0x116, name = "chargeable_energy", type = "u32", value = "battery.room_wh" },
    { addr = 0x118, name = "dischargeable_energy", type = "u32", value = "battery.stored_wh" },
    { addr = 0x11A, name = "remote_duration", unit = "s" },
    { addr = 0x11B, name = "remote_soc", unit = "%" },
    { addr = 0x11C, name = "soc_upper", unit = "%", value = "settings.max_soc" },
    { addr = 0x11D, name = "soc_lower", unit = "%" },
    { addr = 0x11E, name = "remote_watchdog", unit = "s", default = 4, help = "The timeout, but at least 4" },
    { addr = 0x11F, name = "bms_requests_charge" },
    { addr = 0x120, name = "bms_relay", value = "battery.relay_closed" },
    { addr = 0x121, name = "bms_restarting" },
  }
end

local function single_phase()
  return {
    { addr = 0x4C, name = "off_grid_voltage", scale = 0.1, value = "backup.voltage_v", when = "islanded" },
    { addr = 0x4D, name = "off_grid_current", scale = 0.1, value = "backup.current_a", when = "islanded" },
    { addr = 0x4E, name = "off_grid_apparent_power", value = "backup.apparent_va", when = "islanded" },
    { addr = 0x4F, name = "off_grid_output_frequency", scale = 0.01, value = "backup.frequency_hz", when = "islanded" },
  }
end

local function three_phase()
  return {
    { addr = 0x6A, count = 3, stride = 4, rows = {
      { addr = 0, name = "l#_voltage", scale = 0.1, value = "ac.l#.voltage_v" },
      { addr = 1, name = "l#_current", type = "s16", scale = 0.1, value = "bridge.l#.signed_current_a", when = "on_grid" },
      { addr = 2, name = "l#_power", type = "s16", value = "bridge.l#.power_w", when = "on_grid" },
      { addr = 3, name = "l#_frequency", scale = 0.01, value = "ac.l#.frequency_hz" },
    } },
    { addr = 0x76, count = 3, stride = 4, rows = {
      { addr = 0, name = "off_grid_l#_voltage", scale = 0.1, value = "backup.l#.voltage_v", when = "islanded" },
      { addr = 1, name = "off_grid_l#_current", scale = 0.1, value = "backup.l#.current_a", when = "islanded" },
      { addr = 2, name = "off_grid_l#_power", type = "s16", value = "backup.l#.power_w", when = "islanded" },
      { addr = 3, name = "off_grid_l#_apparent_power", value = "backup.l#.apparent_va", when = "islanded" },
    } },
    { addr = 0x82, name = "feed_in_l#_power", count = 3, type = "s32", scale = -1, value = "grid_meter.l#.power_w", when = READS },
    { addr = 0x9C, name = "bridge_l#_voltage", count = 3, scale = 0.1, value = "bridge.l#.voltage_v" },
    { addr = 0xB2, name = "meter2_l#_power", count = 3, type = "s32", scale = -1, value = "meter2.reading.l#.power_w", when = METER2 },
  }
end

---@param model SolaxModel
---@param variant table the quirks
---@return table[] rows
return function(model, variant)
  local rows = lists.join { common(model, variant), model.phases == 3 and three_phase() or single_phase() }
  for addr, value in pairs(variant.dirty_gaps and { [0x28] = 1, [0x2A] = 52, [0x2B] = 10, [0x2C] = 1 } or {}) do
    table.insert(rows, { addr = addr, name = ("undocumented_%04x"):format(addr), const = value })
  end
  return rows
end
