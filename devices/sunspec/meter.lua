-- A three-phase meter that speaks SunSpec: models 1 and 203.
local common = require "sunspec.common"
local meter_model = require "sunspec.registers_meter"
local models = require "sunspec.models"

local LOW_V, HIGH_V, DEAD_V = 0.85, 1.15, 0.1 -- of the nominal voltage
local LOW_FACTOR, LEAST_LOAD = 0.5, 0.01

---@param device Firmware
local function update(device)
  local nominal_v, rated_w = device.site.grid.nominal_v, device.options.rated_w
  local low, high, overloaded = false, false, false
  for phase = 1, device:watch "phases" do
    local path = ("reading.l%d."):format(device.phases == 1 and device.phase or phase)
    low = device:below(path .. "voltage_v", LOW_V * nominal_v) or low
    high = device:above(path .. "voltage_v", HIGH_V * nominal_v) or high
    overloaded = device:above(path .. "current_a", rated_w / 3 / nominal_v) or overloaded
  end
  device:raise("under_voltage", low and device:above("reading.voltage_v", DEAD_V * nominal_v))
  device:raise("over_voltage", high)
  device:raise("over_current", overloaded)
  device:raise("low_pf", device:above("reading.apparent_va", LEAST_LOAD * rated_w)
    and device:below("reading.power_factor", LOW_FACTOR) and device:above("reading.power_factor", -LOW_FACTOR))
end

return {
  title = "SunSpec three-phase meter (models 1, 203)",
  kind = "meter",
  line = { unit = 1, baud = 9600 },
  options = common.options("Meter", {
    rated_w = { default = 100000, range = { 100, 1e9 }, help = "The most that it measures. Sets the scale factors" },
  }),
  quirks = common.quirks{
    export_positive = { default = false, help = "W, VAR and PF are positive on export, as on SolarEdge meters" },
    signed_current = { default = false, help = "Currents take the sign of their phase's W" },
  },
  defaults = function(options)
    common.check(options)
    return {}
  end,
  variant = function(options) return { rated_w = options.rated_w } end,
  spaces = function(variant) return models.spaces({ common.model(), meter_model(variant) }, variant) end,
  faults = {
    { name = "power_failure", when = "no_voltage" },
    { name = "under_voltage", help = "A phase is below 85 % of the nominal voltage" },
    { name = "low_pf", help = "Below 0.5, with at least 1 % of the rating" },
    { name = "over_current", help = "A phase carries more than its share of the rating" },
    { name = "over_voltage", help = "A phase is above 115 % of the nominal voltage" },
    { name = "missing_sensor", help = "Only when forced" },
  },
  firmware = {
    start = common.start, attached = common.attached, restored = common.apply, update = update,
    written = function(device, write) common.apply(device, write.values) end,
  },
}
