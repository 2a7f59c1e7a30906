-- Changes to an intent that several vendors' modes are made of.
local intents = {}

---Holds a point at one power, in that point's sign.
---@param intent table
---@param point "grid"|"ac"|"bridge"|"battery"
---@param power_w number
function intents.hold(intent, point, power_w)
  intent.hold, intent.low_w, intent.high_w = point, power_w, power_w
end

---Binds the battery to one power. One that is merely held would still take the PV that the AC side has no room for.
---@param intent table
---@param power_w number positive is charging
---@return table intent
function intents.fix_battery(intent, power_w)
  intent.battery_min_w, intent.battery_max_w = power_w, power_w
  return intent
end

---Ends a charge or a discharge at a level, unless the intent's own limit comes first.
---@param intent table with a floor and a ceiling
---@param charging boolean
---@param soc_pct number
function intents.stop_at(intent, charging, soc_pct)
  if charging then
    intent.soc_ceiling_pct = math.min(intent.soc_ceiling_pct, soc_pct)
  else
    intent.soc_floor_pct = math.max(intent.soc_floor_pct, soc_pct)
  end
end

---Without its meter an inverter cannot follow the load, and keeps the export limit at its own terminals.
---@param intent table with an export limit
function intents.go_blind(intent)
  if intent.hold == "grid" then intents.hold(intent, "battery", 0) end
  intent.output_limit_w = math.min(intent.output_limit_w or math.huge, intent.export_limit_w)
  intent.export_limit_w, intent.import_limit_w = math.huge, nil
end

return intents
