-- What a profile's `defaults` needs to size the hardware that a scenario leaves open.
-- `defaults` sees options before the plant has checked them, so values that make no sense are passed over here,
-- and left for the plant to refuse.
local hardware = {}

local CELL_V = { lfp = 3.2, nmc = 3.7, lead_acid = 2.05 }

---A text that spells a number counts, as it does for the plant: those of `plant.args` are texts.
---@param value any
---@return number? number if it is finite and above 0
function hardware.positive(value)
  local number = tonumber(value)
  return number and number > 0 and number < math.huge and number or nil
end

---The options of a part, such as "battery"; an empty table if there are none.
---@param options table
---@param name string
---@return table
function hardware.part(options, name)
  return type(options[name]) == "table" and options[name] or {}
end

---A cell's nominal voltage.
---@param chemistry any the default is "lfp"
---@return number
function hardware.cell_v(chemistry)
  return CELL_V[chemistry] or CELL_V.lfp
end

---Raises an error if the scenario asks for other phases than the model has.
---@param options table
---@param phases 1|3
---@param model string its name
function hardware.check_phases(options, phases, model)
  if options.phases and tonumber(options.phases) ~= phases then
    error(("phases must be %d for a %s"):format(phases, model), 0)
  end
end

---The defaults of `pv`. Raises an error if the scenario asks for more strings than there are inputs.
---@param given table the scenario's options of `pv`
---@param array { strings: integer, nominal_v: number, peak_w: number } `peak_w` holds unless `given` sets the power
---@return table
function hardware.pv(given, array)
  if (hardware.positive(given.strings) or 0) > array.strings then
    local allowed = array.strings == 2 and "1 or 2: it has two PV inputs" or "at most " .. array.strings
    error("pv.strings must be " .. allowed, 0)
  end
  local sized = given.available_w
  for i = 1, array.strings do sized = sized or given["string" .. i] end
  return { strings = array.strings, nominal_v = array.nominal_v, peak_w = not sized and array.peak_w or nil }
end

return hardware
