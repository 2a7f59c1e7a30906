-- The plant around a unit that a scenario leaves open: its array and battery.
local hardware = require "lib.hardware"
local models = require "jda.models"

---A table of options, or another device's battery. The engine refuses anything else.
local function part(options, name)
  local it = options[name]
  return type(it) == "table" and (not getmetatable(it) or tostring(it):find "%.battery$") and it or {}
end

---Three hours of the rating, at the family's usual voltage.
local function battery_defaults(model, battery)
  local lfp_cells = model.rated_w < 7500 and 96 or models.families[model.family].cells
  local modules = lfp_cells * hardware.cell_v "lfp" / hardware.cell_v(battery.chemistry) // 16
  return { capacity_wh = 3 * model.rated_w, cells = 16 * modules }
end

---A PBD boosts, so its strings stay below the battery's voltage.
local function string_v(model, battery)
  if model.family ~= "pbd" then return 600 end
  local cells = hardware.positive(battery.cells) or battery_defaults(model, battery).cells
  return math.max(380, math.min(750, 0.7 * cells * hardware.cell_v(battery.chemistry)))
end

local function pv_defaults(model, options)
  local pv, strings = part(options, "pv"), models.families[model.family].strings
  if strings == 0 then
    if next(pv) then error("a PCS has no PV input; put a jda.pbd on its battery", 0) end
    return nil
  end
  local nominal_v = string_v(model, part(options, "battery"))
  return hardware.pv(pv, { strings = strings, nominal_v = nominal_v, peak_w = model.rated_w })
end

---Raises an error for options that the model cannot have. The plant checks their types and ranges.
---@param family JdaFamily
---@param options table as the scenario gave them
---@return table defaults
return function(family, options)
  local model = models.choose(family, options)
  if options.serial and not options.serial:find("^" .. ("[%d%u]"):rep(10) .. "$") then
    error("serial must be 10 digits and capital letters", 0)
  end
  local phases = family ~= "pbd" and (model.name:find "TLS$" and 1 or 3) or nil
  if phases then hardware.check_phases(options, phases, model.name) end
  return {
    rated_w = model.rated_w,
    phases = phases,
    transfer_s = phases and 0.02,
    pv = pv_defaults(model, options),
    battery = battery_defaults(model, part(options, "battery")),
  }
end
