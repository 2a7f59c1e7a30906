-- Reads data files, each only once for the same options, however many sites use it.
local check = require "vplant.check"
local core = require "vplant.core"
local files = require "vplant.files"

local readings = {}

---Takes one of some words, and gives what stands for it in C.
local function word(meanings)
  local one_of = check.one_of(check.sorted_keys(meanings))
  return function(value, context) return meanings[one_of(value, context)] end
end

local function column(value, context)
  return tostring(check.type "string|number"(value, context))
end

local function unit(value, context)
  if core.is_unit(check.text(value, context)) then return value end
  check.fail("%s must be W, kW, MW, Wh, kWh, MWh, var or kvar, or be left out; not '%s'", context, value)
end

---True or false, also as the text that --set gives.
---@type Rule
function readings.flag(value, context)
  if value == "true" or value == "false" then return value == "true" end
  return check.flag(value, context)
end

local function timezone(value, context)
  return check.zone(value, context) and value
end

---The options that say how to read a file.
---@type table<string, Rule>
readings.RULES = {
  column = column, time_column = column, unit = unit, counter = readings.flag, interval = check.period,
  timezone = timezone, encoding = check.text,
  delimiter = word { comma = ",", semicolon = ";", tab = "\t", bar = "|" },
  decimal = word { point = ".", comma = "," },
  dates = word { ["day-first"] = false, ["month-first"] = true },
  stamps = word { start = false, ["end"] = true },
  gaps = word { hold = 1, interpolate = 2, zero = 3 },
}

local NAMES = check.sorted_keys(readings.RULES)

---Checks the options of a source that either reads a file or is seeded.
---@param given any
---@param from_file table<string, Rule>
---@param seeded table<string, Rule>
---@param context string
---@return table
function readings.options(given, from_file, seeded, context)
  local options = check.options(given, check.merged(from_file, seeded), context)
  for _, key in ipairs(check.sorted_keys(options)) do
    if not (options.file and from_file or seeded)[key] then
      check.fail("%s: %s is only for use %s a file", context, key, options.file and "without" or "with")
    end
  end
  return options
end

---@class Series
---@field data userdata
---@field measure ("plain"|"power"|"energy")? nil if its unit is not known
---@field by_day boolean it fits any year

-- Nothing leaves these, because the signals in C point to their series.
local series_by_key, weather_by_key = {}, {}

local function key_of(path, options)
  local parts = { path }
  for i, name in ipairs(NAMES) do parts[i + 1] = tostring(options[name]) end
  return table.concat(parts, "\n")
end

local function succeed(result, reason)
  return result or check.fail("%s", reason)
end

---@param options table checked by RULES, with a file
---@param zone lightuserdata? for local times, unless the options name one
---@return Series
function readings.series(options, zone)
  local path = files.resolve(options.file)
  local key = key_of(path, options)
  zone = options.timezone and core.find_zone(options.timezone) or zone
  local series = series_by_key[key] or series_by_key[key .. tostring(zone)]
  if series then return series end
  series = succeed(core.read_series(path, zone, options))
  series_by_key[series.has_local_times and key .. tostring(zone) or key] = series
  if series.note then core.log(path .. ": " .. series.note) end
  return series
end

---@class WeatherFile
---@field latitude number
---@field longitude number
---@field in_plane boolean
---@field [string] Series by the name of the quantity

---@param options table checked by RULES, with a file
---@return WeatherFile
function readings.weather(options)
  local path = files.resolve(options.file)
  local key = key_of(path, options)
  if not weather_by_key[key] then
    weather_by_key[key] = succeed(core.read_weather(path, options))
    if weather_by_key[key].in_plane then
      core.log(path .. ": its irradiance is for one plane, so every array gets it, whatever its tilt and azimuth")
    end
  end
  return weather_by_key[key]
end

return readings
