-- Points on which Eastron's protocol documents disagree, and what meters do in the field.
return {
  max_registers = { default = 80, range = { 2, 80 },
    help = "The longest read. One document says 60; some units manage 50, or only 10" },
  power_factor_sign = { default = "power", values = { "power", "capacitive" },
    help = "Negative on export, as in V1.8; or positive when capacitive and negative when inductive, as in v2.0" },
  signed_current = { default = false, help = "Currents take the sign of their phase's power" },
  import_demand = { default = false, help = "Active power demand counts import alone, as in v2.0" },
  total_energy_zero = { default = false, help = "0156 always reads 0, as on one unit in the field" },
  takes_broadcast = { default = false, help = "Broadcast writes are carried out. V1.8 says both yes and no" },
  silent_in_outage = { default = false,
    help = "No reply while every phase is dead, as from a meter with no other supply" },
  v2_pulse_codes = { default = false, help = "Pulse width, weight and source have the defaults and codes of v2.0" },
  v2_serial_number = { default = false, help = "The serial number is at 002A and 002C, and not at FC00" },
  v2_registers = { default = true,
    help = "False leaves out what only v2.0 lists: input 00FE and holding 0000, 0006, 0008, 001E, 0024 and 00D8" },
}
