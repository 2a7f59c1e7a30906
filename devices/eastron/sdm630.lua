-- Eastron SDM630 Modbus, a three-phase energy meter.
local holding = require "eastron.registers_holding"
local input_rows = require "eastron.registers_input"
local protocol = require "eastron.protocol"

local INPUTS, SETTINGS = { 0x0000, 0x017D }, { 0x0000, 0x00D9 }

return {
  title = "Eastron SDM630 three-phase energy meter",
  kind = "meter",
  line = { unit = 1, baud = 9600, broadcast = false },
  options = {
    serial = { default = 21063001, range = { 0, 0xFFFFFFFF }, help = "The serial number" },
    software_version = { default = 0x0108, range = { 0, 0xFFFF }, help = "What FC03 reads" },
    password = { default = 0, range = { 0, 9999 }, help = "Unlocks the wiring. Some units come with 1000" },
    word_order = { default = "high_first", values = { "high_first", "low_first" },
      help = "Of floats, until a master changes it" },
  },
  quirks = require "eastron.quirks",
  defaults = function(options)
    if tonumber(options.phase or 1) ~= 1 then error("an SDM630 wired for one phase measures L1", 0) end
    return {}
  end,
  spaces = function(quirks)
    return protocol.spaces(quirks, INPUTS, input_rows(quirks), SETTINGS, holding.rows(quirks))
  end,
  state = { has_phases = 1, has_neutral = 1, has_four_wires = 1, prefix_factor = 1, unpowered = 0 },
  faults = protocol.faults,
  functions = protocol.functions,
  firmware = require "eastron.firmware",
}
