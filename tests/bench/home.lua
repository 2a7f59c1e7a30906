-- One home with a hybrid inverter, PV, a battery, a load and a meter, run for `steps` steps of a second in daylight.
local plant = require "vplant"

plant.clock{ step = "1s", speed = "max" }
local home = plant.site{ name = "home", load = { power_w = 600 } }
home:device("solax.x3_hybrid_g4", {
  name = "inverter", pv = { peak_w = 8000 }, battery = { capacity_wh = 11600, soc_pct = 20 },
})
home:device("eastron.sdm630", { name = "meter" })
plant.after(tonumber(plant.args.steps), plant.stop)
