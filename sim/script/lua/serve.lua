-- The scenario behind `vplant serve`: one device on a site where something always moves.
local check = require "vplant.check"
local line = require "vplant.line"
local lone_device = require "vplant.lone_device"
local plant = require "vplant"

local function varying(mean_w)
  return plant.noise { mean = mean_w, sigma = mean_w / 5, period = "15s" }
end

local function liven(site, device, kind)
  if kind == "inverter" then
    site.load.power_w = varying(device.rated_w / 6)
  elseif kind == "ups" then
    device.load = { power_w = varying(device.rated_w / 3), power_factor = 0.95 }
  elseif kind == "bms" then
    local swing_w = device.battery.capacity_wh / 4
    device.charger.power_w = function(seconds) return swing_w * math.cos(2 * math.pi * seconds / 1200) end
  end
end

---@param name string a profile
---@param port string? with neither this nor a path, it serves both at their defaults
---@param path string?
---@param unit string? this and the rest override the profile's factory settings
---@param baud string?
---@param parity string?
---@param stop_bits string?
return function(name, port, path, unit, baud, parity, stop_bits)
  local has_line = path or not port
  if not has_line and (baud or parity or stop_bits) then check.fail "--baud, --parity and --stop-bits need --pty" end
  local site = plant.site {
    name = "site",
    grid = {
      voltage_v = plant.noise { mean = 230, sigma = 1.2, period = "30s" },
      frequency_hz = plant.noise { mean = 50, sigma = 0.015, period = "20s" },
    },
    weather = { cloud_pct = plant.noise { mean = 50, sigma = 20, period = "1m" } },
    load = { power_w = varying(1500), power_factor = 0.95 },
  }
  local device, profile = lone_device(site, name)
  liven(site, device, profile.kind)

  local factory = profile.line
  local units = { [unit and line.FACTORY.unit(unit, "--unit") or factory.unit or 1] = device }
  if port or not path then plant.tcp { name = "lan", port = port, units = units } end
  if has_line then
    plant.serial {
      name = "bus", path = path, units = units,
      baud = baud and line.baud(baud, "--baud") or factory.baud,
      parity = parity and line.parity(parity, "--parity") or factory.parity,
      stop_bits = stop_bits and line.stop_bits(tonumber(stop_bits) or stop_bits, "--stop-bits") or factory.stop_bits,
    }
  end
end
