-- The input registers of parallel operation: the sums of the whole system, and on a master each of its slaves.
local parallel = require "lib.parallel"

local sum = parallel.sum

local function slave_rows(model)
  local rows = {}
  local function add(addr, name, type, scale, path)
    rows[#rows + 1] = { addr = addr, name = "slave#_" .. name, type = type, scale = scale,
      value = "parallel.peer#." .. path, when = "settings.leads" }
  end
  for n = 1, model.phases do
    local bridge = model.phases == 3 and ("bridge.l%d."):format(n) or "bridge."
    add(n - 1, ("l%d_power"):format(n), "s16", 1, bridge .. "power_w")
    add(n + 2, ("l%d_reactive_power"):format(n), "s16", 1, bridge .. "reactive_var")
    add(n + 5, ("l%d_current"):format(n), "s16", 0.1, bridge .. "signed_current_a")
  end
  for n = 1, 2 do
    local input = ("pv.string%d."):format(n)
    add(n + 8, ("pv%d_power"):format(n), "u16", 1, input .. "power_w")
    add(n + 10, ("pv%d_voltage"):format(n), "u16", 0.1, input .. "voltage_v")
    add(n + 12, ("pv%d_current"):format(n), "u16", 0.1, input .. "current_a")
  end
  add(15, "battery_power", "s16", 1, "battery.power_w")
  add(16, "battery_voltage", "u16", 0.1, "battery.voltage_v")
  add(17, "battery_current", "s16", 0.1, "battery.current_a")
  add(18, "charge_limit", "u16", 1, "battery.charge_limit_w")
  add(19, "discharge_limit", "u16", 1, "battery.discharge_limit_w")
  add(20, "battery_faults", "u16", 1, "battery.trip.any")
  add(21, "battery_soc", "u16", 1, "battery.soc_pct")
  return rows
end

---@param model SolaxModel
---@return table[] rows
return function(model)
  local bridge = model.phases == 3 and "bridge.l#." or "bridge."
  return {
    { addr = 0x1DD, name = "system_inverters", value = "parallel.peers + 1" },
    { addr = 0x1E0, name = "system_l#_power", count = model.phases, type = "s32", value = sum(bridge .. "power_w") },
    { addr = 0x1E6, name = "system_l#_reactive_power", count = model.phases, type = "s32", value = sum(bridge .. "reactive_var") },
    { addr = 0x1EC, name = "system_l#_current", count = model.phases, type = "s32", scale = 0.1, value = sum(bridge .. "signed_current_a") },
    { addr = 0x1F2, name = "system_pv#_power", count = 2, type = "u32", value = sum "pv.string#.power_w" },
    { addr = 0x1F6, name = "system_pv#_current", count = 2, type = "u32", scale = 0.1, value = sum "pv.string#.current_a" },
    { addr = 0x1FA, name = "system_battery_power", type = "s32", value = sum "battery.power_w" },
    { addr = 0x1FC, name = "system_battery_current", type = "s32", scale = 0.1, value = sum "battery.current_a" },
    { addr = 0x1FE, name = "system_charge_limit", type = "s32", value = sum "battery.charge_limit_w" },
    { addr = 0x200, name = "system_discharge_limit", type = "s32", value = sum "battery.discharge_limit_w" },
    { addr = 0x204, count = parallel.PEERS, stride = 26, rows = slave_rows(model) },
  }
end
