-- After 10 s the inverter reboots. It is silent for 3 s, and then for 20 s its measurements hold 0x80000000, or 0x8000
-- in one register.
--
-- Check every value for its sentinel and its range before acting on it.
local duties = require "lib.duties"
local plant = require "vplant"
local site = require "lib.site" { own_story = true }

plant.script(function()
  duties.balance(site, 1500)
  plant.wait "10s"
  site.inverter:reboot "3s"
  site.inverter:sensor_fault{ kind = "sentinel", raw = 0x80000000, duration = "23s" }
  duties.balance(site, 9000, "2m")
end)
