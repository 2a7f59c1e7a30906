-- EAST EA660 G4, a double-conversion UPS.
local hardware = require "lib.hardware"
local registers = require "east.registers"

local RATED_W, AH_PER_W, LITHIUM_RATE = 100000, 100 / 100000, 4

-- `mean_v` is the cells' mean open-circuit voltage, by which the plant turns watt-hours into amp-hours.
local STRINGS = {
  lead_acid = { cells = 240, cells_per_module = 6, mean_v = 2.0594 },
  lfp = { cells = 160, cells_per_module = 16, mean_v = 3.2837 },
  nmc = { cells = 140, cells_per_module = 14, mean_v = 3.7337 },
}

---@param options table
---@return string
local function chemistry(options)
  return hardware.part(options, "battery").chemistry or "lead_acid"
end

---@param options table
---@return table
local function defaults(options)
  local rated_w, kind = options.rated_w or RATED_W, chemistry(options)
  local cells = STRINGS[kind]
  if not cells then return {} end -- the engine names the chemistries that exist
  local ah = rated_w * AH_PER_W
  local battery = {
    chemistry = kind,
    cells = cells.cells,
    cells_per_module = cells.cells_per_module,
    capacity_wh = cells.cells * cells.mean_v * ah,
  }
  local chosen = { rated_w = rated_w, output_phases = options.phases, battery = battery }
  if kind == "lead_acid" then
    battery.limits = { discharge_v = 1.67 }
  else
    battery.max_discharge_a, chosen.charge_rate = LITHIUM_RATE * ah, 0.5
  end
  return chosen
end

return {
  title = "EAST EA660 G4 UPS",
  kind = "ups",
  line = { unit = 1, baud = 9600 },
  quirks = {
    discharge_positive = { default = false, help = "Battery current is positive while discharging" },
    half_string = { default = false, help = "Battery voltage and cell count cover half of a split string" },
    counts_blocks = { default = false, help = "The cell count is of 12 V blocks, or of lithium modules" },
    line_voltage_rating = { default = false, help = "Rated voltages are between phases, such as 400" },
    no_temperature_probe = { default = false, help = "Battery temperature reads -29.8 C, as an EA900's does" },
    ea900_registers = { default = false,
      help = "Reserved inputs 9, 21, 33 and 42 hold power factors and reactive power, as an EA900's do" },
    example_registers = { default = false, help = "Holding 0002 and 0005 answer, as in the document's examples" },
    bad_address_gives_03 = { default = false,
      help = "A bad address gets exception 03, as in the document's TCP example" },
    local_clock = { default = false, help = "The clock counts local time and not UTC" },
    start_delay_s = { default = 0, range = { 0, 3600 },
      help = "For how long the load is on bypass after the start command" },
    flow_lines = { default = registers.FLOW_LINES,
      help = "The lines of register 67 from its lowest bits up. A dash skips a place" },
  },
  defaults = defaults,
  variant = function(options)
    return { lithium = chemistry(options) ~= "lead_acid", flow_bits = registers.flow_bits(options.quirks.flow_lines) }
  end,
  spaces = registers.spaces,
  faults = registers.faults,
  state = {
    has_bms = 0, locked_on_bypass = 0, buzzer_sounding = 0,
    bypass_flow = 0, mains_flow = 0, rectifier_flow = 0, battery_flow = 0, inverter_flow = 0, output_flow = 0,
  },
  firmware = require "east.firmware",
}
