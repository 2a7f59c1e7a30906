-- The plant of the example's tests. Left to itself, its inverter exports all that it can.
local plant = require "vplant"

---@param options { by: string, inverter: table } the time that each poll takes, and the inverter's options
---@return Site home
---@return Device inverter
return function(options)
  local home = plant.site{ name = "home", latitude = 52.5, longitude = 13.4, load = 500 }
  options.inverter.name, options.inverter.settings = "inverter", { work_mode = "feed_in_priority" }
  local inverter = home:device("solax.x3_hybrid_g4", options.inverter)
  local meter = home:device("eastron.sdm630", { name = "meter", at = "grid" })
  plant.tcp{ name = "lan", units = { [1] = inverter, [2] = meter } }
  plant.advance_on_poll{ device = meter, register = "power", by = options.by }
  plant.fatal("exception", "no_effect", "partial_write", "eeprom_wear", "fast_polling", "watchdog")
  return home, inverter
end
