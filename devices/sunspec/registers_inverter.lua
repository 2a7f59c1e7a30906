-- SunSpec models 103 (inverter), 120 (nameplate), 121 (settings), 122 (status), 123 (controls) and 160 (trackers).
local faults = require "sunspec.faults"

local registers = {}

local LOWEST_V, SURGE, LIFETIME_H = 100, 1.5, 50000
local PV_SHARE = 2.1 -- PV feeds the bridge and the battery, each up to the rating
local EPOCH_S = 946684800 -- 1 January 2000
local SWITCH = { disabled = 0, enabled = 1 }
local STATES = { off = 1, sleeping = 2, starting = 3, mppt = 4, throttled = 5, shutting_down = 6, fault = 7, standby = 8 }

---@param name string
---@return Point
function registers.seconds(name)
  return { name, "uint16", access = "rw", range = { 0, 65534 }, unit = "s" }
end

---@param size Size
---@return Model
function registers.inverter(size)
  local most_va, most_dc_w = SURGE * size.rated_va, PV_SHARE * size.rated_w
  return { id = 103, name = "inverter", points = {
    { "A",       "uint16", sf = "A_SF", value = "bridge.current_a" },
    { "AphA",    "uint16", sf = "A_SF", value = "bridge.l1.current_a" },
    { "AphB",    "uint16", sf = "A_SF", value = "bridge.l2.current_a" },
    { "AphC",    "uint16", sf = "A_SF", value = "bridge.l3.current_a" },
    { "A_SF",    "sunssf", finest = -2, holds = most_va / LOWEST_V },
    { "PPVphAB", "uint16", sf = "V_SF", value = "bridge.l1.line_voltage_v" },
    { "PPVphBC", "uint16", sf = "V_SF", value = "bridge.l2.line_voltage_v" },
    { "PPVphCA", "uint16", sf = "V_SF", value = "bridge.l3.line_voltage_v" },
    { "PhVphA",  "uint16", sf = "V_SF", value = "bridge.l1.voltage_v" },
    { "PhVphB",  "uint16", sf = "V_SF", value = "bridge.l2.voltage_v" },
    { "PhVphC",  "uint16", sf = "V_SF", value = "bridge.l3.voltage_v" },
    { "V_SF",    "sunssf", finest = -1 },
    { "W",       "int16",  sf = "W_SF", value = "bridge.power_w" },
    { "W_SF",    "sunssf", finest = 0, holds = SURGE * size.rated_w },
    { "Hz",      "uint16", sf = "Hz_SF", value = "bridge.frequency_hz" },
    { "Hz_SF",   "sunssf", finest = -2 },
    { "VA",      "int16",  sf = "VA_SF", value = "bridge.apparent_va" },
    { "VA_SF",   "sunssf", finest = 0, holds = most_va },
    { "VAr",     "int16",  sf = "VAr_SF", value = "bridge.reactive_var" },
    { "VAr_SF",  "sunssf", finest = 0, holds = most_va },
    { "PF",      "int16",  sf = "PF_SF", value = "bridge.power_factor", scale = 0.01 },
    { "PF_SF",   "sunssf", finest = -2 },
    { "WH",      "acc32",  sf = "WH_SF", value = "bridge.delivered_wh" },
    { "WH_SF",   "sunssf", finest = 0, holds = size.rated_w * LIFETIME_H },
    { "DCA",     "uint16", sf = "DCA_SF", value = "pv.string1.current_a + pv.string2.current_a" },
    { "DCA_SF",  "sunssf", finest = -2, holds = SURGE * most_dc_w / size.pv_v },
    { "DCV",     "uint16", sf = "DCV_SF", value = "pv.voltage_v" },
    { "DCV_SF",  "sunssf", finest = -1 },
    { "DCW",     "int16",  sf = "DCW_SF", value = "pv.power_w - battery.power_w" },
    { "DCW_SF",  "sunssf", finest = 0, holds = most_dc_w },
    { "TmpCab",  "int16",  sf = "Tmp_SF", value = "converter.case_temp_c" },
    { "TmpSnk",  "int16",  sf = "Tmp_SF", value = "converter.temp_c" },
    { "TmpTrns", "int16" },
    { "TmpOt",   "int16" },
    { "Tmp_SF",  "sunssf", finest = -1 },
    { "St",      "enum16", shown = true, enum = STATES, default = "off" },
    { "StVnd",   "enum16", value = "state", enum = { stopped = 0, waiting = 1, checking = 2, on_grid = 3, island_waiting = 4, island = 5 } },
    { "Evt1",    "bitfield32", bits = faults.bits "inverter" },
    { "Evt2",    "bitfield32", const = 0 },
    { "EvtVnd1", "bitfield32" },
    { "EvtVnd2", "bitfield32" },
    { "EvtVnd3", "bitfield32" },
    { "EvtVnd4", "bitfield32" },
  } }
