-- History rings, such as a fault log: the last entries, stamped by the device's own clock.
-- A profile shows them through `on_read` rows, so that an entry costs the same however long the ring is.
local clock = require "lib.clock"

local history = {}

---@class HistoryEntry: Calendar and whatever the profile put there, such as a code and samples

---@class HistoryRing
---@field name string its key in `device.flash`
---@field size integer the oldest entry is dropped beyond this

---@param device Firmware
---@param ring HistoryRing
---@param details table what to keep besides the time
function history.add(device, ring, details)
  local entry = clock.get(device)
  for key, value in pairs(details) do entry[key] = value end
  local entries = device.flash[ring.name] or {}
  device.flash[ring.name] = entries
  table.insert(entries, 1, entry)
  entries[ring.size + 1] = nil
end

---The entries, newest first.
---@param device Firmware
---@param ring HistoryRing
---@return HistoryEntry[]
function history.entries(device, ring)
  return device.flash[ring.name] or {}
end

---Two of an entry's fields as the bytes of a word. The year loses its century.
---@param entry HistoryEntry
---@param pair string such as "day_hour"
---@return integer? word nil if `pair` is not of that form
function history.word(entry, pair)
  local high, low = pair:match "^(%a+)_(%a+)$"
  return high and entry[high] % 100 << 8 | entry[low]
end

return history
