-- The plant around a unit that a scenario leaves open: its rating, array and battery.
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
  local cells_per_module = math.floor(stack.volts / hardware.cell_v(battery.chemistry) + 0.5)
  return { capacity_wh = capacity_wh, cells = stack.count * cells_per_module, cells_per_module = cells_per_module }
end

local function pv_defaults(model, options, rated_w)
  local pv = hardware.part(options, "pv")
  if options.style == "fit" then
    if next(pv) then error("a Fit has no PV inputs", 0) end
    return nil
  end
  return hardware.pv(pv, { strings = 2, nominal_v = model.pv_v, peak_w = rated_w })
end

local function check(model, options)
  hardware.check_phases(options, model.phases, model.title)
  if type(options.serial) == "string" and not options.serial:find("^" .. ("%w"):rep(14) .. "$") then
    error("serial must be 14 letters and digits", 0)
  end
  if type(options.tou) == "table" then tou.check(options.tou) end
end

---Raises an error for options that the model cannot have. The plant checks their types and ranges.
---@param model SolaxModel
---@param options table as the scenario gave them
---@return table defaults
return function(model, options)
  check(model, options)
  local rated_w = hardware.positive(options.rated_w) or model.default_rated_w
  local battery = battery_defaults(model, hardware.part(options, "battery"))
  return {
    phases = model.phases,
    rated_w = rated_w,
    pv = pv_defaults(model, options, rated_w),
    battery = battery,
    battery_heater = { power_w = HEATER_W_PER_WH * battery.capacity_wh },
  }
end
