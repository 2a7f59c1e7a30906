-- What a unit remembers: its last 20 faults with their samples, and the battery's energy by period.
local clock = require "lib.clock"
local energy_log = require "lib.energy_log"
local faults = require "jda.faults"
local history = require "lib.history"

local records = {}

local DAY_S = 86400

---@type HistoryRing
local LOG = { name = "fault_log", size = 20 }

---@type EnergyLog
local ENERGY = {
  slot_s = 1440,
  pages = { slots = 1, days = 3, months = 10 }, -- 60 days touch three months
  counters = {
    charge = function(device) return device.battery.charged_wh end,
    discharge = function(device) return device.battery.discharged_wh end,
  },
}

-- The samples of the protocol's figure 1.15, in volts and amperes.
local function inverter_samples(device, battery_a)
  local pv, bridge, half_bus_v = device.pv, device.bridge, device.dc_link_v / 2
  return {
    pv.string1.voltage_v, pv.string2.voltage_v, pv.string1.current_a, pv.string2.current_a,
    device.battery.voltage_v, battery_a, half_bus_v, half_bus_v,
    bridge.l1.line_voltage_v, bridge.l2.line_voltage_v, bridge.l3.line_voltage_v,
    bridge.l1.current_a, bridge.l2.current_a, bridge.l3.current_a,
  }
end

local function charger_samples(device, battery_a)
  local samples, volts = {}, device.battery.voltage_v
  for n = 1, 5 do
    local string = device.pv["string" .. n]
    samples[n], samples[5 + n] = string.voltage_v, string.current_a
  end
  return table.move({ volts, battery_a, volts, device.output_a }, 1, 4, 11, samples)
end

---@param device Firmware
---@param name string a fault that has begun
function records.log_fault(device, name)
  local family = device.memory.model.family
  local fault = faults.of(family).named[name]
  if not fault.word then return end
  local battery_a = device.battery.current_a * (device.quirks.battery_positive == "charge" and 1 or -1)
  local samples = (family == "pbd" and charger_samples or inverter_samples)(device, battery_a)
  history.add(device, LOG, { word = fault.word - 1, bit = fault.bit, samples = samples })
end

---A sample in its unit, or two fields such as "day_hour" as the bytes of a word.
local function log_value(device, n, part)
  local entry = history.entries(device, LOG)[n]
  return entry and (history.word(entry, part) or entry.samples[tonumber(part:match "%d+")]) or 0
end

---The period of a history's nth value.
local function period_of(device, span, n)
  local by_day = span == "daily" and device.quirks.daily_history == "days"
  local now = clock.from_seconds(device.clock.local_s - (by_day and (n - 1) * DAY_S or 0))
  if span == "decade" then return { year = now.year - (n - 1) } end
  if span == "annual" then return { year = now.year, month = n } end
  if span == "monthly" then return { year = now.year, month = now.month, day = n } end
  return { year = now.year, month = now.month, day = now.day, slot = not by_day and n or nil }
end

local function value_of(device, name)
  local entry, part = name:match "^log(%d+)_(.*)$"
  if entry then return log_value(device, tonumber(entry), part) end
  local span, counter, n = name:match "^(%a+)_(%a+)(%d+)$"
  return energy_log.wh(device, ENERGY, counter, period_of(device, span, tonumber(n)))
end

---Brings a row of the log or of the history up to date.
---@param device Firmware
---@param name string
function records.read(device, name)
  device.settings[name] = value_of(device, name)
end

---One entry of the log as its 18 registers.
---@param device Firmware
---@param n integer 1 is the newest
---@return integer[]? words nil beyond the log
function records.log_words(device, n)
  if n < 1 or n > LOG.size then return nil end
  local words = {}
  for i, part in ipairs { "year_month", "day_hour", "minute_second", "word_bit" } do
    words[i] = log_value(device, n, part)
  end
  for i = 1, 14 do words[4 + i] = math.floor(10 * log_value(device, n, "sample" .. i) + 0.5) end
  return words
end

---@param device Firmware
function records.update(device)
  energy_log.update(device, ENERGY)
end

return records
