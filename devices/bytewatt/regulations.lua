-- The grid regulations of register 1000. The protocol only names them, so each takes the usual settings of its family
-- of standards, from memory and unchecked. Voltages are shares of the nominal one, and frequencies are distances
-- from it.
local grid_support = require "lib.grid_support"

local function like(base, changes)
  return setmetatable(changes, { __index = base })
end

local NO_DROOP = { enabled = false, start = 0.2, pct = 5 }

-- A protection is { limit, seconds } for its first level, then for its second.
local BASIC = {
  undervoltage = { 0.8, 3, 0.45, 0.3 }, overvoltage = { 1.15, 1, 1.25, 0.1 }, mean = 1.1,
  underfrequency = { -2.5, 0.5, -3, 0.1 }, overfrequency = { 1.5, 0.5, 2, 0.1 },
  reconnect_v = { 0.85, 1.1 }, reconnect_hz = { -0.5, 0.2 }, reconnect_s = 60, gradient_pct_min = 0,
  over_droop = NO_DROOP, under_droop = NO_DROOP,
}
local EN_50549 = like(BASIC, {
  gradient_pct_min = 10, over_droop = { start = 0.2, pct = 5 }, under_droop = { start = 0.2, pct = 5 },
})
local VDE_0126 = like(BASIC, {
  undervoltage = { 0.8, 0.2, 0.8, 0.2 }, overvoltage = { 1.15, 0.2, 1.15, 0.2 },
  underfrequency = { -2.5, 0.2, -2.5, 0.2 }, overfrequency = { 1.5, 0.2, 1.5, 0.2 }, reconnect_s = 30,
})
local VDE_4105 = like(EN_50549, {
  overvoltage = { 1.25, 0.1, 1.25, 0.1 }, underfrequency = { -2.5, 0.1, -2.5, 0.1 },
  overfrequency = { 1.5, 0.1, 1.5, 0.1 }, reconnect_hz = { -2.5, 0.1 }, under_droop = { start = 0.2, pct = 2 },
  watt_factor = { { 0, 20, 50, 100 }, { 1, 1, 1, -0.95 } },
})
local TOR = like(VDE_4105, {
  undervoltage = { 0.8, 1.5, 0.25, 0.5 }, overvoltage = { 1.15, 0.1, 1.15, 0.1 }, mean = 1.11, reconnect_s = 300,
  watt_factor = false, volt_watt = { { 0.85, 0.9, 1.1, 1.12 }, { 100, 100, 100, 0 } },
  volt_var = { { 0.92, 0.96, 1.05, 1.08 }, { 43.6, 0, 0, -43.6 } },
})
local CEI_0_21 = like(VDE_4105, {
  undervoltage = { 0.85, 1.5, 0.15, 0.2 }, overvoltage = { 1.15, 0.2, 1.15, 0.2 }, watt_factor = false,
  reconnect_hz = { -0.1, 0.1 }, reconnect_s = 300, gradient_pct_min = 20,
  over_droop = { start = 0.2, pct = 2.6, stop = 0.1, release_s = 300 }, under_droop = { start = 0.2, pct = 2.6 },
})
local G98 = like(BASIC, {
  undervoltage = { 0.8, 2.5, 0.8, 2.5 }, overvoltage = { 1.14, 1, 1.19, 0.5 }, mean = 2,
  underfrequency = { -2.5, 20, -3, 0.5 }, overfrequency = { 2, 0.5, 2, 0.5 },
  reconnect_v = { 0.8, 1.14 }, reconnect_hz = { -2.5, 2 }, reconnect_s = 20, over_droop = { start = 0.4, pct = 10 },
})
local G83 = like(G98, {
  undervoltage = { 0.87, 2.5, 0.8, 0.5 }, overfrequency = { 1.5, 90, 2, 0.5 }, over_droop = NO_DROOP,
})
local AS_4777 = like(BASIC, {
  undervoltage = { 180 / 230, 10, 70 / 230, 1 }, overvoltage = { 265 / 230, 1, 275 / 230, 0.2 }, mean = 258 / 230,
  underfrequency = { -3, 1, -3, 1 }, overfrequency = { 2, 0.2, 2, 0.2 },
  reconnect_v = { 205 / 230, 1.1 }, reconnect_hz = { -2.5, 0.15 }, gradient_pct_min = 100 / 6,
  over_droop = { start = 0.25, pct = 3.5, stop = 0.15, release_s = 20 }, under_droop = { start = 0.25, pct = 3.5 },
  volt_watt = { { 0.9, 215 / 230, 1.1, 260 / 230 }, { 20, 100, 100, 20 } },
  volt_var = { { 0.9, 220 / 230, 240 / 230, 258 / 230 }, { 44, 0, 0, -60 } },
})
local AS_4777_NZ = like(AS_4777, {
  underfrequency = { -5, 1, -5, 1 }, overfrequency = { 5, 0.2, 5, 0.2 }, mean = 249 / 230,
  volt_watt = { { 216 / 230, 224 / 230, 242 / 230, 250 / 230 }, { 20, 100, 100, 20 } },
  volt_var = { { 0.9, 220 / 230, 235 / 230, 244 / 230 }, { 60, 0, 0, -60 } },
})
local IEC_61727 = like(BASIC, {
  undervoltage = { 0.85, 2, 0.5, 0.1 }, overvoltage = { 1.1, 2, 1.35, 0.05 }, mean = 2,
  underfrequency = { -1, 0.2, -1, 0.2 }, overfrequency = { 1, 0.2, 1, 0.2 }, reconnect_hz = { -1, 1 },
})
local UL_1741 = like(BASIC, {
  undervoltage = { 0.88, 2, 0.5, 0.16 }, overvoltage = { 1.1, 1, 1.2, 0.16 }, mean = 2,
  underfrequency = { -0.7, 0.16, -0.7, 0.16 }, overfrequency = { 0.5, 0.16, 0.5, 0.16 },
  reconnect_v = { 0.88, 1.1 }, reconnect_hz = { -0.7, 0.5 }, reconnect_s = 300,
})
local RULE_21 = like(UL_1741, {
  undervoltage = { 0.88, 21, 0.5, 1.5 }, overvoltage = { 1.1, 13, 1.2, 0.16 },
  underfrequency = { -1.5, 300, -3, 0.16 }, overfrequency = { 0.5, 300, 2, 0.16 }, reconnect_s = 15,
  over_droop = { start = 0.036, pct = 5 }, under_droop = { start = 0.036, pct = 5 },
  volt_watt = { { 0.85, 0.9, 1.06, 1.1 }, { 100, 100, 100, 0 } },
  volt_var = { { 0.92, 0.967, 1.033, 1.07 }, { 30, 0, 0, -30 } },
})

