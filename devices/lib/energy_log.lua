-- Energy by slot of the day, day, month and year of the device's own clock, booked from the plant's counters.
-- Its room is bounded: each counter has three books, and each book a fixed number of pages. A page is a string of
-- packed watt-hours: a day's slots, a month's days, or a year's months. It ends with its last entry that is not 0.
local clock = require "lib.clock"

local energy_log = {}

local HOUR_S, DAY_S = 3600, 86400
local ENTRY = "<d"
local ENTRY_SIZE = ENTRY:packsize()

---@class EnergyLog
---@field counters table<string, fun(device: Firmware): number> by name, each giving a running total in Wh
---@field slot_s integer a day is a whole number of these
---@field pages { slots: integer, days: integer, months: integer } of each book: so many days, months and years

---@class Period a year, or a month, day or slot in it
---@field year integer
---@field month integer?
---@field day integer?
---@field slot integer? from 1

---The book that holds a month, a day or a slot, the number of its page, and its place there.
local function locate(period)
  if not period.day then return "months", period.year, period.month end
  local month = 12 * period.year + period.month - 1
  if not period.slot then return "days", month, period.day end
  return "slots", 31 * month + period.day - 1, period.slot
end

local function entry(page, place)
  return page and place * ENTRY_SIZE <= #page and ENTRY:unpack(page, (place - 1) * ENTRY_SIZE + 1) or 0
end

local function with_entry(page, place, wh)
  local before = (place - 1) * ENTRY_SIZE
  return page:sub(1, before) .. ("\0"):rep(before - #page) .. ENTRY:pack(wh) .. page:sub(before + ENTRY_SIZE + 1)
end

---A full book loses the page that is farthest from the new one, which is the oldest unless the clock was set back.
local function open_page(book, number, most)
  local count, farthest = 0, number
  for other in pairs(book) do
    local lead = math.abs(other - number) - math.abs(farthest - number)
    count = count + 1
    if lead > 0 or lead == 0 and other < farthest then farthest = other end
  end
  if count >= most then book[farthest] = nil end
  book[number] = ""
end

local function add(log, account, period, wh)
  local name, number, place = locate(period)
  local book = account[name]
  if not book[number] then open_page(book, number, log.pages[name]) end
  if wh > 0 then book[number] = with_entry(book[number], place, entry(book[number], place) + wh) end
end

local function account_of(books, name, total_wh)
  books.accounts[name] = books.accounts[name] or { total_wh = total_wh, slots = {}, days = {}, months = {} }
  return books.accounts[name]
end

local function slot_start_s(device, log)
  return device.clock.local_s // log.slot_s * log.slot_s
end

---The slot whose flows are yet to be booked.
local function open_slot(books, log)
  local time = clock.from_seconds(books.slot_start_s)
  time.slot = math.floor(books.slot_start_s % DAY_S / log.slot_s) + 1
  return time
end

local function contains(period, slot)
  for field, value in pairs(period) do
    if slot[field] ~= value then return false end
  end
  return true
end

---Books what has flowed since the last time to the slot in which that was. A counter that was reset has moved nothing.
local function book_flows(device, log)
  local books = device.flash.energy_log
  local slot = open_slot(books, log)
  local periods = {
    { year = slot.year, month = slot.month }, { year = slot.year, month = slot.month, day = slot.day }, slot,
  }
  for name, read in pairs(log.counters) do
    local total_wh = read(device)
    local account = account_of(books, name, total_wh)
    for _, period in ipairs(periods) do add(log, account, period, total_wh - account.total_wh) end
    account.total_wh = total_wh
  end
  books.slot_start_s = slot_start_s(device, log)
end

---Copies a node of a tree, and those below it, in the order of time.
local function copy_node(log, books, node, year, month, day, hour)
  local period = { year = year, month = month, day = day, slot = hour and hour * HOUR_S // log.slot_s + 1 }
  for name, account in pairs(books.accounts) do
    if month then add(log, account, period, node[name] or 0) end
  end
  for part = 0, 31 do
    if node[part] then
      copy_node(log, books, node[part], year, month or part, day or month and part, day and part)
    end
  end
end

---A state file may hold the log as a tree of years, months, days and hours, each with its energies by name.
local function from_tree(log, tree)
  local books, years = { accounts = {}, slot_start_s = tree.hour * HOUR_S }, {}
  for name, total_wh in pairs(tree.totals_wh) do account_of(books, name, total_wh) end
  for year in pairs(tree.years) do years[#years + 1] = year end
  table.sort(years)
  for _, year in ipairs(years) do copy_node(log, books, tree.years[year], year) end
  return books
end

---Call it on every `update`, which it runs at the start of each slot. The first call opens the books.
---@param device Firmware
---@param log EnergyLog
function energy_log.update(device, log)
  local flash = device.flash
  if not flash.energy_log then
    flash.energy_log = { accounts = {}, slot_start_s = slot_start_s(device, log) }
    for name, read in pairs(log.counters) do account_of(flash.energy_log, name, read(device)) end
  elseif flash.energy_log.years then
    flash.energy_log = from_tree(log, flash.energy_log)
  end
  if flash.energy_log.slot_start_s ~= slot_start_s(device, log) then book_flows(device, log) end
  device:wake_in(log.slot_s - device.clock.local_s % log.slot_s)
end

---A counter's energy in a period, up to this moment. It is 0 for a period of which there is no record.
---It books nothing, so the log is the same however often it is read.
---@param device Firmware
---@param log EnergyLog
---@param name string
---@param period Period
---@return number
function energy_log.wh(device, log, name, period)
  local books = device.flash.energy_log
  local account = books.accounts[name]
  if not account then return 0 end
  local book, number, place = locate(period)
  local is_open = contains(period, open_slot(books, log))
  local wh = is_open and math.max(0, log.counters[name](device) - account.total_wh) or 0
  for each = place or 1, place or 12 do wh = wh + entry(account[book][number], each) end
  return wh
end

return energy_log
