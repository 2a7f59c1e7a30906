-- SunSpec models 124 (storage control) and 802 (battery).
local faults = require "sunspec.faults"
local seconds = require("sunspec.registers_inverter").seconds

local registers = {}

local MARGIN = 1.5
local PERCENT = { 0, 100 }
local CHARGE_STATES = { off = 1, empty = 2, discharging = 3, charging = 4, full = 5, holding = 6, testing = 7 }

---@param size Size with the quirks
---@return Model
function registers.storage(size)
  local rates = { size.negative_rates and -100 or 0, 100 }
  return { id = 124, name = "storage", points = {
    { "WChaMax",          "uint16", sf = "WChaMax_SF", access = "rw", eeprom = true, default = size.rated_w, range = { 0, size.rated_w }, unit = "W", help = "In both directions" },
    { "WChaGra",          "uint16", sf = "WChaDisChaGra_SF", access = "rw", eeprom = true, default = 100, range = { 0.1, 100 }, unit = "%/s" },
    { "WDisChaGra",       "uint16", sf = "WChaDisChaGra_SF", access = "rw", eeprom = true, default = 100, range = { 0.1, 100 }, unit = "%/s" },
    { "StorCtl_Mod",      "bitfield16", access = "rw", enum = { none = 0, charge = 1, discharge = 2, both = 3 }, help = "Which of InWRte and OutWRte apply" },
    { "VAChaMax",         "uint16", sf = "VAChaMax_SF", access = "rw", eeprom = true, default = size.rated_va, range = { 0, size.rated_va }, unit = "VA", help = "From the grid" },
    { "MinRsvPct",        "uint16", sf = "MinRsvPct_SF", access = "rw", eeprom = true, default = 5, range = PERCENT, unit = "%" },
    { "ChaState",         "uint16", sf = "ChaState_SF", value = "battery.soc_pct" },
    { "StorAval",         "uint16", sf = "StorAval_SF", shown = true, on_read = true, unit = "Ah" },
    { "InBatV",           "uint16", sf = "InBatV_SF", value = "battery.voltage_v" },
    { "ChaSt",            "enum16", shown = true, enum = CHARGE_STATES, default = "off" },
    { "OutWRte",          "int16",  sf = "InOutWRte_SF", access = "rw", default = 100, range = rates, unit = "%", help = "The most to discharge. Below 0 it forces a charge" },
    { "InWRte",           "int16",  sf = "InOutWRte_SF", access = "rw", default = 100, range = rates, unit = "%", help = "The most to charge. Below 0 it forces a discharge" },
    seconds "InOutWRte_WinTms",
    seconds "InOutWRte_RvrtTms",
    seconds "InOutWRte_RmpTms",
    { "ChaGriSet",        "enum16", access = "rw", eeprom = true, enum = { pv = 0, grid = 1 } },
    { "WChaMax_SF",       "sunssf", finest = 0, holds = size.rated_w },
    { "WChaDisChaGra_SF", "sunssf", finest = -1 },
    { "VAChaMax_SF",      "sunssf", finest = 0, holds = size.rated_va },
    { "MinRsvPct_SF",     "sunssf", finest = -2 },
    { "ChaState_SF",      "sunssf", finest = -2 },
    { "StorAval_SF",      "sunssf", finest = -1, holds = MARGIN * size.capacity_ah },
    { "InBatV_SF",        "sunssf", finest = -1 },
    { "InOutWRte_SF",     "sunssf", finest = -2 },
  } }
end

