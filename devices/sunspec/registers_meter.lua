-- SunSpec model 203, a three-phase wye meter.
local PHASES = { "A", "B", "C" }
local LOWEST_V, LIFETIME_H = 100, 20000

---@param variant table
---@return Model
return function(variant)
  local points, sign = {}, variant.export_positive and -1 or 1
  local function add(point) points[#points + 1] = point end

  -- A total, and then its phases. `#` in the value stands for the phase's part.
  local function add_phases(name, infix, kind, sf, value, scale)
    add{ name, kind, sf = sf, scale = scale, value = value:gsub("[._]l#", "") }
    for i, phase in ipairs(PHASES) do add{ name .. infix .. phase, kind, sf = sf, scale = scale, value = value:gsub("#", i) } end
  end
  local function add_power(name, quantity, scale)
    add_phases(name, "ph", "int16", name .. "_SF", "reading.l#." .. quantity, scale)
    add{ name .. "_SF", "sunssf", finest = 0, holds = variant.rated_w }
  end
  local function add_energies(sf, ...)
    for _, energy in ipairs{ ... } do add_phases(energy[1], "Ph", "acc32", sf, energy[2]) end
    add{ sf, "sunssf", finest = 0, holds = variant.rated_w * LIFETIME_H }
  end

  add_phases("A", "ph", "int16", "A_SF", "reading.l#." .. (variant.signed_current and "signed_current_a" or "current_a"), variant.signed_current and sign or 1)
  add{ "A_SF", "sunssf", finest = -2, holds = variant.rated_w / LOWEST_V }
  add_phases("PhV", "ph", "int16", "V_SF", "reading.l#.voltage_v")
  add{ "PPV", "int16", sf = "V_SF", value = "reading.line_voltage_v" }
  for i, pair in ipairs{ "AB", "BC", "CA" } do add{ "PhVph" .. pair, "int16", sf = "V_SF", value = ("reading.l%d.line_voltage_v"):format(i) } end
  add{ "V_SF", "sunssf", finest = -1 }
  add{ "Hz", "int16", sf = "Hz_SF", value = "reading.frequency_hz" }
  add{ "Hz_SF", "sunssf", finest = -2 }
  add_power("W", "power_w", sign)
  add_power("VA", "apparent_va")
  add_power("VAR", "reactive_var", sign)
  add_phases("PF", "ph", "int16", "PF_SF", "reading.l#.power_factor", sign * 0.01)
  add{ "PF_SF", "sunssf", finest = -2 }
  add_energies("TotWh_SF", { "TotWhExp", "reading.l#.exported_wh" }, { "TotWhImp", "reading.l#.imported_wh" })
  add_energies("TotVAh_SF", { "TotVAhExp", "quadrants_l#.reverse_vah" }, { "TotVAhImp", "quadrants_l#.forward_vah" })
  add_energies("TotVArh_SF", { "TotVArhImpQ1", "quadrants_l#.q1_varh" }, { "TotVArhImpQ2", "quadrants_l#.q2_varh" },
    { "TotVArhExpQ3", "quadrants_l#.q3_varh" }, { "TotVArhExpQ4", "quadrants_l#.q4_varh" })
  add{ "Evt", "bitfield32", bits = { [2] = "power_failure", [3] = "under_voltage", [4] = "low_pf", [5] = "over_current", [6] = "over_voltage", [7] = "missing_sensor" } }
  return { id = 203, name = "meter", points = points }
end
