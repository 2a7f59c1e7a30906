-- Bytewatt BW-INV-SPH, the single-phase model.
return require("bytewatt.product") {
  title = "Bytewatt BW-INV-SPH single-phase home storage",
  code = "SPH",
  subtype = 1,
  phases = 1,
  ratings_w = { 3680, 5000, 6000, 8000 },
  default_rated_w = 5000,
  pv = { strings = 2, nominal_v = 360, max_v = 580 },
  pack = { voltage_v = 96, capacity_wh = 10100, least = 1, in_series = false },
}
