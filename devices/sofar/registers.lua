-- The one address space of Sofar's Modbus-G3 protocol.
local config = require "sofar.registers_config"
local lists = require "lib.lists"
local realtime = require "sofar.registers_realtime"
local results = require "sofar.registers_results"
local rows = require "sofar.rows"

-- The blocks of 64 that the firmware has. Their gaps read 0.
local MASKED_BLOCKS = {
  0x0400, 0x0440, 0x0480, 0x0500, 0x0580, 0x05C0, 0x0600, 0x0640, 0x0680, 0x06C0, 0x0700, 0x0740,
  0x1000, 0x1040, 0x1100, 0x1140, 0x1180, 0x11C0, 0x1300, 0x1340, 0x1380, 0x13C0, 0x1400, 0x1440,
}

local function spans(quirks)
  local list = {}
  for _, base in ipairs(MASKED_BLOCKS) do
    local first = base == 0x05C0 and quirks.no_pv_total and 0x05C5 or base
    list[#list + 1] = { first, base + 63 }
  end
  return list
end

---@param model SofarModel
---@param quirks table
---@return table space
return function(model, quirks)
  local list = lists.join { realtime(model, quirks), config(quirks), results() }
  rows.add_masks(list, MASKED_BLOCKS)
  return {
    name = "holding",
    read = { 0x03 },
    write = quirks.function_06 == "accepted" and { 0x06, 0x10 } or { 0x10 },
    word_order = quirks.low_word_first and "low_first" or "high_first",
    max_read = 60,
    block = 64,
    spans = spans(quirks),
    rows = list,
  }
end
