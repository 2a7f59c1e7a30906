-- A fleet of homes to load-test against. Each has its own place, weather, load, PV and battery, a hybrid inverter and a
-- grid meter. A home depends only on its number and the seed, not on the fleet's size or on the shard that runs it.
--
--   vplant run scenarios/fleet.lua --set sites=1000 --ready-file fleet.json
--   mpirun -n 2 vplant run scenarios/fleet.lua --set sites=1000 --ready-file 'fleet{shard}.json'
--
-- docs/fleets.md lists what else can be set.
local plant = require "vplant"
local args = plant.args

local MOST_HOME_W, USUAL_RATINGS_W = 12000, { 5000, 8000, 10000 }
local KNOWN = {
  sites = true, port = true, host = true, per_port = true, baud = true, inverter = true, meter = true,
  start = true, step = true,
}

local function whole(name, default, least, most)
  local number = math.tointeger(tonumber(args[name] or default))
  if number and number >= least and number <= most then return number end
  error(("--set %s must be a whole number from %d to %d, not '%s'"):format(name, least, most, args[name]), 0)
end

for name in pairs(args) do
  if not KNOWN[name] then error(("--set %s: the fleet has no such option; see docs/fleets.md"):format(name), 0) end
end
local sites, per_port = whole("sites", 100, 1, 999999), whole("per_port", 1, 1, 123)
local ports, first_port = (sites + per_port - 1) // per_port, whole("port", 20000, 0, 65535)
local meter_profile, inverter_profiles = args.meter or "eastron.sdm630", {}
for name in (args.inverter or "solax.x3_hybrid_g4"):gmatch "[^,]+" do table.insert(inverter_profiles, name) end

plant.clock{ timezone = "Europe/Berlin", start = args.start or "2026-06-21T09:00", step = args.step or "1s" }

local function pick(random, choices)
  return choices[random(1, #choices)]
end

local function home_ratings_w(profile)
  local found, module = pcall(require, profile)
  local all, ratings = found and type(module) == "table" and module.ratings_w or USUAL_RATINGS_W, {}
  for _, rated_w in ipairs(all) do ratings[#ratings + 1] = rated_w <= MOST_HOME_W and rated_w or nil end
  return ratings[1] and ratings or { all[1] }
end

-- Back ends tell devices apart by their serial numbers, and each vendor has its own form.
local function serial_of(profile, number, rated_w)
  if profile == "solax.x3_hybrid_g4" then return ("H34A%02dVP%06d"):format(rated_w // 1000, number) end
  if profile == "eastron.sdm630" then return 21000000 + number end
end

local function add_home(number)
  local name = "site" .. number
  local random = plant.random(name)
  local home = plant.site{
    name = name, latitude = 48 + 6 * random(), longitude = 7 + 7 * random(),
    weather = plant.weather{ cloud_pct = 55 },
    load = { power_w = plant.series{ kind = "household", annual_kwh = random(2000, 8000) } },
  }
  local profile = pick(random, inverter_profiles)
  local rated_w = pick(random, home_ratings_w(profile))
  local inverter = home:device(profile, {
    name = "inverter", rated_w = rated_w, serial = serial_of(profile, number, rated_w),
    pv = { peak_w = rated_w * random(70, 120) // 100, tilt = random(15, 45), azimuth = random(110, 250) },
    battery = { capacity_wh = pick(random, { 6100, 9200, 11600, 17400 }), soc_pct = random(15, 90) },
  })
  return inverter, home:device(meter_profile, { name = "meter", serial = serial_of(meter_profile, number) })
end

local function add_port(number, port)
  local units, before = {}, (number - 1) * per_port
  for place = 1, math.min(per_port, sites - before) do
    units[2 * place - 1], units[2 * place] = add_home(before + place)
  end
  local link = args.baud and plant.gateway or plant.tcp
  link{ name = "lan" .. number, host = args.host, port = port, baud = args.baud, units = units }
end

local first, last = plant.shard(ports)
if first_port > 0 and first_port + last - 1 > 65535 then
  error(("%d ports from %d on do not fit below 65536; set port=0, or a larger per_port"):format(last, first_port), 0)
end
for number = first, last do add_port(number, first_port > 0 and first_port + number - 1 or 0) end
