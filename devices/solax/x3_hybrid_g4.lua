-- SolaX X3-Hybrid G4, the three-phase model.
return require "solax.hybrid_g4" {
  title = "SolaX X3-Hybrid G4",
  phases = 3,
  ratings_w = { 5000, 6000, 8000, 10000, 12000, 15000 },
  default_rated_w = 10000,
  power_step_w = 10,
  battery_v = { 180, 800 },
  pv = { strings = 2, nominal_v = 600, max_v = 1000 },
  serial = function(rated_w, fit)
    return ("%s34A%02dVP000001"):format(fit and "F" or "H", rated_w // 1000)
  end,
}