end

---@param size Size with the quirks
---@return Model
function registers.nameplate(size)
  local factor = size.over_excited_positive and 0.8 or -0.8
  local battery = size.has_battery and { w = "rated_w", wh = "battery.capacity_wh", ah = "battery.capacity_ah" } or {}
  return { id = 120, name = "nameplate", points = {
    { "DERTyp",          "enum16", const = size.has_battery and 82 or 4, enum = { pv = 4, pv_stor = 82 } },
    { "WRtg",            "uint16", sf = "WRtg_SF", const = size.rated_w, unit = "W" },
    { "WRtg_SF",         "sunssf", finest = 0, holds = size.rated_w },
    { "VARtg",           "uint16", sf = "VARtg_SF", const = size.rated_va, unit = "VA" },
    { "VARtg_SF",        "sunssf", finest = 0, holds = size.rated_va },
    { "VArRtgQ1",        "int16",  sf = "VArRtg_SF", const = size.most_var, unit = "var" },
    { "VArRtgQ2",        "int16",  sf = "VArRtg_SF", const = size.most_var, unit = "var" },
    { "VArRtgQ3",        "int16",  sf = "VArRtg_SF", const = -size.most_var, unit = "var" },
    { "VArRtgQ4",        "int16",  sf = "VArRtg_SF", const = -size.most_var, unit = "var" },
    { "VArRtg_SF",       "sunssf", finest = 0, holds = size.most_var },
    { "ARtg",            "uint16", sf = "ARtg_SF", fixed = true, unit = "A" },
    { "ARtg_SF",         "sunssf", finest = -2, holds = SURGE * size.rated_va / LOWEST_V },
    { "PFRtgQ1",         "int16",  sf = "PFRtg_SF", const = factor },
    { "PFRtgQ2",         "int16",  sf = "PFRtg_SF", const = -factor },
    { "PFRtgQ3",         "int16",  sf = "PFRtg_SF", const = factor },
    { "PFRtgQ4",         "int16",  sf = "PFRtg_SF", const = -factor },
    { "PFRtg_SF",        "sunssf", finest = -3 },
    { "WHRtg",           "uint16", sf = "WHRtg_SF", value = battery.wh },
    { "WHRtg_SF",        "sunssf", finest = 0, holds = size.capacity_wh },
    { "AhrRtg",          "uint16", sf = "AhrRtg_SF", value = battery.ah },
    { "AhrRtg_SF",       "sunssf", finest = -1, holds = SURGE * size.capacity_ah },
    { "MaxChaRte",       "uint16", sf = "MaxChaRte_SF", value = battery.w },
    { "MaxChaRte_SF",    "sunssf", finest = 0, holds = size.rated_w },
    { "MaxDisChaRte",    "uint16", sf = "MaxDisChaRte_SF", value = battery.w },
    { "MaxDisChaRte_SF", "sunssf", finest = 0, holds = size.rated_w },
    { "Pad",             "pad" },
  } }
end

