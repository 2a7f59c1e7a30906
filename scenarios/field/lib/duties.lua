-- What the scenarios in the folder above ask of an EMS under `vplant test`. Without one they ask nothing, and run on.
local plant = require "vplant"

local duties = {}

local TOLERANCE_W, YIELD_TOLERANCE_WH = 200, 500

---Leaves the battery at rest, until the EMS moves it.
---@param site FieldSite
function duties.prepare(site)
  if not plant.has_ems then return end
  local rated_w = site.inverter.rated_w
  site.inverter.settings.work_mode, site.inverter.pv.available_w = "manual", 6000
  site.inverter:forbid_write("remote_power", {
    value = function(power_w) return math.abs(power_w) > rated_w end, message = "no command is beyond the rating",
  })
end

---In a script: changes the load, and waits for the EMS to balance it.
---@param site FieldSite
---@param load_w number
---@param within string?
function duties.balance(site, load_w, within)
  if not plant.has_ems then return end
  site.home.load.power_w = load_w
  plant.expect(function() return math.abs(site.home.grid.power_w) < TOLERANCE_W end,
    { within = within or "40s", during = "3s", message = ("the grid is held at 0 W with %d W of load"):format(load_w) })
end

---An EMS that prints yield_wh=N says that the inverter has delivered that much since the start.
---@param site FieldSite
function duties.count_yield(site)
  local first_wh = site.inverter.ac.delivered_wh
  plant.on_output("yield_wh=(%-?%d+)", function(text)
    local reported_wh, true_wh = tonumber(text), site.inverter.ac.delivered_wh - first_wh
    plant.expect(function() return math.abs(reported_wh - true_wh) < YIELD_TOLERANCE_WH end, "the yield is right")
  end)
end

return duties
