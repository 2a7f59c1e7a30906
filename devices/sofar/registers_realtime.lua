-- Sofar Modbus-G3, 0x0400-0x077F: state and measurements. Names are the vendor's.
local faults = require "sofar.faults"
local lists = require "lib.lists"
local rows = require "sofar.rows"

local absent, only_if, unflagged = rows.absent, rows.only_if, rows.unflagged

local STATES = { waiting = 0, checking = 1, on_grid = 2, eps = 3, recoverable_fault = 4, permanent_fault = 5, upgrading = 6, self_charging = 7 }
local PHASES = { "r", "s", "t" }

---A measurement that the mask leaves out, and that some units leave at 0.
local function extra(quirks, row)
  return quirks.sparse_readings and absent(row) or unflagged(row)
end

local function system()
  local list = {
    { addr = 0x0404, name = "sys_state", enum = STATES },
    { addr = 0x0417, name = "countdown", unit = "s", value = "countdown_s + settings.countdown_rest_s", help = "Until it connects; rests at 60" },
    { addr = 0x0418, name = "temperature_env1", type = "s16", value = "converter.case_temp_c" },
    absent { addr = 0x0419, name = "temperature_env2", type = "s16", unit = "C" },
    { addr = 0x041A, name = "temperature_heat_sink1", type = "s16", value = "converter.temp_c" },
    { addr = 0x0420, name = "temperature_inv1", type = "s16", value = "converter.temp_c" },
    absent { addr = 0x0421, name = "temperature_inv2", type = "s16", unit = "C" },
    absent { addr = 0x0422, name = "temperature_inv3", type = "s16", unit = "C" },
    { addr = 0x0426, name = "generation_time_today", scale = 60, wrap = true, value = "on_grid_s + island_s - settings.generation_before_today_s" },
    { addr = 0x0427, name = "generation_time_total", type = "u32", scale = 60, wrap = true, value = "on_grid_s + island_s" },
    { addr = 0x0429, name = "service_time_total", type = "u32", scale = 60, wrap = true, value = "clock.uptime_s" },
    { addr = 0x042B, name = "insulation_resistance", value = "pv.insulation_kohm" },
    { addr = 0x042C, name = "sys_time_year", offset = 2000, value = "clock.year" },
    { addr = 0x042D, name = "sys_time_month", value = "clock.month" },
    { addr = 0x042E, name = "sys_time_date", value = "clock.day" },
    { addr = 0x042F, name = "sys_time_hour", value = "clock.hour" },
    { addr = 0x0430, name = "sys_time_minute", value = "clock.minute" },
    { addr = 0x0431, name = "sys_time_second", value = "clock.second" },
  }
  for n = 2, 6 do list[#list + 1] = absent { addr = 0x0419 + n, name = "temperature_heat_sink" .. n, type = "s16", unit = "C" } end
  for n = 1, 18 do list[#list + 1] = { addr = 0x0404 + n, name = "fault" .. n, bits = faults.bits(n), unflagged = n > 12 } end
  for n = 19, 30 do list[#list + 1] = { addr = 0x0432 + n - 19, name = "fault" .. n, const = 0, help = "No bit is defined" } end
  return list
end

local function identity(quirks)
  local version = quirks.hangs_after_h > 0 and "0V110000" or "0V110051"
  return {
    unflagged { addr = 0x0444, name = "production_code", const = 0x1234 },
    { addr = 0x0445, name = "serial_number", type = "text", words = 7, fixed = true },
    { addr = 0x044D, name = "hardware_version", type = "text", words = 2, const = "V002" },
    { addr = 0x044F, name = "software_version_com", type = "text", words = 4, const = version },
    { addr = 0x0453, name = "software_version_master", type = "text", words = 4, const = version },
    { addr = 0x0457, name = "software_version_slave", type = "text", words = 4, const = version },
    { addr = 0x045B, name = "safety_version", type = "text", words = 2, const = "0100" },
  }
end

---The path of a port's phase. A single-phase unit shows the whole port as phase R, wherever it is wired.
local function phase_of(model, port, n)
  return model.phases == 3 and ("%s.l%d."):format(port, n) or port .. "."
end

local function add_phase(list, model, n, phase_rows)
  for _, row in ipairs(phase_rows) do
    row.name = row.name .. "_" .. PHASES[n]
    list[#list + 1] = only_if(n <= model.phases, row)
  end
end

-- Power at the PCC is positive for export. Reactive power is positive where the current leads.
local function grid_output(model, quirks)
  local list = {
    { addr = 0x0484, name = "frequency_grid", scale = 0.01, value = "ac.frequency_hz" },
    { addr = 0x0485, name = "active_power_output_total", type = "s16", scale = 10, value = "bridge.power_w", when = "on_grid" },
    extra(quirks, { addr = 0x0486, name = "reactive_power_output_total", type = "s16", scale = -10, value = "bridge.reactive_var", when = "on_grid" }),
    extra(quirks, { addr = 0x0487, name = "apparent_power_output_total", type = "s16", scale = 10, value = "bridge.apparent_va", when = "on_grid" }),
    { addr = 0x0488, name = "active_power_pcc_total", type = "s16", scale = -10, value = "grid_meter.power_w" },
    extra(quirks, { addr = 0x0489, name = "reactive_power_pcc_total", type = "s16", scale = 10, value = "grid_meter.reactive_var" }),
    extra(quirks, { addr = 0x048A, name = "apparent_power_pcc_total", type = "s16", scale = 10, value = "grid_meter.apparent_va" }),
    { addr = 0x04AE, name = "active_power_pv_ext", scale = 10, value = "external_w", help = "Export that the inverter did not make" },
    { addr = 0x04AF, name = "active_power_load_sys", scale = 10, value = "consumption_w" },
    extra(quirks, { addr = 0x04BD, name = "power_factor_output_total", type = "s16", scale = 0.001, value = "bridge.power_factor", when = "on_grid" }),
  }
  for n = 1, 3 do
    local addr, output, pcc = 0x048D + 11 * (n - 1), phase_of(model, "bridge", n), phase_of(model, "grid_meter", n)
    add_phase(list, model, n, {
      { addr = addr, name = "voltage_phase", scale = 0.1, value = phase_of(model, "ac", n) .. "voltage_v" },
      { addr = addr + 1, name = "current_output", scale = 0.01, value = output .. "current_a", when = "on_grid" },
      unflagged { addr = addr + 2, name = "active_power_output", type = "s16", scale = 10, value = output .. "power_w", when = "on_grid" },
      extra(quirks, { addr = addr + 3, name = "reactive_power_output", type = "s16", scale = -10, value = output .. "reactive_var", when = "on_grid" }),
      extra(quirks, { addr = addr + 4, name = "power_factor_output", type = "s16", scale = 0.001, value = output .. "power_factor", when = "on_grid" }),
      { addr = addr + 5, name = "current_pcc", scale = 0.01, value = pcc .. "current_a" },
      { addr = addr + 6, name = "active_power_pcc", type = "s16", scale = -10, value = pcc .. "power_w" },
      extra(quirks, { addr = addr + 7, name = "reactive_power_pcc", type = "s16", scale = 10, value = pcc .. "reactive_var" }),
      extra(quirks, { addr = addr + 8, name = "power_factor_pcc", type = "s16", scale = -0.001, value = pcc .. "power_factor" }),
    })
  end
  return list
end

local function emergency_output(model)
  local list = {
    { addr = 0x0504, name = "active_power_load_total", type = "s16", scale = 10, value = "backup.power_w" },
    { addr = 0x0505, name = "reactive_power_load_total", type = "s16", scale = -10, value = "backup.reactive_var" },
    { addr = 0x0506, name = "apparent_power_load_total", type = "s16", scale = 10, value = "backup.apparent_va" },
    { addr = 0x0507, name = "frequency_output", scale = 0.01, value = "backup.frequency_hz" },
  }
  for n = 1, 3 do
    local addr, backup = 0x050A + 8 * (n - 1), phase_of(model, "backup", n)
    add_phase(list, model, n, {
      { addr = addr, name = "voltage_output", scale = 0.1, value = backup .. "voltage_v" },
      { addr = addr + 1, name = "current_load", type = "s16", scale = 0.01, value = backup .. "current_a" },
      { addr = addr + 2, name = "active_power_load", type = "s16", scale = 10, value = backup .. "power_w" },
      { addr = addr + 3, name = "reactive_power_load", type = "s16", scale = -10, value = backup .. "reactive_var" },
      { addr = addr + 4, name = "apparent_power_load", type = "s16", scale = 10, value = backup .. "apparent_va" },
      { addr = addr + 5, name = "load_peak_ratio", scale = 0.01, value = backup .. "crest_factor" },
    })
  end
  return list
end

local function pv(quirks)
  local list = { not quirks.no_pv_total and { addr = 0x05C4, name = "power_pv_total", scale = 100, value = "pv.power_w" } or nil }
  for n = 1, 16 do
    local addr, string = 0x0584 + 3 * (n - 1), "pv.string" .. n
    lists.append(list, {
      only_if(n <= 2, { addr = addr, name = "voltage_pv" .. n, scale = 0.1, unit = "V", value = string .. ".voltage_v" }),
      only_if(n <= 2, { addr = addr + 1, name = "current_pv" .. n, scale = 0.01, unit = "A", value = string .. ".current_a" }),
      only_if(n <= 2, { addr = addr + 2, name = "power_pv" .. n, scale = 10, unit = "W", value = string .. ".power_w" }),
    })
  end
  return list
end

local function batteries(quirks)
  local later = quirks.edition == "v1.38"
  local list = {
    { addr = 0x0667, name = "power_bat_total", type = "s16", scale = 100, value = "battery.power_w" },
    { addr = 0x0668, name = "soc_bat_average", value = "battery.soc_pct" },
    { addr = 0x0669, name = "soh_bat", value = "battery.soh_pct" },
    later and { addr = 0x0644, name = "charge_limit_bat1", scale = 0.01, value = "battery.charge_limit_a" } or nil,
    later and { addr = 0x0645, name = "discharge_limit_bat1", scale = 0.01, value = "battery.discharge_limit_a" } or nil,
  }
  for n = 1, later and 8 or 12 do
    local addr = n <= 8 and 0x0604 + 7 * (n - 1) or 0x0644 + 7 * (n - 9)
    lists.append(list, {
      only_if(n == 1, { addr = addr, name = "voltage_bat" .. n, scale = 0.1, unit = "V", value = "battery.voltage_v" }),
      only_if(n == 1, { addr = addr + 1, name = "current_bat" .. n, type = "s16", scale = 0.01, unit = "A", value = "battery.current_a" }),
      only_if(n == 1, { addr = addr + 2, name = "power_bat" .. n, type = "s16", scale = 10, unit = "W", value = "battery.power_w" }),
      only_if(n == 1, { addr = addr + 3, name = "temperature_env_bat" .. n, type = "s16", unit = "C", value = "battery.temp_c" }),
      only_if(n == 1, { addr = addr + 4, name = "soc_bat" .. n, unit = "%", value = "battery.soc_pct" }),
      only_if(n == 1, { addr = addr + 5, name = "soh_bat" .. n, unit = "%", value = "battery.soh_pct" }),
      only_if(n == 1, { addr = addr + 6, name = "charge_cycle_bat" .. n, value = "battery.cycles" }),
    })
  end
  return list
end

local function energy()
  local list = {}
  for n, counter in ipairs {
    { name = "pv_generation", path = "pv.produced" },
    { name = "load_consumption", path = "consumption" },
    { name = "energy_purchase", path = "grid_meter.imported" },
    { name = "energy_selling", path = "grid_meter.exported" },
    { name = "bat_charge", path = "battery.charged" },
    { name = "bat_discharge", path = "battery.discharged" },
  } do
    lists.append(list, {
      { addr = 0x0680 + 4 * n, name = counter.name .. "_today", type = "u32", scale = 10, value = counter.path .. "_today_wh" },
      { addr = 0x0682 + 4 * n, name = counter.name .. "_total", type = "u32", scale = 100, value = counter.path .. "_wh" },
    })
  end
  return list
end

-- The three-phase bridge has a split bus. The single-phase unit lifts its battery's voltage in an LLC stage.
local function internals(model, quirks)
  local split = model.phases == 3
  local list = {
    { addr = 0x06C4, name = "gfci", value = "leakage_ma" },
    only_if(split, { addr = 0x06C5, name = "current_bus_balance", type = "s16", scale = 0.01, unit = "A", value = "bridge.neutral_current_a" }),
    { addr = 0x06CC, name = "voltage_bus", scale = 0.1, value = "dc_link_v" },
    only_if(split, { addr = 0x06CD, name = "voltage_bus_p", scale = 0.1, unit = "V", on_read = true }),
    only_if(split, { addr = 0x06CE, name = "voltage_bus_n", scale = 0.1, unit = "V", on_read = true }),
    only_if(not split, { addr = 0x06CF, name = "voltage_bus_llc", scale = 0.1, unit = "V", on_read = true }),
    { addr = 0x06D0, name = "current_buck_boost", type = "s16", scale = 0.01, unit = "A", on_read = true },
    extra(quirks, { addr = 0x06ED, name = "rated_power", scale = 100, value = "rated_w" }),
    { addr = 0x06EE, name = "iv_curve_points", help = "How many points of the IV curve are valid" },
  }
  for n = 1, 3 do
    add_phase(list, model, n, {
      { addr = 0x06C5 + n, name = "dci", type = "s16", unit = "mA", value = "dc_injection_ma", when = "on_grid" },
      { addr = 0x06C8 + n, name = "dcv", type = "s16", unit = "mV", on_read = true },
    })
  end
  return list
end

local function combiner()
  local list = {}
  for n = 1, 16 do
    local addr = 0x0704 + 3 * (n - 1)
    lists.append(list, {
      absent { addr = addr, name = "voltage_group" .. n, scale = 0.1, unit = "V" },
      absent { addr = addr + 1, name = ("current_group%d_branch1"):format(n), scale = 0.01, unit = "A" },
      absent { addr = addr + 2, name = ("current_group%d_branch2"):format(n), scale = 0.01, unit = "A" },
    })
  end
  return list
end

---@param model SofarModel
---@param quirks table
---@return table[] rows
return function(model, quirks)
  return lists.join { system(), identity(quirks), grid_output(model, quirks), emergency_output(model), pv(quirks), batteries(quirks), energy(), internals(model, quirks), combiner() }
end
