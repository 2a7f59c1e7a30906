-- Starting the site's generator by rule, and running from it. On a site without one, nothing here arms a watch.
local intents = require "lib.intents"
local switch = require "lib.switch"

local generator = {}

---@class GeneratorRule
---@field allowed any false keeps it off, as outside its hours
---@field forced any it runs whatever the SoC
---@field start_pct number? it starts when the battery is down to this
---@field stop_pct number? and stops when the battery is up to this
---@field beside_grid any it may run although the grid is there
---@field min_run_s number?
---@field max_run_s number?
---@field min_rest_s number?

---@param device Firmware
---@return boolean
function generator.fitted(device)
  return device.site.generator.rated_w > 0
end

---Whether the generator forms the bus, whoever started it. Runs `update` when that changes.
---@param device Firmware
---@return boolean
function generator.supplying(device)
  return generator.fitted(device) and device:watch "site.source" == "generator"
end

local function reasons(device, rule)
  local needless = not rule.beside_grid and device:watch "site.transfer_switch.grid_fit"
  if needless or not rule.allowed then return false, true end
  if rule.forced or not rule.start_pct then return rule.forced, not rule.forced end
  return device:below("battery.soc_pct", rule.start_pct), device:above("battery.soc_pct", rule.stop_pct)
end

---Works the device's start contact. Call it on every `update`.
---@param device Firmware
---@param rule GeneratorRule
---@return boolean closed
function generator.call(device, rule)
  if not generator.fitted(device) then return false end
  local on, off = reasons(device, rule)
  device.calls_generator = switch.run(device, "generator_contact",
    { on = on, off = off, min_on_s = rule.min_run_s, max_on_s = rule.max_run_s, min_off_s = rule.min_rest_s })
  return device.calls_generator
end

---Replaces the work mode in an intent: the generator carries the load and charges the battery, and is never fed.
---@param intent table
---@param charge_w number the most to charge with from the generator; PV comes on top
---@param limit_w number the most to draw from the generator. The battery gives what the load needs beyond that
function generator.charge(intent, charge_w, limit_w)
  intents.hold(intent, "grid", limit_w)
  intent.battery_min_w, intent.battery_max_w, intent.deadband_w = nil, nil, nil
  intent.export_limit_w, intent.input_limit_w = 0, charge_w
end

---The same, but the battery charges only from PV that the load leaves.
---@param intent table
---@param limit_w number
function generator.carry(intent, limit_w)
  generator.charge(intent, 0, limit_w)
  intent.low_w = 0
end

return generator
