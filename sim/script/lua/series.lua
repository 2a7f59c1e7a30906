-- plant.series{}: an input that follows a file, or a seeded load.
local check = require "vplant.check"
local core = require "vplant.core"
local drivers = require "vplant.drivers"
local readings = require "vplant.readings"

local ANNUAL_KWH = { household = 4000, office = 40000, factory = 500000 }

local SEEDED = {
  kind = check.one_of(check.sorted_keys(ANNUAL_KWH)), annual_kwh = check.number(0, 1e12), name = check.text,
}

local FROM_FILE = check.merged(readings.RULES, {
  file = check.text, annual_kwh = SEEDED.annual_kwh, scale = check.number(-1e12, 1e12),
  min = check.finite, max = check.finite, interpolate = readings.flag, loop = readings.flag, dynamic = readings.flag,
})

local function is_power(input)
  return input.path:find "_w$" or input.path:find "_var?$"
end

local function check_unit(series, options, input)
  local gives_power = series.measure == "power" or series.measure == "energy"
  if is_power(input) and not gives_power and not options.annual_kwh then
    check.fail("%s: %s does not say its unit; set unit=W, unit=kW, unit=Wh or unit=kWh", input.path, options.file)
  elseif not is_power(input) and (gives_power or options.annual_kwh) then
    check.fail("%s is no power, so it cannot follow the watts of %s", input.path, options.file)
  end
end

local function played(options, input)
  local series = readings.series(options, core.site_zone(input.site))
  check_unit(series, options, input)
  if options.dynamic and not series.by_day then
    check.fail("%s: dynamic is for a standard load profile or a typical day, which %s is not", input.path, options.file)
  end
  return check.must(input.path, core.play(input.site, series.data, options))
end

local function seeded(options, input, phase)
  if not is_power(input) then check.fail("%s is no power, so it cannot follow a %s load", input.path, options.kind) end
  return core.seeded_load(input.site, options.kind, core.random_stream(options.name or input.path), phase or 0, options)
end

local function checked(given)
  local options = readings.options(given, FROM_FILE, SEEDED, "plant.series")
  if (options.min or -math.huge) > (options.max or math.huge) then check.fail("plant.series: min is above max") end
  if not options.file then
    options.kind = options.kind or "household"
    options.annual_kwh = options.annual_kwh or ANNUAL_KWH[options.kind]
  end
  return options
end

---docs/data.md lists the options.
---@param given table
---@return Source
return function(given)
  local options = checked(given)
  local make = options.file and played or seeded
  local source = {}

  function source.attach(owner, path, input)
    if options.file or input.of ~= "load" or not path:find "%.power_w$" then
      return drivers.feed(owner, path, input, "quantity", make(options, input))
    end
    local l1, l2, l3 = seeded(options, input, 1), seeded(options, input, 2), seeded(options, input, 3)
    drivers.feed(owner, path, input, "phases", l1, l2, l3)
  end

  function source.bind(input)
    local signal, where = make(options, input), check.where()
    return function(seconds)
      local value, reason = core.signal_at(signal, seconds)
      return value or error(check.located(where, reason), 0)
    end
  end

  return setmetatable(source, drivers.Source)
end