-- Each is { code, rules, hertz }. One without a frequency suits both.
local REGULATIONS = {
  vde0126_50hz = { 0, VDE_0126, 50 }, vde4105 = { 1, VDE_4105, 50 }, as4777_2 = { 2, AS_4777, 50 },
  g83_2 = { 3, G83, 50 }, c10_c11 = { 4, EN_50549, 50 }, tor_erzeuger = { 5, TOR, 50 },
  en50549_nl = { 6, EN_50549, 50 }, en50549_dk = { 7, EN_50549, 50 }, ceb = { 8, IEC_61727, 50 },
  cei_0_21 = { 9, CEI_0_21, 50 }, nrs097_2_1 = { 10, IEC_61727, 50 }, en50549_gr = { 11, EN_50549, 50 },
  ute_c15_712 = { 12, VDE_0126, 50 }, iec61727 = { 13, IEC_61727 }, g59_3 = { 14, G83, 50 },
  rd1699 = { 15, VDE_0126, 50 }, g99 = { 16, G98, 50 }, vde0126_60hz = { 18, VDE_0126, 60 },
  as4777_2_sa = { 19, AS_4777, 50 }, g98 = { 20, G98, 50 }, en50549_cz = { 21, EN_50549, 50 },
  pea = { 22, IEC_61727, 50 }, mea = { 23, IEC_61727, 50 }, bisi = { 24, IEC_61727, 50 }, jet_gr = { 25, IEC_61727 },
  default_50hz = { 28, BASIC, 50 }, default_60hz = { 29, BASIC, 60 }, warehouse = { 30, BASIC },
  as4777_2_nz = { 31, AS_4777_NZ, 50 }, korea = { 32, IEC_61727, 60 }, g98_g99_ie = { 33, EN_50549, 50 },
  nc_rfg = { 34, EN_50549, 50 }, ul1741 = { 35, UL_1741, 60 }, ul1741_rule21 = { 36, RULE_21, 60 },
  ul1741_hawaii = { 37, RULE_21, 60 }, en50549 = { 38, EN_50549, 50 },
}

