-- For three minutes after the inverter wakes, its lifetime energies read zero. A logger that takes differences books
-- the whole lifetime as one morning's yield. The night is that of sleeps_at_night.lua.
--
-- Ignore a lifetime counter that has fallen. An EMS that prints yield_wh=N has that checked.
local duties = require "lib.duties"
local night = require "lib.night"
local plant = require "vplant"
local site = require "lib.site" {
  own_story = true, inverter = { pv = { available_w = 6000, produced_wh = 7400000 }, ac = { delivered_wh = 7000000 } },
}

duties.count_yield(site)
plant.script(function()
  duties.balance(site, 1500)
  plant.wait "10s"
  night(site)
  site.inverter:sensor_fault{ kind = "zero", duration = "3m" }
  plant.wait "3m"
  duties.balance(site, 9000)
end)
