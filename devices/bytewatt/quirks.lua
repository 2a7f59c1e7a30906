-- Points on which the document, clients and users disagree, and what units were seen to do wrong.
local quirk = require "lib.quirk"

local flag, choice = quirk.flag, quirk.choice

return {
  cell_temp_as_printed = flag "010D and 0110 count 0.01 C, not 0.1 C",
  pv_energy_as_printed = flag "08D0 and 08D2 count 0.1 kWh, not 0.01 kWh",
  meter_decivolts = flag "The meters' voltages count 0.1 V, not 1 V",
  negate_from_0811 = flag "The meters' inversions are at 0811 and 0812, not at 0812 and 0813",
  battery_warning_32_bits = flag "011C and 011D are one 32-bit warning, and there is no protection word",
  status_shows_activity = flag "0103 shows what the battery does, not what it may do",
  no_grid_calibration = flag "11D3 to 11D5 do not exist",
  zeros_outside_blocks = flag "Any address reads 0 in place of exception 02",
  write_functions = choice({ "both", "ignores_06", "refuses_single_10" },
    "Function 06 may be acknowledged and ignored, or function 10 refused for one register"),

  dispatch_whole_block = flag "0880 to 088A ignore all but one write of the whole, and 0889 and 088A one that stops",
  dispatch_soc_full = choice({ 255, 250 }, "The count in 0886 that means 100 %"),
  dispatch_reactive_neutral = choice({ "either", "offset", "zero" },
    "The count in 0883 that means 0 var: 32000 (offset), 0 (zero) or either"),
  dispatch_counts_down = flag "0887 reads the time that is left",
  mode_19_needs_zero = flag "Dispatch mode 19 acts only with a count of 0 in 0881",
  confirmed_modes_only = flag "Dispatch modes other than 2, 19 and 20 are taken and do nothing",
  slow_release = flag "A dispatched discharge fades over 3 minutes after it ends",
  export_after_charge = flag "A dispatched charge ends in a full discharge that fades over 5 minutes",

  time_periods = choice({ "work", "need_flag", "ignored" },
    "With need_flag, new window times wait for the next write of 084F"),
  charge_cut_is_ceiling = flag "0855 ends all charging, not only that from the grid",
  reserve_recharges = flag "With 0862 set, the grid recharges a battery that is below the reserve",
  feed_in_cap = choice({ "of_rating", "of_pv_capacity", "ignored" }, "What 0800 is a percentage of"),
  aux_times = choice({ "minutes", "packed", "decimal" }, "An AUX time of 13:30 is 810, 0x0D1E or 1330"),
}
