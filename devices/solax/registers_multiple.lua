-- What function 10 (hex) writes: the clock and remote control. Modes 4 to 7 are from the protocol's V3.33, and the block at 00A0 from V3.35.
local SET_TYPES = { unused = 0, set = 1, update = 2 }

---@param variant table the quirks
---@return table[] rows
return function(variant)
  local kept = not variant.mode_8_volatile
  return {
    { addr = 0x00, name = "set_second", range = { 0, 59 } },
    { addr = 0x01, name = "set_minute", range = { 0, 59 } },
    { addr = 0x02, name = "set_hour", range = { 0, 23 } },
    { addr = 0x03, name = "set_day", range = { 1, 31 }, default = 1 },
    { addr = 0x04, name = "set_month", range = { 1, 12 }, default = 1 },
    { addr = 0x05, name = "set_year", offset = 2000, range = { 2000, 2099 }, default = 2000 },
    { addr = 0x06, reserved = 21 },
    { addr = 0x1F, reserved = 93 },

    { addr = 0x7C, name = "remote_command", enum = { off = 0, power = 1, energy = 2, soc = 3, push_power = 4, push_zero = 5, self_consume = 6, charge_only = 7 } },
    { addr = 0x7D, name = "remote_set_type", enum = SET_TYPES, help = "An update keeps the progress" },
    { addr = 0x7E, name = "remote_power", type = "s32", unit = "W", help = "Mode 1, at the AC port; positive absorbs" },
    { addr = 0x80, name = "remote_reactive_power", type = "s32", unit = "var", help = "Mode 1; positive is inductive" },
    { addr = 0x82, name = "remote_duration", unit = "s", help = "Mode 1" },
    { addr = 0x83, name = "remote_soc", unit = "%", range = { 0, 100 }, help = "Mode 3" },
    { addr = 0x84, name = "remote_energy", type = "u32", unit = "Wh", range = { 0, 0x7FFFFFFF }, help = "Mode 2" },
    { addr = 0x86, name = "remote_charge_power", type = "s32", unit = "W", help = "Modes 2 and 3, at the AC port; positive absorbs" },
    { addr = 0x88, name = "remote_timeout", unit = "s", help = "Ends remote control if no command follows; 0 is never" },
    { addr = 0x89, name = "remote_push_power", type = "s32", unit = "W", help = "Mode 4, at the battery; positive discharges" },

    { addr = 0xA0, name = "direct_command", eeprom = kept, enum = { off = 0, pv_and_battery = 8, pv_and_battery_to_soc = 9, full_charge = 11, full_discharge = 12 } },
    { addr = 0xA1, name = "direct_set_type", eeprom = kept, enum = SET_TYPES },
    { addr = 0xA2, name = "direct_pv_limit", eeprom = kept, type = "u32", unit = "W" },
    { addr = 0xA4, name = "direct_battery_power", eeprom = kept, type = "s32", unit = "W", help = "Positive discharges" },
    { addr = 0xA6, name = "direct_target", eeprom = kept, help = "The duration in s, or in mode 9 the SoC in %" },
    { addr = 0xA7, name = "direct_timeout", eeprom = kept, unit = "s" },
  }
end
