-- Pylontech's high-voltage families, and the battery that a stack of their modules makes.
local hardware = require "lib.hardware"

local MAX_CELLS, MAX_PILES = 450, 32

local families = { MAX_CELLS = MAX_CELLS, MAX_PILES = MAX_PILES }

---@class Family
---@field device_name string
---@field module string
---@field cells integer in a module
---@field module_wh number
---@field current_a number in either direction
---@field modules integer in a usual pile

---@type table<string, Family>
families.by_name = {
  force_h1 = { device_name = "ForceHB_H1", module = "FH48074", cells = 15, module_wh = 3552, current_a = 37,
    modules = 4 },
  force_h2 = { device_name = "ForceHB_H2", module = "FH9637M", cells = 30, module_wh = 3552, current_a = 18.5,
    modules = 3 },
  force_h3 = { device_name = "ForceHB_H3", module = "FH10050", cells = 32, module_wh = 5120, current_a = 50,
    modules = 3 },
  powercube_m2 = { device_name = "PowerCube", module = "HM3A180", cells = 12, module_wh = 5683.2, current_a = 148,
    modules = 19 },
}

---How many piles the device's options ask for. `battery` is a table of options or another device's battery.
---@param options table
---@return integer
function families.piles(options)
  local battery = options.battery
  if battery == nil then return 1 end
  if type(battery) ~= "table" or battery.present == false then
    error("battery must be a table of options, or another device's battery", 0)
  end
  local piles = tonumber(battery.piles or 1)
  if not piles or piles % 1 ~= 0 or piles < 1 or piles > MAX_PILES then
    error(("battery.piles must be a whole number from 1 to %d"):format(MAX_PILES), 0)
  end
  return math.floor(piles)
end

---The options of the battery behind a BMS that stands alone. A capacity that the scenario gives picks the nearest
---number of modules, and the current follows their size.
---@param options table
---@return table
function families.battery(options)
  local family, piles = families.by_name[options.family], families.piles(options)
  local most = MAX_CELLS // family.cells
  local wanted_wh = hardware.positive(hardware.part(options, "battery").capacity_wh)
  local nearest = wanted_wh and math.max(1, math.min(most, (wanted_wh / piles / family.module_wh + 0.5) // 1))
  local modules = options.modules or nearest or family.modules
  if modules % 1 ~= 0 or modules > most then
    error(("modules must be a whole number from 1 to %d for this family"):format(most), 0)
  end
  local capacity_wh = wanted_wh or piles * modules * family.module_wh
  local current_a = family.current_a * capacity_wh / (modules * family.module_wh)
  return {
    cells = modules * family.cells,
    cells_per_module = family.cells,
    capacity_wh = capacity_wh,
    max_charge_a = current_a,
    max_discharge_a = current_a,
    limits = { discharge_v = 2.9 },
  }
end

return families
