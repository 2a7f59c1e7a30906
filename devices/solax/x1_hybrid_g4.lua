-- SolaX X1-Hybrid G4, the single-phase model.
return require "solax.hybrid_g4" {
  title = "SolaX X1-Hybrid G4",
  phases = 1,
  ratings_w = { 3000, 3680, 5000, 6000, 7500 },
  default_rated_w = 5000,
  power_step_w = 1,
  battery_v = { 80, 480 },
  pv = { strings = 2, nominal_v = 360, max_v = 600 },
  serial = function(rated_w, fit)
    return ("%s4%02dVP00000001"):format(fit and "F" or "H", (rated_w + 50) // 100)
  end,
}
