-- A serial line's settings, as links, profiles and firmware state them.
local check = require "vplant.check"
local core = require "vplant.core"

local line = {}

line.baud = check.integer(50, 4000000)
line.parity = check.one_of { "none", "even", "odd" }
line.stop_bits = check.one_of { 1, 2 }

---What a profile's `line` may hold.
line.FACTORY = {
  unit = check.integer(1, 247), baud = line.baud, parity = line.parity, stop_bits = line.stop_bits,
  reply_delay = check.duration, least_interval = check.duration, broadcast = check.flag,
}

---@param parity string
---@return integer the letter that C knows it by
function line.parity_code(parity)
  return parity:upper():byte()
end

local function or_the_links(rule, convert)
  return function(value, context)
    if value == false then return 0 end
    return (convert or tonumber)(rule(value, context))
  end
end

local function as_number(value, context)
  return check.flag(value, context) and 1 or 0
end

local OVERRIDES = {
  unit = or_the_links(check.integer(1, 255)), baud = or_the_links(line.baud), stop_bits = or_the_links(line.stop_bits),
  parity = or_the_links(line.parity, line.parity_code), any_unit = as_number, silent = as_number,
  broadcast = as_number, swap_floats = as_number,
  tcp_write_reply = check.one_of { "normal", "stale", "zero_length", "unit_0", "missing", "padded" },
}

---@param device lightuserdata
---@param changes table
function line.override(device, changes)
  core.set_line(device, check.options(changes, OVERRIDES, "set_line"))
end

---@param device lightuserdata
---@param factory table a profile's `line`
---@param reply_delay_ms integer?
function line.equip(device, factory, reply_delay_ms)
  core.set_line(device, {
    reply_delay_s = (reply_delay_ms or factory.reply_delay or 20) / 1000,
    broadcast = factory.broadcast == false and 0 or 1,
  })
end

return line
