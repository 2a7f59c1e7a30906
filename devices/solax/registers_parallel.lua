-- The input registers of parallel operation, for a system of this one unit.
local SLAVE = { "l1_power", "l2_power", "l3_power", "l1_reactive_power", "l2_reactive_power", "l3_reactive_power", "l1_current", "l2_current", "l3_current",
  "pv1_power", "pv2_power", "pv1_voltage", "pv2_voltage", "pv1_current", "pv2_current",
  "battery_power", "battery_voltage", "battery_current", "charge_limit", "discharge_limit", "battery_faults", "battery_soc" }
local SIGNED_ROWS = 9

local function slave_rows()
  local rows = {}
  for i, name in ipairs(SLAVE) do
    local scale = (name:find "current" or name:find "voltage") and 0.1 or 1
    rows[i] = { addr = i - 1, name = "slave#_" .. name, type = i <= SIGNED_ROWS and "s16" or "u16", scale = scale, const = 0 }
  end
  return rows
end

---@param model SolaxModel
---@return table[] rows
return function(model)
  local bridge = model.phases == 3 and "bridge.l#." or "bridge."
  return {
    { addr = 0x1DD, name = "system_inverters", const = 1 },
    { addr = 0x1E0, name = "system_l#_power", count = model.phases, type = "s32", value = bridge .. "power_w" },
    { addr = 0x1E6, name = "system_l#_reactive_power", count = model.phases, type = "s32", value = bridge .. "reactive_var" },
    { addr = 0x1EC, name = "system_l#_current", count = model.phases, type = "s32", scale = 0.1, value = bridge .. "signed_current_a" },
    { addr = 0x1F2, name = "system_pv#_power", count = 2, type = "u32", value = "pv.string#.power_w" },
    { addr = 0x1F6, name = "system_pv#_current", count = 2, type = "u32", scale = 0.1, value = "pv.string#.current_a" },
    { addr = 0x1FA, name = "system_battery_power", type = "s32", value = "battery.power_w" },
    { addr = 0x1FC, name = "system_battery_current", type = "s32", scale = 0.1, value = "battery.current_a" },
    { addr = 0x1FE, name = "system_charge_limit", type = "s32", value = "battery.charge_limit_w" },
    { addr = 0x200, name = "system_discharge_limit", type = "s32", value = "battery.discharge_limit_w" },
    { addr = 0x204, count = 9, stride = 26, rows = slave_rows() },
  }
end
