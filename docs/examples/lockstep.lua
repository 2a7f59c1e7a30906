-- The plant of test_lockstep.py.
local plant = require "vplant"

local home = plant.site{ name = "home", load = 500 }
local inverter = home:device("solax.x3_hybrid_g4", { name = "inverter", pv = { available_w = 0 } })
local meter = home:device("eastron.sdm630", { name = "meter", at = "grid" })
plant.tcp{ name = "lan", port = 0, units = { [1] = inverter, [2] = meter } }
