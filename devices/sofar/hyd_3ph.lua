-- Sofar HYD 5-20KTL-3PH, the three-phase range.
return require "sofar.profile" {
  title = "Sofar HYD 5-20KTL-3PH hybrid inverter",
  phases = 3,
  ratings_w = { 5000, 6000, 8000, 10000, 15000, 20000 },
  default_rated_w = 10000,
  serial = function(rated_w) return ("SP1ES1%02dZ00001"):format(rated_w // 1000) end,
  pv = { strings = 2, nominal_v = 500, max_v = 1000 },
  battery_v = { 180, 800 },
  battery_inputs = function(rated_w) return rated_w >= 10000 and 2 or 1 end,
  input_a = 25,
  module_wh = 2560,
  most_modules = 12,
  protocol = 11,
}
