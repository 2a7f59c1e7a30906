-- Pylontech's high-voltage BMS: Force H1, H2 and H3, and PowerCube M2.
local families = require "pylontech.families"
local hardware = require "lib.hardware"
local quirk = require "lib.quirk"

local flag, choice = quirk.flag, quirk.choice

return {
  title = "Pylontech high-voltage BMS (Force H1, H2, H3, PowerCube M2)",
  kind = "bms",
  line = { unit = 1, baud = 9600 },
  options = {
    family = { default = "force_h2", values = { "force_h1", "force_h2", "force_h3", "powercube_m2" },
      help = "The product, which gives the module's cells, energy and current" },
    modules = { type = "number", range = { 1, 37 },
      help = "In each pile. Default: by battery.capacity_wh, or 4 for Force H1, 3 for H2 and H3, 19 for PowerCube" },
    serial = { default = "PPTBH024007100", help = "A pile's serial number is this and two digits for the pile" },
    firmware_version = { default = 0x0106, range = { 0, 0xFFFF }, help = "Major in the high byte" },
  },
  quirks = {
    starts_asleep = flag "It waits for the wake command",
    needs_run = flag "The relay closes only after the run command, as on multi-pile controllers",
    latches_voltage_trips =
      flag "After a voltage protection the relay stays open until 1091, 1092, 1093 or 1095 is written",
    absent_piles = choice({ "exception", "zeros", "silent" }, "What a read of a pile that does not exist gets"),
    error_word = choice({ "both", "high", "low" }, "Which word of error code 1 holds the bits. Clients disagree"),
    lifetime_wh = flag "Lifetime energies count Wh, as OpenEMS reads them, and not kWh",
    pile_soc_tenths = flag "A pile's SOC counts 0.1 %, as OpenEMS reads it",
    pile_count_zero = flag "1131 reads 0, as on one unit in the field",
    switches_zero = flag "The switches read 0 with the relay closed, as on one Force H3",
    full_flag = flag "Offset 38 means fully charged, and not charge forbidden",
  },
  defaults = function(options)
    hardware.check_lengths(options, { serial = 30 })
    return { battery = families.battery(options) }
  end,
  variant = function(options)
    local piles = families.piles(options)
    return { piles = piles, piles_with_arrays = options.family == "force_h3" and 1 or piles }
  end,
  spaces = require("pylontech.registers").spaces,
  faults = require("pylontech.faults").list,
  state = {
    asleep = 0, running = 1, precharging = 0, latched = 0, tripped = 0, limiting = 0, fan_running = 0, too_hot = 0,
    system_error = 0, current_protection = 0, voltage_protection = 0, temperature_protection = 0,
    voltage_alarm = 0, current_alarm = 0, temperature_alarm = 0, insulation_level = 0,
    low_soc = 0, wants_charge = 0, wants_balancing = 0, heartbeat = 0,
  },
  firmware = require "pylontech.firmware",
}
