-- A night, cut short so that it can be watched. --set night=DURATION gives it another length.
local plant = require "vplant"

local length = plant.args.night or "1m"

---In a script: the sun sets, the inverter loses its power, and both return.
---@param site FieldSite
return function(site)
  local inverter = site.inverter
  local sun_w = inverter.pv.available_w
  inverter.pv.available_w = plant.ramp{ to = 0, over = "10s" }
  plant.wait "10s"
  inverter:power_off()
  plant.wait(length)
  inverter.pv.available_w = plant.ramp{ to = sun_w, over = "10s" }
  inverter:power_on()
end