local regulations = { CODES = {} }
for name, regulation in pairs(REGULATIONS) do regulations.CODES[name] = regulation[1] end

local function set_trips(device, rules, volts, hertz)
  for level = 1, 2 do
    for _, kind in ipairs { "undervoltage", "overvoltage", "underfrequency", "overfrequency" } do
      local limit, delay_s = table.unpack(rules[kind], 2 * level - 1, 2 * level)
      grid_support.trip(device, kind, level, kind:find("voltage") and limit * volts or limit + hertz, delay_s)
    end
  end
  grid_support.set(device.grid_code, {
    mean_limit_v = rules.mean * volts, reconnect_s = rules.reconnect_s, gradient_pct_min = rules.gradient_pct_min,
    reconnect_min_v = rules.reconnect_v[1] * volts, reconnect_max_v = rules.reconnect_v[2] * volts,
    reconnect_min_hz = rules.reconnect_hz[1] + hertz, reconnect_max_hz = rules.reconnect_hz[2] + hertz,
  })
end

---A unit with storage takes its rating as the droop's reference.
local function set_droop(part, droop, hertz, sign)
  grid_support.set(part, {
    enabled = droop.enabled ~= false, start_hz = hertz + sign * droop.start, droop_pct = droop.pct, of_rating = true,
    holds = droop.stop ~= nil, stop_hz = hertz + sign * (droop.stop or droop.start), release_s = droop.release_s or 0,
  })
end

local function set_curve(device, name, curve, x_scale)
  if not curve then return end
  local xs = {}
  for i, x in ipairs(curve[1]) do xs[i] = x * x_scale end
  grid_support.curve(device, name, xs, curve[2])
end

---Puts the chosen regulation into the plant's grid code.
---@param device Firmware
function regulations.apply(device)
  local _, rules, hertz = table.unpack(REGULATIONS[device.settings.grid_regulation], 1, 3)
  local volts = device.site.grid.nominal_v
  hertz = hertz or device.site.grid.nominal_hz
  device.settings.grid_rated_frequency = hertz
  set_trips(device, rules, volts, hertz)
  set_droop(device.grid_code.over_droop, rules.over_droop, hertz, 1)
  set_droop(device.grid_code.under_droop, rules.under_droop, hertz, -1)
  device.grid_code.volt_watt_enabled = rules.volt_watt ~= nil
  set_curve(device, "volt_watt", rules.volt_watt, volts)
  set_curve(device, "volt_var", rules.volt_var, volts)
  set_curve(device, "watt_factor", rules.watt_factor, 1)
end

---The intent's reactive mode under the chosen regulation.
---@param device Firmware
---@return string
function regulations.reactive(device)
  local rules = REGULATIONS[device.settings.grid_regulation][2]
  return rules.volt_var and "volt_var" or rules.watt_factor and "watt_factor" or "none"
end

return regulations
