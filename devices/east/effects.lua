-- What each kind of alarm does when a scenario forces it. When the plant causes it, the plant has done that already.

---@class Effect
---@field summary string? the summary alarm that it sets, whatever its cause
---@field intent table? what it takes from the power path
---@field also string[]? further alarms that show it
---@field after string? the overload level whose delay passes before `intent` applies

local EMERGENCY, SECONDARY = "emergency_alarm", "secondary_alarm"

---@type table<string, Effect>
local effects = {
  status = {},
  held_on_bypass = { intent = { inverter = false } },
  held_on_battery = { intent = { rectifier = false } },

  warning = { summary = SECONDARY },
  mains_unfit = { summary = SECONDARY, intent = { rectifier = false } },
  input_limited = { summary = SECONDARY },
  bypass_unfit = { summary = SECONDARY, intent = { bypass = false } },
  moved_to_bypass = { summary = SECONDARY, intent = { inverter = false } },
  charger_paused = { summary = SECONDARY, intent = { charger = false } },
  discharge_barred = { summary = SECONDARY, intent = { discharge = false } },
  battery_open = { summary = SECONDARY, intent = { battery_relay = false } },
  fan_failed = { summary = SECONDARY, also = { "fan_fault" } },

  rectifier_failed = { summary = EMERGENCY, intent = { rectifier = false } },
  inverter_failed = { summary = EMERGENCY, intent = { inverter = false } },
  bus_failed = { summary = EMERGENCY, intent = { rectifier = false, inverter = false } },
  charger_failed = { summary = EMERGENCY, intent = { charger = false } },
  battery_failed = { summary = EMERGENCY, intent = { battery_relay = false } },
  battery_spent = { summary = EMERGENCY, intent = { discharge = false } },
  bypass_failed = { summary = EMERGENCY, intent = { bypass = false }, also = { "bypass_fault" } },
  bypass_shorted = { summary = EMERGENCY, intent = { inverter = false }, also = { "bypass_fault" } },
  output_cut = { summary = EMERGENCY, intent = { output = "off" } },
  emergency_stop = {
    summary = EMERGENCY,
    intent = { output = "off", rectifier = false },
    also = { "emergency_stop", "bypass_emergency_stop", "rectifier_emergency_stop", "inverter_emergency_stop" },
  },
}

for level = 1, 4 do
  for _, path in ipairs{ "inverter", "bypass" } do
    local name = path .. "_overload" .. level
    effects[name] = { summary = SECONDARY, intent = { [path] = false }, after = name }
  end
end

return effects
