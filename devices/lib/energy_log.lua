-- Energy by hour, day, month and year of the device's own clock, booked from the plant's counters.
local clock = require "lib.clock"

local energy_log = {}

local HOUR_S = 3600
local FIELDS = { "year", "month", "day", "hour" }

---@class EnergyLog
---@field counters table<string, fun(device: Firmware): number> by name, each giving a running total in Wh
---@field hourly_days integer for how many days single hours are kept. Longer periods are kept for good

---@class Period a year, or a month, day or hour in it
---@field year integer
---@field month integer?
---@field day integer?
---@field hour integer?

-- The books are a tree of periods. A node holds its energies by name, and its parts by number.
local function part_of(node, number)
  node[number] = node[number] or {}
  return node[number]
end

local function hour_now(device)
  return device.clock.local_s // HOUR_S
end

local function forget_old_hours(books, log)
  local days, day = books.hourly_days, books.hour // 24
  if days[#days] ~= day then days[#days + 1] = day end
  if #days <= log.hourly_days then return end
  local date = clock.from_seconds(table.remove(days, 1) * 24 * HOUR_S)
  local oldest = books.years[date.year][date.month][date.day]
  for hour = 0, 23 do oldest[hour] = nil end
end

---Books what has flowed since the last time to the hour in which that was.
local function book(device, log)
  local books = device.flash.energy_log
  local time, nodes = clock.from_seconds(books.hour * HOUR_S), { [0] = books.years }
  for depth, field in ipairs(FIELDS) do nodes[depth] = part_of(nodes[depth - 1], time[field]) end
  for name, read in pairs(log.counters) do
    local total_wh = read(device)
    local flowed_wh = total_wh - (books.totals_wh[name] or total_wh) -- saved books may lack a counter
    books.totals_wh[name] = total_wh
    if flowed_wh > 0 then -- a counter that was reset has moved no energy
      for _, node in ipairs(nodes) do node[name] = (node[name] or 0) + flowed_wh end
    end
  end
  forget_old_hours(books, log)
  books.hour = hour_now(device)
end

---Call it on every `update`. The first call opens the books.
---@param device Firmware
---@param log EnergyLog
function energy_log.update(device, log)
  local books = device.flash.energy_log
  if not books then
    books = { years = {}, hourly_days = {}, totals_wh = {}, hour = hour_now(device) }
    for name, read in pairs(log.counters) do books.totals_wh[name] = read(device) end
    device.flash.energy_log = books
  elseif books.hour ~= hour_now(device) then
    book(device, log)
  end
  device:wake_in(HOUR_S - device.clock.local_s % HOUR_S)
end

---A counter's energy in a period, up to this moment. It is 0 for a period of which there is no record.
---@param device Firmware
---@param log EnergyLog
---@param name string
---@param period Period
---@return number
function energy_log.wh(device, log, name, period)
  local books = device.flash.energy_log
  if log.counters[name](device) ~= books.totals_wh[name] then book(device, log) end
  local node = books.years
  for _, field in ipairs(FIELDS) do
    if node and period[field] then node = node[period[field]] end
  end
  return node and node[name] or 0
end

return energy_log
