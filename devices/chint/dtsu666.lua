-- Chint DTSU666, a three-phase energy meter.
local registers = require "chint.registers"

return {
  title = "Chint DTSU666 three-phase energy meter",
  kind = "meter",
  line = { unit = 1, baud = 9600 },
  options = {
    ct_ratio = { default = 1, range = { 1, 9999 }, help = "Of the current transformers that are fitted" },
    vt_ratio = { default = 1, range = { 0.1, 999.9 }, help = "Of the voltage transformers that are fitted" },
    software_version = { default = 103, range = { 0, 32767 }, help = "What 0000 reads" },
  },
  quirks = {
    read_functions = { default = "both", values = { "both", "holding", "input", "split" },
      help = "Reads take 03 and 04; only 03; only 04; or 04 for 15xx and 18xx and 03 for the rest" },
    energy_block = { default = "both", values = { "both", "new", "old" },
      help = "Energy is at 10xx and 18xx (new), at 40xx (old), or both. The other block reads 0" },
    energy_at_4000 = { default = "import", values = { "import", "total" },
      help = "4000, which neither manual lists, is import, or import plus export" },
    reactive_energy = { default = "quadrants", values = { "quadrants", "directions" },
      help = "With directions, 103C has all imported kvarh, 1050 all exported, and 1032 and 1046 read 0" },
    primary_values = { default = false,
      help = "10xx, 20xx and 40xx include the ratios, as the headings of the 2021 manual say" },
    framing_codes = { default = "table", values = { "table", "menu" },
      help = "8N1, 8E1 and 8O1 are 5, 6 and 7 as in the register table, or 3, 4 and 5 as in the menu" },
    swapped_line_registers = { default = false, help = "002D is the address and 002E the baud rate, as in 2016" },
    silent_in_outage = { default = false, help = "No reply while every phase is dead" },
  },
  variant = function(options)
    if options.ct_ratio % 1 ~= 0 then error("ct_ratio must be a whole number", 0) end
    if math.abs((10 * options.vt_ratio + 0.5) % 1 - 0.5) > 1e-6 then error("vt_ratio must be a multiple of 0.1", 0) end
    return { ct_ratio = options.ct_ratio, vt_ratio = options.vt_ratio }
  end,
  spaces = registers.spaces,
  state = { has_neutral = 1, current_error = 1, voltage_error = 1, power_error = 1 },
  faults = { { name = "power_loss", help = "The meter is silent" } },
  firmware = require "chint.firmware",
}
