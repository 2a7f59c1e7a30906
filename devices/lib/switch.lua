-- Relays that firmware switches by rule: hysteresis, least on and off times, and a daily allowance.
local timer = require "lib.timer"
local windows = require "lib.windows"

local switch = {}

local DAY_S = 86400
local TOLERANCE_S = timer.TOLERANCE_S

---@class SwitchRule
---@field on any a reason to close
---@field off any a reason to open, which wins. With neither, the relay stays as it is
---@field min_on_s number? once closed, it stays so for this long
---@field min_off_s number? once opened, likewise
---@field max_on_s number? it opens when it has been closed for this long
---@field max_daily_s number? it opens when it has been closed for this long since the device's midnight

---Brings the time spent closed today up to now.
local function account(device, relay)
  local now_s, local_s = device.clock.uptime_s, device.clock.local_s
  local closed_s = relay.closed and now_s - relay.seen_s or 0
  if local_s // DAY_S == relay.day then
    relay.today_s = relay.today_s + closed_s
  else
    relay.day, relay.today_s = local_s // DAY_S, math.min(closed_s, local_s % DAY_S)
  end
  relay.seen_s = now_s
end

local function wanted(device, relay, rule)
  local closed = not rule.off and (relay.closed or not not rule.on)
  if closed == relay.closed or not relay.changed_s then return closed end
  local least_s = (relay.closed and rule.min_on_s or not relay.closed and rule.min_off_s) or 0
  if timer.left_until(device, relay.changed_s + least_s) == 0 then return closed end
  return relay.closed
end

local function within_max_on(device, relay, rule)
  local left_s = rule.max_on_s - (relay.closed and relay.seen_s - relay.changed_s or 0)
  device:wake_in(left_s >= TOLERANCE_S and left_s or rule.min_off_s or 0)
  return left_s >= TOLERANCE_S
end

---Whether the relay is closed now. Call it on every `update`; a relay starts open, and free to close.
---@param device Firmware
---@param name string its key in `device.memory`
---@param rule SwitchRule
---@return boolean
function switch.run(device, name, rule)
  local relay = device.memory[name]
  if not relay then
    if rule.off or not rule.on then return false end
    relay = { closed = false }
    device.memory[name] = relay
  end
  account(device, relay)
  local closed = wanted(device, relay, rule)
  if closed and rule.max_on_s then closed = within_max_on(device, relay, rule) end
  if rule.max_daily_s then
    local left_s = rule.max_daily_s - relay.today_s
    closed = closed and left_s >= TOLERANCE_S
    if closed then device:wake_in(left_s) end
    windows.wake_at_midnight(device)
  end
  if closed ~= relay.closed then relay.closed, relay.changed_s = closed, relay.seen_s end
  return closed
end

---A rule's `on` and `off` for a quantity with two thresholds. If `on_at` is the higher one, a high value closes the
---relay; otherwise a low one does.
---@param device Firmware
---@param path string
---@param on_at number
---@param off_at number
---@return boolean on
---@return boolean off
function switch.thresholds(device, path, on_at, off_at)
  if on_at > off_at then return device:above(path, on_at), device:below(path, off_at) end
  return device:below(path, on_at), device:above(path, off_at)
end

return switch
