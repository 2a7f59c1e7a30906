-- The holding registers (function 03) that read back no setting: identity, clock, the TOU slot and BMS info.
local grid = require "solax.grid"

local SLOTS = { self_use = 0xA0, charge = 0xA1, discharge = 0xA2, battery_off = 0xA3, peak_shaving = 0xA4 }

local function connection_window(addr, name, time_setting)
  return { addr = addr, count = 1, stride = 6, rows = {
    { addr = 0, name = name .. "_min_frequency", type = "s16", scale = 0.01, unit = "Hz", setting = "window_min_hz", fixed = true },
    { addr = 1, name = name .. "_max_frequency", type = "s16", scale = 0.01, unit = "Hz", setting = "window_max_hz", fixed = true },
    { addr = 2, name = name .. "_min_voltage", type = "s16", scale = 0.1, unit = "V", setting = "window_min_v", fixed = true },
    { addr = 3, name = name .. "_max_voltage", type = "s16", scale = 0.1, unit = "V", setting = "window_max_v", fixed = true },
    { addr = 4, name = name .. "_observation_time", type = "s16", unit = "s", value = "settings." .. time_setting },
    { addr = 5, name = name .. "_gradient_enabled", type = "s16", const = 1 },
  } }
end

---@param model SolaxModel
---@param variant table the quirks, and rated_w
---@return table[] rows
return function(model, variant)
  local most_var = grid.most_var(variant.rated_w)
  local rows = {
    { addr = 0x00, name = "serial", type = "text", words = 7, fixed = true },
    { addr = 0x07, name = "factory_name", type = "text", words = 7, pad = " ", const = "Solax" },
    { addr = 0x0E, name = "module_name", type = "text", words = 7, pad = " ", const = "" },
    { addr = 0x16, name = "launch_wait_time", unit = "s", value = "settings.checking_time" },
    { addr = 0x40, name = "fixed_q_max", type = "s16", unit = "var", const = most_var },
    { addr = 0x41, name = "fixed_q_min", type = "s16", unit = "var", const = -most_var },
    connection_window(0x42, "connection", "checking_time"),
    connection_window(0x48, "reconnection", "reconnection_time"),
    { addr = 0x4E, name = "reconnection_gradient", type = "s16", unit = "%/min", value = model.phases == 3 and "settings.reconnect_slope" or "settings.power_gradient" },
    { addr = 0x7D, name = "dsp_minor", default = 50 },
    { addr = 0x7E, name = "dsp_hardware", const = 1 },
    { addr = 0x7F, name = "dsp_major", default = 1 },
    { addr = 0x80, name = "arm_major", default = 1 },
    { addr = 0x82, name = "modbus_version", const = 6, help = "From 100 up, clients expect a newer map" },
    { addr = 0x83, name = "arm_minor", default = 50 },
    { addr = 0x84, name = "arm_bootloader", const = 1 },
    { addr = 0x85, name = "second", value = "clock.second" },
    { addr = 0x86, name = "minute", value = "clock.minute" },
    { addr = 0x87, name = "hour", value = "clock.hour" },
    { addr = 0x88, name = "day", value = "clock.day" },
    { addr = 0x89, name = "month", value = "clock.month" },
    { addr = 0x8A, name = "year", offset = 2000, value = "clock.year" },
    { addr = 0xAA, name = "registration_code", type = "text", words = 5, fixed = true },
    { addr = 0xBA, name = "rated_power", unit = "W", const = variant.rated_w },
    { addr = 0xD8, name = "pf_lock_in", unit = "%", value = "settings.curve_lock_in" },
    { addr = 0xD9, name = "pf_lock_out", unit = "%", value = "settings.curve_lock_out" },
    { addr = 0xF2, name = "setpoint_timeout", unit = "ms", const = 0 },
    { addr = 0xFF, name = "pu_type", const = 0 },
    { addr = 0x105, name = "machine_type", const = model.phases },
    { addr = 0x107, name = "machine_style", enum = { hybrid = 0, fit = 1 }, fixed = true },
    { addr = 0x110, name = "digital_input", enum = { low = 0, high = 1 }, fixed = true },

    { addr = 0x130, name = "parallel_state", enum = { free = 0, master = 1, slave = 2 } },
    { addr = 0x16E, name = "tou_slot", fields = {
      { name = "tou_min_soc", bit = 0, width = 8, unit = "%", value = "settings.self_use_min_soc" },
      { name = "tou_mode", bit = 8, width = 8, enum = SLOTS, default = "self_use" },
    } },
    { addr = 0x16F, name = "tou_self_use_min_soc", unit = "%", default = 10 },
    { addr = 0x170, name = "tou_charge", fields = {
      { name = "tou_grid_charge", bit = 0, width = 8, enum = { disabled = 0xA0, enabled = 0xA1 }, default = "disabled" },
      { name = "tou_target_soc", bit = 8, width = 8, unit = "%", default = 100 },
    } },
    { addr = 0x171, name = "tou_discharge", fields = {
      { name = "tou_discharge_power", bit = 0, width = 8, unit = "%", default = 100 },
      { name = "tou_discharge_min_soc", bit = 8, width = 8, unit = "%", default = 10 },
    } },
    { addr = 0x172, name = "tou_peak_limit", type = "u32", unit = "W" },

    { addr = 0x200, name = "bms_modules", value = "battery.modules", when = "settings.bms_connected" },
    { addr = 0x201, name = "bms_master_version", help = "Major in the high byte, minor in the low" },
    { addr = 0x202, name = "bms_slave#_version", count = 8 },
    { addr = 0x20A, name = "bms_master_serial", type = "text", words = 7, fixed = true },
    { addr = 0x211, name = "bms_pair#_serial", count = 4, stride = 7, type = "text", words = 7, fixed = true, help = "Of two slaves" },
  }
  if model.phases == 3 then table.insert(rows, { addr = 0xB1, name = "zero_calibrated", help = "1 once the calibration is checked" }) end
  if variant.dirty_gaps then
    table.insert(rows, { addr = 0x15, name = "undocumented_0015", const = 1800 })
    for _, addr in ipairs { 0x24, 0xFE, 0x144, 0x149, 0x14C, 0x14D, 0x14E } do
      table.insert(rows, { addr = addr, name = ("undocumented_%04x"):format(addr), const = 1 })
    end
  end
  return rows
end
