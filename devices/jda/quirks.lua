-- Misbehaviours of real units, and points on which the vendor's protocol and its clients disagree.
local quirk = require "lib.quirk"

local flag, choice = quirk.flag, quirk.choice

---@param family JdaFamily
---@return table quirks
return function(family)
  local has_ac, central = family ~= "pbd" or nil, family == "hbi" or family == "pcs" or nil
  return {
    fault_words_high_first = flag "Fault words are not swapped: D0 is 0x0001, not 0x0100",
    battery_positive = choice({ "discharge", "charge" }, "The sign of battery power and current"),
    grid_positive = has_ac and choice({ "import", "export" }, "The sign of I19, I20, I249 and I252",
      family == "pcs" and "export" or "import"),
    pv_reads_low = family ~= "pcs" and flag "I51 reads 0.1 kW low, and so is negative at night" or nil,
    daily_history = choice({ "slots", "days" }, "I300-419 hold today in slots of 24 minutes, or 60 days"),

    pv_power_setting = choice({ "illegal_address", "illegal_value", "needs_ems", "accepted" },
      "What a write to H33 gets: exception 02, exception 03, 03 unless H32 is 1, or its effect",
      central and "illegal_address" or "accepted"),
    output_limit_ignored = family == "pcs" and flag "H58 is kept but has no effect" or nil,
    old_current_limits = choice({ "limit", "trip", "ignored" }, "What H154 and H155 do"),
    ems_timeout_s = central and { default = 0, range = { 0, 1e6 },
      help = "In EMS mode, this long without a request is a fault that stops the set point; 0 is never" },
    grid_charge_soc_at_340 = central and flag "H340 is a second address of H179, as in later firmware",
    generator_soc_swapped = has_ac and flag "The generator starts at H66 and stops at H67",

    keeps_reactive_reference = has_ac and flag "H264 takes a write whatever H250 holds",
    reactive_overshoot = has_ac and flag "H264 of 10, 20 and 30 gives 23, 31 and 56 kvar, as on one unit",
  }
end
