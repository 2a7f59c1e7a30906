-- The plant that the field scenarios share: a SolaX X3 as unit 1 and an SDM630 at the grid as unit 2, on the
-- TCP link "lan" and on the serial link "bus". Both take a free place, unless --set port=N or --set path=PATH is given.
local duties = require "lib.duties"
local plant = require "vplant"
local args = plant.args

---@class FieldSite
---@field home Site
---@field inverter Device
---@field meter Device
---@field lan Link
---@field bus Link

local function with(options, further)
  for key, value in pairs(further or {}) do options[key] = value end
  return options
end

---@param options { inverter: table?, lan: table?, bus: table?, own_story: boolean? }? further options for each of
---those; and whether the scenario itself sets an EMS its duties
---@return FieldSite
return function(options)
  options = options or {}
  local home = plant.site{ name = "home", latitude = 52.5, longitude = 13.4, load = { power_w = 600 } }
  local inverter = home:device("solax.x3_hybrid_g4", with({
    name = "inverter", rated_w = 10000,
    pv = { peak_w = 8000, tilt = 30, azimuth = 180 },
    battery = { capacity_wh = 11600, soc_pct = 50 },
  }, options.inverter))
  local meter = home:device("eastron.sdm630", { name = "meter", at = "grid" })

  local units = { [1] = inverter, [2] = meter }
  local site = {
    home = home, inverter = inverter, meter = meter,
    lan = plant.tcp(with({ name = "lan", host = args.host, port = args.port or 0, units = units }, options.lan)),
    bus = plant.serial(with({ name = "bus", path = args.path, units = units }, options.bus)),
  }
  duties.prepare(site)
  if plant.has_ems and not options.own_story then
    plant.script(function()
      for _, load_w in ipairs { 1500, 9000, 7500 } do duties.balance(site, load_w) end
    end)
  end
  return site
end
