-- plant.weather{}: a site's weather from a file, or seeded.
local check = require "vplant.check"
local core = require "vplant.core"
local drivers = require "vplant.drivers"
local paths = require "vplant.paths"
local readings = require "vplant.readings"

local FROM_FILE = {
  file = check.text, loop = readings.flag, gaps = readings.RULES.gaps, encoding = readings.RULES.encoding,
}

local SEEDED = {
  cloud_pct = check.number(0, 100), air_temp_c = check.number(-70, 70), wind_m_s = check.number(0, 100),
  seasonal_swing_k = check.number(0, 100), daily_swing_k = check.number(0, 100), name = check.text,
}

local function feed(owner, path, ...)
  drivers.feed(owner, path, drivers.input(owner, path, paths.inspect(owner, path)), ...)
end

-- The light fits only the sun of the place where it was measured, so the site moves there.
local function attach_file(owner, path, options)
  local file = readings.weather(options)
  local function play(name)
    return file[name] and core.play(owner.site, file[name].data, { interpolate = true, loop = options.loop })
  end
  local kind = file.in_plane and "plane" or file.dni_w_m2 and file.dhi_w_m2 and "sky" or "quantity"
  feed(owner, path .. ".ghi_w_m2", kind, play "ghi_w_m2", play "dni_w_m2", play "dhi_w_m2")
  for _, name in ipairs { "air_temp_c", "wind_m_s" } do
    if file[name] then feed(owner, path .. "." .. name, "quantity", play(name)) end
  end
  drivers.release(owner, path .. ".cloud_pct")
  core.move_site(owner.site, file.latitude, file.longitude)
end

local function attach_seeded(owner, path, options)
  local stream = core.random_stream(options.name or owner.path .. "." .. path)
  for _, name in ipairs { "cloud_pct", "air_temp_c", "wind_m_s" } do
    feed(owner, path .. "." .. name, "quantity", core.seeded_weather(owner.site, name, stream, options))
  end
  drivers.release(owner, path .. ".ghi_w_m2")
  paths.set(owner, path .. ".follows_sun", true)
end

local function misplaced(input)
  check.fail("%s: plant.weather is for a site's whole weather, as in weather = plant.weather{ ... }", input.path)
end

---docs/data.md lists the options.
---@param given table?
---@return Source
return function(given)
  local options = readings.options(given or {}, FROM_FILE, SEEDED, "plant.weather")
  local function attach(owner, path, input)
    if input.part ~= "weather" then misplaced(input) end
    (options.file and attach_file or attach_seeded)(owner, path, options)
  end
  return setmetatable({ part = true, attach = attach, bind = misplaced }, drivers.Source)
end
