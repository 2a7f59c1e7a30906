-- Sofar HYD 3-6K-EP, the single-phase range.
return require "sofar.profile" {
  title = "Sofar HYD 3-6K-EP hybrid inverter",
  phases = 1,
  ratings_w = { 3000, 3680, 4000, 4600, 5000, 5500, 6000 },
  default_rated_w = 5000,
  serial = function(rated_w) return ("SM2ES0%02dZ00001"):format(rated_w // 100) end,
  pv = { strings = 2, nominal_v = 360, max_v = 600 },
  battery_v = { 42, 58 },
  battery_inputs = function() return 1 end,
  input_a = 100,
  module_wh = 5120,
  most_modules = 1,
  protocol = 1,
}
