-- The plant around a unit that a scenario leaves open: its battery and heater.
local hardware = require "lib.hardware"
local tou = require "solax.tou"

local MODULES = { { wh = 5800, volts = 115.2 }, { wh = 3072, volts = 102.4 } } -- the T58 and the T30
local HEATER_W_PER_WH = 0.05
local FULL, EMPTY = 1.12, 0.88 -- of a module's nominal voltage

---The stack of modules that comes nearest to the capacity, among those whose voltage suits the model.
local function stack_for(model, capacity_wh)
  local best
  for _, module in ipairs(MODULES) do
    for count = math.ceil(model.battery_v[1] / EMPTY / module.volts), model.battery_v[2] / FULL // module.volts do
      local miss = math.abs(count * module.wh - capacity_wh)
      if not best or miss < best.miss then best = { miss = miss, count = count, volts = module.volts } end
    end
  end
  return best
end

local function battery_defaults(model, battery)
  local capacity_wh = hardware.positive(battery.capacity_wh) or 11600
  local stack = stack_for(model, capacity_wh)
  local cells_per_module = hardware.cells(stack.volts, battery.chemistry)
  return { capacity_wh = capacity_wh, cells = stack.count * cells_per_module, cells_per_module = cells_per_module }
end

---Raises an error for options that the model cannot have. The plant checks their types and ranges.
---@param model SolaxModel
---@param options table as the scenario gave them
---@param defaults table to add to
return function(model, options, defaults)
  hardware.check_serial(options, 14)
  if options.tou then tou.check(options.tou) end
  if options.style == "fit" then
    if next(hardware.part(options, "pv")) then error("a Fit has no PV inputs", 0) end
    defaults.pv = nil
  end
  defaults.battery = battery_defaults(model, hardware.part(options, "battery"))
  defaults.battery_heater = { power_w = HEATER_W_PER_WH * defaults.battery.capacity_wh }
end
