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

---How many cells in series come nearest to a voltage.
---@param volts number
---@param chemistry any
---@return integer
function hardware.cells(volts, chemistry)
  return math.floor(volts / hardware.cell_v(chemistry) + 0.5)
end

---Raises an error for a `serial` that is given, but is not that many letters and digits.
---@param options table
---@param length integer
function hardware.check_serial(options, length)
  if options.serial and (#options.serial ~= length or options.serial:find "%W") then
    error(("serial must be %d letters and digits"):format(length), 0)
  end
end

---Raises an error for a text that its registers cannot hold.
---@param options table
---@param most table<string, integer> characters, by option
function hardware.check_lengths(options, most)
  for name, length in pairs(most) do
    if #options[name] > length then error(("%s has more than %d characters"):format(name, length), 0) end
  end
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

---The defaults of `pv`. Raises an error if the scenario asks for a string that has no input.
---@param given table the scenario's options of `pv`
---@param array { strings: integer, nominal_v: number, peak_w: number } `peak_w` holds unless `given` sets the power
---@return table
function hardware.pv(given, array)
  local strings, sized = hardware.positive(given.strings) or array.strings, given.available_w
  if strings > array.strings then
    local allowed = array.strings == 2 and "1 or 2: it has two PV inputs" or "at most " .. array.strings
    error("pv.strings must be " .. allowed, 0)
  end
  for key in pairs(given) do
    local number = tonumber(tostring(key):match "^string(%d+)$")
    if number and number > strings then error(("pv.%s is not connected: pv.strings is %g"):format(key, strings), 0) end
    sized = sized or number
  end
  return { strings = array.strings, nominal_v = array.nominal_v, peak_w = not sized and array.peak_w or nil }
end

---A range of inverters that differ only in their rating.
---@class InverterRange
---@field title string
---@field phases 1|3
---@field ratings_w integer[]
---@field default_rated_w integer
---@field pv { strings: integer, nominal_v: number, max_v: number } its inputs, a usual string's voltage, and the limit

---Completes a profile with what follows from its range. Its own `defaults` gets the options and the defaults of rating,
---phases and array, and adds to those.
---@param range InverterRange
---@param profile table
---@return table profile
function hardware.inverter(range, profile)
  local add_own = profile.defaults
  profile.title, profile.kind, profile.ratings_w = range.title, "inverter", range.ratings_w
  function profile.defaults(options)
    hardware.check_phases(options, range.phases, range.title)
    local rated_w = options.rated_w or range.default_rated_w
    local array = { strings = range.pv.strings, nominal_v = range.pv.nominal_v, peak_w = rated_w }
    local defaults = { rated_w = rated_w, phases = range.phases, pv = hardware.pv(hardware.part(options, "pv"), array) }
    add_own(options, defaults)
    return defaults
  end
  return profile
end

return hardware