---@param size Size with the quirks
---@return Model
function registers.settings(size)
  local function limit(name, kind, sf, most, unit)
    return { name, kind, sf = sf, access = "rw", eeprom = true, default = most, range = { math.min(0, most), math.max(0, most) }, unit = unit }
  end
  local function least_factor(name, sign)
    sign = size.over_excited_positive and -sign or sign
    return { name, "int16", sf = "PFMin_SF", access = "rw", eeprom = true, default = sign * 0.8, range = sign > 0 and { 0.8, 1 } or { -1, -0.8 } }
  end
  return { id = 121, name = "settings", points = {
    limit("WMax", "uint16", "WMax_SF", size.rated_w, "W"),
    { "VRef",         "uint16", sf = "VRef_SF", access = "rw", eeprom = true, stored = true, range = { 50, 1000 }, default = 230, unit = "V" },
    { "VRefOfs",      "int16",  sf = "VRefOfs_SF", access = "rw", eeprom = true, stored = true, range = { -100, 100 }, unit = "V" },
    { "VMax",         "uint16", sf = "VMinMax_SF", access = "rw", eeprom = true, range = { 0, 1500 }, unit = "V", help = "The first overvoltage trip" },
    { "VMin",         "uint16", sf = "VMinMax_SF", access = "rw", eeprom = true, range = { 0, 1500 }, unit = "V", help = "The first undervoltage trip" },
    limit("VAMax", "uint16", "VAMax_SF", size.rated_va, "VA"),
    limit("VArMaxQ1", "int16", "VArMax_SF", size.most_var, "var"),
    limit("VArMaxQ2", "int16", "VArMax_SF", size.most_var, "var"),
    limit("VArMaxQ3", "int16", "VArMax_SF", -size.most_var, "var"),
    limit("VArMaxQ4", "int16", "VArMax_SF", -size.most_var, "var"),
    { "WGra",         "uint16", sf = "WGra_SF", access = "rw", eeprom = true, default = 100, range = { 0.1, 100 }, unit = "%/s" },
    least_factor("PFMinQ1", -1),
    least_factor("PFMinQ2", 1),
    least_factor("PFMinQ3", -1),
    least_factor("PFMinQ4", 1),
    { "VArAct",       "enum16" },
    { "ClcTotVA",     "enum16" },
    { "MaxRmpRte",    "uint16" },
    { "ECPNomHz",     "uint16", sf = "ECPNomHz_SF", access = "rw", eeprom = true, default = 50, range = { 40, 70 }, unit = "Hz", help = "The frequency of an island" },
    { "ConnPh",       "enum16" },
    { "WMax_SF",      "sunssf", finest = 0, holds = size.rated_w },
    { "VRef_SF",      "sunssf", finest = -1 },
    { "VRefOfs_SF",   "sunssf", finest = -1 },
    { "VMinMax_SF",   "sunssf", finest = -1 },
    { "VAMax_SF",     "sunssf", finest = 0, holds = size.rated_va },
    { "VArMax_SF",    "sunssf", finest = 0, holds = size.most_var },
    { "WGra_SF",      "sunssf", finest = -1 },
    { "PFMin_SF",     "sunssf", finest = -3 },
    { "MaxRmpRte_SF", "sunssf" },
    { "ECPNomHz_SF",  "sunssf", finest = -2 },
  } }
end

local function flags(prefix, ...)
  local fields = {}
  for i, name in ipairs{ ... } do fields[i] = { name = prefix .. name, bit = i - 1 } end
  return fields
end

---@param size Size
---@return Model
function registers.status(size)
  return { id = 122, name = "status", points = {
    { "PVConn",      "bitfield16", fields = flags("pv_", "connected", "available", "operating") },
    { "StorConn",    "bitfield16", fields = flags("storage_", "connected", "available", "operating") },
    { "ECPConn",     "bitfield16", shown = true, help = "1 on the grid" },
    { "ActWh",       "acc64",  value = "bridge.delivered_wh" },
    { "ActVAh",      "acc64",  value = "quadrants.forward_vah" },
    { "ActVArhQ1",   "acc64",  value = "quadrants.q1_varh" },
    { "ActVArhQ2",   "acc64",  value = "quadrants.q2_varh" },
    { "ActVArhQ3",   "acc64",  value = "quadrants.q3_varh" },
    { "ActVArhQ4",   "acc64",  value = "quadrants.q4_varh" },
    { "VArAval",     "int16",  sf = "VArAval_SF", shown = true, on_read = true, unit = "var" },
    { "VArAval_SF",  "sunssf", finest = 0, holds = size.most_var },
    { "WAval",       "uint16", sf = "WAval_SF", value = "max_output_w" },
    { "WAval_SF",    "sunssf", finest = 0, holds = size.rated_w },
    { "StSetLimMsk", "bitfield32", on_read = true, fields = flags("at_", "WMax", "VAMax", "VArAval", "VArMaxQ1", "VArMaxQ2", "VArMaxQ3", "VArMaxQ4", "PFMinQ1", "PFMinQ2", "PFMinQ3", "PFMinQ4") },
    { "StActCtl",    "bitfield32", fields = flags("active_", "FixedW", "FixedVAR", "FixedPF") },
    { "TmSrc",       "string", words = 4, const = "RTC" },
    { "Tms",         "uint32", value = "clock.unix_s", offset = EPOCH_S },
    { "RtSt",        "bitfield16" },
    { "Ris",         "uint16", sf = "Ris_SF", shown = true, unit = "Ohm" },
    { "Ris_SF",      "sunssf", finest = 4 },
  } }
end