---@param size Size with the quirks
---@return Model
function registers.battery(size)
  local sign = size.charge_positive and 1 or -1
  return { id = 802, name = "battery", points = {
    { "AHRtg",            "uint16", sf = "AHRtg_SF", value = "battery.capacity_ah" },
    { "WHRtg",            "uint16", sf = "WHRtg_SF", value = "battery.capacity_wh" },
    { "WChaRteMax",       "uint16", sf = "WChaDisChaMax_SF", const = size.rated_w, unit = "W" },
    { "WDisChaRteMax",    "uint16", sf = "WChaDisChaMax_SF", const = size.rated_w, unit = "W" },
    { "DisChaRte",        "uint16" },
    { "SoCMax",           "uint16", sf = "SoC_SF", const = 100, unit = "%" },
    { "SoCMin",           "uint16", sf = "SoC_SF", const = 0, unit = "%" },
    { "SocRsvMax",        "uint16", sf = "SoC_SF", access = "rw", eeprom = true, default = 100, range = PERCENT, unit = "%" },
    { "SoCRsvMin",        "uint16", sf = "SoC_SF", access = "rw", eeprom = true, range = PERCENT, unit = "%", help = "The battery is charged up to it" },
    { "SoC",              "uint16", sf = "SoC_SF", value = "battery.soc_pct" },
    { "DoD",              "uint16", sf = "DoD_SF", value = "100 - battery.soc_pct", unit = "%" },
    { "SoH",              "uint16", sf = "SoH_SF", value = "battery.soh_pct" },
    { "NCyc",             "uint32", value = "battery.cycles" },
    { "ChaSt",            "enum16", value = "settings.storage_ChaSt" },
    { "LocRemCtl",        "enum16", const = 0, enum = { remote = 0, ["local"] = 1 } },
    { "Hb",               "uint16", value = "clock.uptime_s", wrap = true },
    { "CtrlHb",           "uint16", access = "rw", stored = true },
    { "AlmRst",           "uint16", access = "rw", range = { 0, 1 }, help = "1 ends latched alarms, and reads back 0" },
    { "Typ",              "enum16", const = size.lead_acid and 1 or 4, enum = { lead_acid = 1, lithium_ion = 4 } },
    { "State",            "enum16", shown = true, default = "connected", enum = { disconnected = 1, initializing = 2, connected = 3, standby = 4, soc_protection = 5, suspending = 6, fault = 99 } },
    { "StateVnd",         "enum16" },
    { "WarrDt",           "uint32" },
    { "Evt1",             "bitfield32", bits = faults.bits "battery" },
    { "Evt2",             "bitfield32", const = 0 },
    { "EvtVnd1",          "bitfield32", const = 0 },
    { "EvtVnd2",          "bitfield32", const = 0 },
    { "V",                "uint16", sf = "V_SF", value = "battery.voltage_v" },
    { "VMax",             "uint16", sf = "V_SF", value = "battery.charge_limit_v" },
    { "VMin",             "uint16", sf = "V_SF", value = "battery.discharge_limit_v" },
    { "CellVMax",         "uint16", sf = "CellV_SF", value = "battery.cell_max_v" },
    { "CellVMaxStr",      "uint16", const = 1 },
    { "CellVMaxMod",      "uint16", value = "battery.extremes.cell_max_v_module" },
    { "CellVMin",         "uint16", sf = "CellV_SF", value = "battery.cell_min_v" },
    { "CellVMinStr",      "uint16", const = 1 },
    { "CellVMinMod",      "uint16", value = "battery.extremes.cell_min_v_module" },
    { "CellVAvg",         "uint16", sf = "CellV_SF", value = "battery.voltage_v", per = "battery.cells" },
    { "A",                "int16",  sf = "A_SF", value = "battery.current_a", scale = sign },
    { "AChaMax",          "uint16", sf = "AMax_SF", value = "battery.charge_limit_a" },
    { "ADisChaMax",       "uint16", sf = "AMax_SF", value = "battery.discharge_limit_a" },
    { "W",                "int16",  sf = "W_SF", value = "battery.power_w", scale = sign },
    { "ReqInvState",      "enum16" },
    { "ReqW",             "int16" },
    { "SetOp",            "enum16", access = "rw", default = "connect", enum = { connect = 1, disconnect = 2 } },
    { "SetInvState",      "enum16", access = "rw", stored = true, default = "started", enum = { stopped = 1, standby = 2, started = 3 } },
    { "AHRtg_SF",         "sunssf", finest = -1, holds = MARGIN * size.capacity_ah },
    { "WHRtg_SF",         "sunssf", finest = 0, holds = size.capacity_wh },
    { "WChaDisChaMax_SF", "sunssf", finest = 0, holds = size.rated_w },
    { "DisChaRte_SF",     "sunssf" },
    { "SoC_SF",           "sunssf", finest = -2 },
    { "DoD_SF",           "sunssf", finest = -2 },
    { "SoH_SF",           "sunssf", finest = -2 },
    { "V_SF",             "sunssf", finest = -1 },
    { "CellV_SF",         "sunssf", finest = -3 },
    { "A_SF",             "sunssf", finest = -2, holds = MARGIN * size.battery_a },
    { "AMax_SF",          "sunssf", finest = -2, holds = MARGIN * size.bms_a },
    { "W_SF",             "sunssf", finest = 0, holds = MARGIN * size.rated_w },
  } }
end

return registers
