-- What a scenario may choose, and the hardware that it gets when it does not.
local hardware = require "lib.hardware"

local options = {}

options.declared = {
  serial = { type = "string", help = "14 characters. Default: one from which clients detect the model and its rating" },
  safety = { default = "standard", values = { "standard", "supporting", "trips_only" },
    help = "The grid code that is loaded: trips and P(f) above nominal; all of P(f), P(U) and Q(U); trips alone" },
  usb_safety = { default = "none", values = { "none", "standard", "supporting", "trips_only" },
    help = "The grid code on its USB stick, which 0x1022 loads" },
  bms_protocol = { type = "number", range = { 0, 65535 },
    help = "The only value of 0x1046 that the battery understands. Default: it understands all" },
  generator_start_pct = { default = 30, range = { 0, 100 }, help = "In mode 6 the generator starts at this SoC" },
  generator_stop_pct = { default = 90, range = { 0, 100 }, help = "And stops at this one" },
  generator_limit_w = { type = "number", range = { 0, 1e8 },
    help = "The most that it draws from the generator. Default: 80 % of that one's rating" },
}

options.quirks = {
  edition = { default = "early", values = { "early", "v1.38" },
    help = "v1.38 adds modes 5-7, anti-reflux 3-4, 115200 baud, TOU targets from 10 % and battery limits at 0x0644" },
  function_06 = { default = "silent", values = { "silent", "refused", "accepted" }, help = "What function 06 gets" },
  errors_as_0x90 = { default = false, help = "Every exception has the function byte 0x90, that of a read too" },
  silent_long_reads = { default = false, help = "A read that is too long or crosses a block gets no reply" },
  partial_writes = { default = "usual", values = { "usual", "silent", "accepted" },
    help = "silent: those that are usually ignored get no reply. accepted: every register may be written alone" },
  commit_delay_s = { default = 0, range = { 0, 3600 }, help = "A commit stays in progress for this long" },
  low_word_first = { default = false, help = "32-bit values have their low word first" },
  sparse_readings = { default = false, help = "Apparent and reactive power, power factors and the rating read 0" },
  no_pv_total = { default = false, help = "A read of 0x05C4 gets exception 02" },
  unset_values = { default = false, help = "0x1023, 0x1184 and 0x1185 start as 0xFFFF, and TOU rules out of range" },
  anti_reflux_unit = { default = "100w", values = { "100w", "10w", "percent" }, help = "One count of 0x1024" },
  battery_impedance = { default = false, help = "0x1052 is an impedance and not the EPS buffer" },
  nominal_centivolts = { default = false, help = "0x1050 counts 0.01 V" },
  tou_rules = { default = 8, values = { 4, 8, 256 }, help = "How many time-of-use rules there are" },
  timing_idles = { default = false, help = "Outside the timing windows the battery rests" },
  peak_shaving_recharges = { default = false, help = "0x1132 is the import up to which the battery charges" },
  recalled_reactive_control = { default = false,
    help = "Bits 1 and 2 of 0x1105, 0x1108 and 0x1109 set the reactive power. No source confirms that" },
  passive_needs_writes = { default = false, help = "Passive mode also times out 60 s after the last setpoint" },
  logger_sets_clock = { default = false, help = "A logger stick puts the clock back to the site's time every hour" },
  logger_pads_writes = { default = false,
    help = "On TCP, as from an LSE-3 logger stick, the reply to a write ends with the RTU CRC and zeros" },
  hangs_after_h = { default = 0, range = { 0, 1e6 },
    help = "Firmware V110000, which stops answering after this many hours. 0 is never" },
}

local MODULE_V = 48
local MODULE_CELLS = { lfp = 16, nmc = 14, lead_acid = 24 }

---Modules in series until the inputs can carry the rating, then more of them, then more piles.
local function battery_defaults(model, rated_w, given)
  local capacity_wh = hardware.positive(given.capacity_wh) or rated_w > 10000 and 20480 or 10240
  if given.cells then return { capacity_wh = capacity_wh } end
  local modules = math.max(1, math.floor(capacity_wh / model.module_wh + 0.5))
  local piles = hardware.positive(given.piles) or math.min(64, math.ceil(modules / model.most_modules))
  local least = math.ceil(rated_w / (model.battery_inputs(rated_w) * model.input_a * MODULE_V))
  local in_series = math.min(model.most_modules, math.max(least, modules // piles))
  local cells = MODULE_CELLS[given.chemistry] or MODULE_CELLS.lfp
  return { capacity_wh = capacity_wh, cells = in_series * cells, cells_per_module = cells, piles = piles }
end

---Values that make no sense are left for the plant to refuse.
---@param model SofarModel
---@param given table the scenario's options
---@param defaults table to add to
function options.defaults(model, given, defaults)
  hardware.check_serial(given, 14)
  defaults.battery = battery_defaults(model, defaults.rated_w, hardware.part(given, "battery"))
end

return options