---@return Model
function registers.controls()
  local seconds = registers.seconds
  local function percent(name) return { name, "int16", sf = "VArPct_SF", access = "rw", range = { -100, 100 }, unit = "%" } end
  return { id = 123, name = "controls", points = {
    seconds "Conn_WinTms",
    seconds "Conn_RvrtTms",
    { "Conn",          "enum16", access = "rw", enum = { disconnect = 0, connect = 1 }, default = "connect" },
    { "WMaxLimPct",    "uint16", sf = "WMaxLimPct_SF", access = "rw", range = { 0, 100 }, default = 100, unit = "%" },
    seconds "WMaxLimPct_WinTms",
    seconds "WMaxLimPct_RvrtTms",
    seconds "WMaxLimPct_RmpTms",
    { "WMaxLim_Ena",   "enum16", access = "rw", enum = SWITCH },
    { "OutPFSet",      "int16",  sf = "OutPFSet_SF", access = "rw", range = { -1, 1 }, default = 1 },
    seconds "OutPFSet_WinTms",
    seconds "OutPFSet_RvrtTms",
    seconds "OutPFSet_RmpTms",
    { "OutPFSet_Ena",  "enum16", access = "rw", enum = SWITCH },
    percent "VArWMaxPct",
    percent "VArMaxPct",
    percent "VArAvalPct",
    seconds "VArPct_WinTms",
    seconds "VArPct_RvrtTms",
    seconds "VArPct_RmpTms",
    { "VArPct_Mod",    "enum16", access = "rw", enum = { none = 0, wmax = 1, varmax = 2, varaval = 3 } },
    { "VArPct_Ena",    "enum16", access = "rw", enum = SWITCH },
    { "WMaxLimPct_SF", "sunssf", finest = -2 },
    { "OutPFSet_SF",   "sunssf", finest = -3 },
    { "VArPct_SF",     "sunssf", finest = -2 },
  } }
end

local function string_module(number)
  local part = ("pv.string%d."):format(number)
  return { name = "MPPT " .. number, a = part .. "current_a", v = part .. "voltage_v", w = part .. "power_w", wh = part .. "produced_wh", pv = true }
end

-- The points are unsigned, so each of these reads 0 while the battery goes the other way.
local CHARGE = { name = "StCha 3", a = "battery.current_a", v = "battery.voltage_v", w = "battery.power_w", wh = "battery.charged_wh" }
local DISCHARGE = { name = "StDisCha 4", a = "-battery.current_a", v = "battery.voltage_v", w = "-battery.power_w", wh = "battery.discharged_wh" }

local function add_module(points, number, module)
  for _, point in ipairs{
    { "ID",    "uint16", const = number },
    { "IDStr", "string", words = 8, const = module.name },
    { "DCA",   "uint16", sf = "DCA_SF", value = module.a },
    { "DCV",   "uint16", sf = "DCV_SF", value = module.v },
    { "DCW",   "uint16", sf = "DCW_SF", value = module.w },
    { "DCWH",  "acc32",  sf = "DCWH_SF", value = module.wh },
    { "Tms",   "uint32", value = "clock.unix_s", offset = EPOCH_S },
    { "Tmp",   "int16",  value = module.pv and "converter.temp_c" or "battery.temp_c" },
    { "DCSt",  "enum16", shown = true, enum = STATES, default = "off" },
    { "DCEvt", "bitfield32", bits = module.pv and faults.bits "mppt" or nil },
  } do
    point[1] = ("module%d_%s"):format(number, point[1])
    points[#points + 1] = point
  end
end

---@param size Size
---@return Model
function registers.mppt(size)
  local modules = { string_module(1), string_module(2), table.unpack(size.has_battery and { CHARGE, DISCHARGE } or {}) }
  local most_w = PV_SHARE * size.rated_w
  local points = {
    { "DCA_SF",  "sunssf", finest = -2, holds = math.max(SURGE * most_w / size.pv_v, size.battery_a) },
    { "DCV_SF",  "sunssf", finest = -1 },
    { "DCW_SF",  "sunssf", finest = 0, holds = most_w },
    { "DCWH_SF", "sunssf", finest = 0, holds = size.rated_w * LIFETIME_H },
    { "Evt",     "bitfield32", bits = faults.bits "mppt" },
    { "N",       "count",  const = #modules },
    { "TmsPer",  "uint16" },
  }
  for number, module in ipairs(modules) do add_module(points, number, module) end
  return { id = 160, name = "mppt", points = points }
end

return registers
