-- A whole summer day, in which the battery fills and PV must then be curtailed.
local plant = require "vplant"

plant.clock{ start = "2026-06-21T00:00:00+02:00", step = "10s" }
local home, inverter = require "lib.site" {
  by = "1m", inverter = { pv = { peak_w = 8000 }, battery = { capacity_wh = 11600, soc_pct = 60 } },
}

plant.script(function()
  inverter:expect_write("remote_command", { value = "power", within = "5m" })
  plant.always(function() return home.grid.power_w > -100 end, "nothing is exported")
  plant.wait_until "14:00"
  plant.expect(function() return inverter.battery.soc_pct > 99 end, "the surplus has filled the battery")
  plant.wait_until "23:59"
  plant.expect(function() return home.grid.imported_wh < 100 end, "PV and the battery have carried the load")
end)
