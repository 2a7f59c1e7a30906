-- An evening with the battery below the EMS's reserve, which is only for peaks.
local plant = require "vplant"

local PEAK_W = 4000

local home, inverter = require "lib.site" {
  by = "1s", inverter = { pv = { available_w = 0 }, battery = { soc_pct = 25 } },
}

plant.script(function()
  plant.expect(function() return math.abs(inverter.battery.power_w) < 100 end,
    { within = "10s", during = "1m", message = "the reserve is left alone" })
  home.load.power_w = 7000
  plant.expect(function() return math.abs(home.grid.power_w - PEAK_W) < 100 end,
    { within = "10s", during = "1m", message = "the peak is shaved" })
  home.load.power_w = 1000
  plant.expect(function() return home.grid.power_w > 900 end,
    { within = "10s", during = "1m", message = "the battery rests again" })
end)
