-- A device's methods for sensor faults and for its power. docs/failures.md describes them.
local check = require "vplant.check"
local core = require "vplant.core"
local nodes = require "vplant.nodes"
local paths = require "vplant.paths"

local mishaps = {}

local DEFAULT_REBOOT = "10s"

local function bits(value, context)
  return math.tointeger(tonumber(value)) or check.fail("%s must be a whole number, not %s", context, check.show(value))
end

local SENSOR_FAULT = {
  kind = check.one_of { "stuck", "offset", "spike", "sentinel", "zero" }, quantity = check.text,
  value = check.finite, by = check.finite, raw = bits,
  duration = check.period, count = check.integer(1, 1e9), chance = check.number(1e-9, 1),
}

---Makes the device's registers misreport a quantity.
---@param self Device
---@param options table
---@return { clear: fun() } fault
function mishaps.sensor_fault(self, options)
  local owner = nodes.owner(self, "sensor_fault")
  local context = owner.path .. ": sensor_fault"
  local spec = check.options(options, SENSOR_FAULT, context, "kind")
  spec.stream = core.random_stream(("%s %s %s %d"):format(context, spec.kind, spec.quantity, core.elapsed_ms()))
  local id = check.must(context, core.add_sensor_fault(owner.site, owner.device, spec.kind, spec))
  return { clear = function() core.clear_sensor_fault(owner.device, id) end }
end

---@param self Device
function mishaps.clear_sensor_faults(self)
  core.clear_sensor_fault(nodes.device(self, "clear_sensor_faults"), 0)
end

-- The read makes the device notice, so that off and on in one instant is a restart.
local function switch(owner, path, value)
  paths.set(owner, path, value)
  paths.get(owner, "powered")
end

---@param self Device
function mishaps.power_off(self)
  switch(nodes.owner(self, "power_off"), "powered", false)
end

---@param self Device
function mishaps.power_on(self)
  switch(nodes.owner(self, "power_on"), "powered", true)
end

---@param self Device
---@param duration (number|string)? for which it is away
function mishaps.reboot(self, duration)
  switch(nodes.owner(self, "reboot"), "off_for_s", check.period(duration or DEFAULT_REBOOT, "reboot") / 1000)
end

return mishaps
