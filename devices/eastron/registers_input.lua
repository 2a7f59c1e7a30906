-- Eastron SDM630 Modbus protocol V1.8 and v2.0, input registers. Every value is a float.
-- A row with `#` stands for L1, L2 and L3. `needs` names the conductors without which it reads 0.

-- The setting that is true while the wiring has those conductors: for a total or L1, and for L2 and L3.
local WIRED = {
  nothing = { nil, "settings.has_phases" },
  neutral = { "settings.has_neutral", "settings.has_four_wires" },
  phases = { "settings.has_phases", "settings.has_phases" },
  four_wires = { "settings.has_four_wires", "settings.has_four_wires" },
}

---@param quirks table
---@return table[]
local function measurements(quirks)
  local current = quirks.signed_current and "signed_current_a" or "current_a"
  local factor = quirks.power_factor_sign == "capacitive" and "leading_factor" or "power_factor"
  local demand = quirks.import_demand and "import_w" or "power_w"
  local total_energy = not quirks.total_energy_zero and "reading.imported_wh + reading.exported_wh" or nil
  return {
    { addr = 0x0000, name = "voltage_l#",                 value = "reading.l#.voltage_v", needs = "neutral" },
    { addr = 0x0006, name = "current_l#",                 value = "reading.l#." .. current },
    { addr = 0x000C, name = "power_l#",                   value = "reading.l#.power_w", needs = "neutral" },
    { addr = 0x0012, name = "apparent_power_l#",          value = "reading.l#.apparent_va", needs = "neutral" },
    { addr = 0x0018, name = "reactive_power_l#",          value = "reading.l#.reactive_var", needs = "neutral" },
    { addr = 0x001E, name = "power_factor_l#",            value = "reading.l#." .. factor, needs = "neutral" },
    { addr = 0x0024, name = "phase_angle_l#",             value = "reading.l#.angle_deg", needs = "neutral" },
    { addr = 0x002A, name = "mean_voltage",               value = "reading.voltage_v", needs = "neutral" },
    { addr = 0x002E, name = "mean_current",               value = "reading.mean_current_a" },
    { addr = 0x0030, name = "current_sum",                value = "reading." .. current },
    { addr = 0x0034, name = "power",                      value = "reading.power_w" },
    { addr = 0x0038, name = "apparent_power",             value = "reading.apparent_va" },
    { addr = 0x003C, name = "reactive_power",             value = "reading.reactive_var" },
    { addr = 0x003E, name = "power_factor",               value = "reading." .. factor },
    { addr = 0x0042, name = "phase_angle",                value = "reading.angle_deg" },
    { addr = 0x0046, name = "frequency",                  value = "reading.frequency_hz" },
    { addr = 0x0048, name = "import_energy",              value = "reading.imported_wh", energy = true },
    { addr = 0x004A, name = "export_energy",              value = "reading.exported_wh", energy = true },
    { addr = 0x004C, name = "import_reactive_energy",     value = "reading.imported_varh", energy = true },
    { addr = 0x004E, name = "export_reactive_energy",     value = "reading.exported_varh", energy = true },
    { addr = 0x0050, name = "apparent_energy",            value = "reading.apparent_vah", energy = true },
    { addr = 0x0052, name = "charge",                     value = "reading.charge_ah", per = "settings.prefix_factor" },
    { addr = 0x0054, name = "power_demand",               value = "demand." .. demand },
    { addr = 0x0056, name = "max_power_demand",           value = "demand.max_" .. demand },
    { addr = 0x0064, name = "apparent_power_demand",      value = "demand.apparent_va" },
    { addr = 0x0066, name = "max_apparent_power_demand",  value = "demand.max_apparent_va" },
    { addr = 0x0068, name = "neutral_current_demand",     value = "demand.neutral_current_a", needs = "four_wires" },
    { addr = 0x006A, name = "max_neutral_current_demand", value = "demand.max_neutral_current_a", needs = "four_wires" },
    { addr = 0x006C, name = "reactive_power_demand",      value = "demand.reactive_var" },
    { addr = 0x006E, name = "max_reactive_power_demand",  value = "demand.max_reactive_var" },
    { addr = 0x00C8, name = "line_voltage_l#",            value = "reading.l#.line_voltage_v", needs = "phases" },
    { addr = 0x00CE, name = "mean_line_voltage",          value = "reading.line_voltage_v", needs = "phases" },
    { addr = 0x00E0, name = "neutral_current",            value = "reading.neutral_current_a", needs = "four_wires" },
    { addr = 0x00EA, name = "voltage_thd_l#",             value = "reading.l#.voltage_thd_pct", needs = "neutral" },
    { addr = 0x00F0, name = "current_thd_l#",             value = "reading.l#.current_thd_pct" },
    { addr = 0x00F8, name = "mean_voltage_thd",           value = "reading.voltage_thd_pct", needs = "neutral" },
    { addr = 0x00FA, name = "mean_current_thd",           value = "reading.current_thd_pct" },
    { addr = 0x00FE, name = "negated_power_factor",       value = "reading." .. factor, scale = -1, absent = not quirks.v2_registers },
    { addr = 0x0102, name = "current_demand_l#",          value = "demand.l#.current_a" },
    { addr = 0x0108, name = "max_current_demand_l#",      value = "demand.l#.max_current_a" },
    { addr = 0x014E, name = "line_voltage_thd_l#",        value = "reading.l#.line_thd_pct", needs = "phases" },
    { addr = 0x0154, name = "mean_line_voltage_thd",      value = "reading.line_thd_pct", needs = "phases" },
    { addr = 0x0156, name = "total_energy",               value = total_energy, energy = true, absent = not total_energy },
    { addr = 0x0158, name = "total_reactive_energy",      value = "reading.imported_varh + reading.exported_varh", energy = true },
    { addr = 0x015A, name = "import_energy_l#",           value = "reading.l#.imported_wh", energy = true },
    { addr = 0x0160, name = "export_energy_l#",           value = "reading.l#.exported_wh", energy = true },
    { addr = 0x0166, name = "total_energy_l#",            value = "reading.l#.imported_wh + reading.l#.exported_wh", energy = true },
    { addr = 0x016C, name = "import_reactive_energy_l#",  value = "reading.l#.imported_varh", energy = true },
    { addr = 0x0172, name = "export_reactive_energy_l#",  value = "reading.l#.exported_varh", energy = true },
    { addr = 0x0178, name = "total_reactive_energy_l#",   value = "reading.l#.imported_varh + reading.l#.exported_varh", energy = true },
  }
end

---@param entry table
---@param phase integer 1 for a total
---@return table
local function row(entry, phase)
  return {
    addr = entry.addr + 2 * (phase - 1),
    name = entry.name:gsub("#", phase),
    type = "f32",
    value = entry.value:gsub("#", phase),
    scale = entry.energy and 1000 or entry.scale,
    per = entry.energy and "settings.prefix_factor" or entry.per,
    when = WIRED[entry.needs or "nothing"][math.min(phase, 2)],
  }
end

---@param quirks table
---@return table[]
return function(quirks)
  local rows = {}
  for _, entry in ipairs(measurements(quirks)) do
    if not entry.absent then
      for phase = 1, entry.name:find("#") and 3 or 1 do rows[#rows + 1] = row(entry, phase) end
    end
  end
  return rows
end
