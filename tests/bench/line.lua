-- A device with a reply delay of 20 ms, on a serial line at `baud`.
local plant = require "vplant"

local profile = {
  kind = "meter", line = { reply_delay = "20ms" },
  spaces = { { name = "input", read = { 0x04 }, rows = {
    { addr = 0, name = "power#", count = 10, value = "reading.power_w" },
  } } },
}
local meter = plant.site{ name = "site", load = 600 }:device(profile, { name = "meter" })
plant.serial{ name = "bus", baud = plant.args.baud, units = { meter } }
