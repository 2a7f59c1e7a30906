-- The hybrid's hardware where a scenario leaves it open, and the magnitudes from which its scale factors follow.
local hardware = require "lib.hardware"

local size = {}

local DEFAULT_W, PV_V, PACK_V, CELLS_PER_MODULE = 10000, 600, 410, 16
local EMPTY = 0.75 -- of a pack's nominal voltage
local HIGHEST_RATE = 4 -- capacities an hour

local function positive(value, default)
  return hardware.positive(value) or default
end

---@class Size
---@field rated_w number
---@field rated_va number
---@field most_var number
---@field pv_v number
---@field has_battery boolean
---@field lead_acid boolean
---@field capacity_wh number
---@field cells number
---@field capacity_ah number
---@field battery_a number the most that the inverter draws
---@field bms_a number the most that the BMS may allow

---@param options table
---@return Size
function size.of(options)
  local rated_w, battery = positive(options.rated_w, DEFAULT_W), hardware.part(options, "battery")
  local rated_va, cell_v = positive(options.rated_va, 1.1 * rated_w), hardware.cell_v(battery.chemistry)
  local capacity_wh = positive(battery.capacity_wh, rated_w)
  local cells = positive(battery.cells, math.floor(PACK_V / cell_v / CELLS_PER_MODULE + 0.5) * CELLS_PER_MODULE)
  local capacity_ah = capacity_wh / (cells * cell_v)
  return {
    rated_w = rated_w, rated_va = rated_va, most_var = 0.6 * rated_va,
    pv_v = positive(hardware.part(options, "pv").nominal_v, PV_V),
    has_battery = options.battery ~= false and battery.present ~= false, lead_acid = battery.chemistry == "lead_acid",
    capacity_wh = capacity_wh, cells = cells, capacity_ah = capacity_ah, battery_a = rated_w / (EMPTY * cells * cell_v),
    bms_a = math.max(HIGHEST_RATE * capacity_ah, positive(battery.max_charge_a, 0),
      positive(battery.max_discharge_a, 0)),
  }
end

---Raises an error for options that the models cannot describe.
---@param options table
---@param site table
---@return table
function size.defaults(options, site)
  if (tonumber(options.phases) or site.grid.phases) ~= 3 then error("SunSpec model 103 needs three phases", 0) end
  local it = size.of(options)
  return {
    rated_w = it.rated_w,
    pv = hardware.pv(hardware.part(options, "pv"), { strings = 2, nominal_v = PV_V, peak_w = it.rated_w }),
    battery = { capacity_wh = it.capacity_wh, cells = it.cells,
      cells_per_module = it.cells % CELLS_PER_MODULE == 0 and CELLS_PER_MODULE or it.cells },
  }
end

return size
