-- The inverter is powered by its PV: it falls silent at dusk, while the meter goes on, and returns at sunrise, locked.
-- Dusk comes after 10 s, and the night lasts a minute unless --set night=DURATION is given.
--
-- Keep asking, seldom enough not to hold up the other units, and set the device up anew when it is back.
local duties = require "lib.duties"
local night = require "lib.night"
local plant = require "vplant"
local site = require "lib.site" { own_story = true, inverter = { pv = { available_w = 6000 } } }

plant.script(function()
  duties.balance(site, 1500)
  plant.wait "10s"
  night(site)
  duties.balance(site, 9000, "2m")
end)
