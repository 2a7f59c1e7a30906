-- What the inverter remembers: its event history, its energy statistics and the day's running time.
local energy_log = require "lib.energy_log"
local faults = require "sofar.faults"
local history = require "lib.history"

local records = {}

local DAY_S = 86400

---@type HistoryRing
local EVENTS = { name = "events", size = 100 }

---@type EnergyLog
local ENERGY = {
  slot_s = 3600,
  pages = { slots = 92, days = 25, months = 20 },
  counters = {
    pv = function(device) return device.pv.produced_wh end,
    load = function(device) return device.consumption_wh end,
    import = function(device) return device.grid_meter.imported_wh end,
    export = function(device) return device.grid_meter.exported_wh end,
    charge = function(device) return device.battery.charged_wh end,
    discharge = function(device) return device.battery.discharged_wh end,
  },
}

---@param device Firmware
---@param name string
---@param active boolean
function records.fault(device, name, active)
  if active then history.add(device, EVENTS, { id = faults.ids[name] }) end
end

---@param device Firmware
---@param n integer 1 is the newest
---@param part string "id", or two fields of the calendar such as "day_hour"
---@return integer
function records.event_word(device, n, part)
  local event = history.entries(device, EVENTS)[n]
  return event and (history.word(event, part) or event.id) or 0
end

---The period of the nth value. Those of a lifetime count back from this year.
local function period_of(device, n)
  local settings = device.settings
  local span, year = settings.energy_statistics_span, device.clock.year - settings.energy_statistics_year
  if span == "lifetime" then return n <= ENERGY.pages.months and { year = device.clock.year - (n - 1) } end
  if span == "year" then return { year = year, month = n } end
  local month = settings.energy_statistics_month
  if span == "month" then return { year = year, month = month, day = n } end
  return { year = year, month = month, day = settings.energy_statistics_day, slot = n }
end

---@param device Firmware
---@param n integer which of the 40 values
---@return number
function records.statistic_wh(device, n)
  local period = period_of(device, n)
  return period and energy_log.wh(device, ENERGY, device.settings.energy_statistics_counter, period) or 0
end

---The energy log wakes the firmware on each hour, and so at midnight.
---@param device Firmware
function records.update(device)
  energy_log.update(device, ENERGY)
  local day = device.clock.local_s // DAY_S
  if day ~= device.flash.day then
    device.flash.day = day
    device.settings.generation_before_today_s = device.on_grid_s + device.island_s
  end
end

return records
