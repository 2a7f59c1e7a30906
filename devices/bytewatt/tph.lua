-- Bytewatt BW-INV-TPH, the three-phase model.
return require("bytewatt.product") {
  title = "Bytewatt BW-INV-TPH three-phase home storage",
  code = "TPH",
  subtype = 3,
  phases = 3,
  ratings_w = { 4000, 5000, 6000, 8000, 10000, 12000, 15000 },
  default_rated_w = 10000,
  pv = { strings = 3, nominal_v = 600, max_v = 1100 },
  pack = { voltage_v = 48, capacity_wh = 4800, least = 4, in_series = true },
}
