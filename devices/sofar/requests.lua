-- What the inverter makes of requests beyond what its map says: partial writes, function 06 and odd refusals.
local exception = require "lib.exception"
local passive = require "sofar.passive"
local timer = require "lib.timer"

local requests = {}

-- Registers that are written together. A write that touches first..last must cover `from` (or first) to last.
local GROUPS = {
  { first = 0x1023, last = 0x1024, verdict = "ignore" },
  { first = 0x1029, last = 0x102A, verdict = "ignore" },
  { first = 0x1035, last = 0x1037, verdict = "ignore" },
  { first = 0x1111, last = 0x111F, verdict = exception.ILLEGAL_ADDRESS, paged = true },
  { first = 0x1120, last = 0x112F, verdict = exception.ILLEGAL_ADDRESS, paged = true },
  { first = 0x1184, last = 0x1185, verdict = "ignore" },
  { first = 0x1187, last = 0x118C, verdict = exception.ILLEGAL_ADDRESS, from = 0x1189 },
}

local function splits(group, first, last)
  if last < group.first or first > group.last or group.paged and last == group.first then return false end
  return first > (group.from or group.first) or last < group.last
end

local function partial_write(device, write)
  local quirk = device.quirks.partial_writes
  if quirk == "accepted" then return end
  for _, group in ipairs(GROUPS) do
    if splits(group, write.addr, write.addr + write.count - 1) then
      local reason = ("0x%04X to 0x%04X must be written in one request"):format(group.first, group.last)
      device:report("partial_write", ("0x%04X"):format(group.first), reason)
      return group.verdict == "ignore" and quirk == "silent" and "silent" or group.verdict, reason
    end
  end
end

---The verdict as this unit puts it on the wire.
---@param device Firmware
---@param verdict number|string|nil
---@param reason string?
---@return number|string|table|nil verdict
---@return string? reason
function requests.worded(device, verdict, reason)
  if type(verdict) == "number" and device.quirks.errors_as_0x90 then
    return { pdu = string.char(0x90, verdict) }, reason
  end
  return verdict, reason
end

---@param device Firmware
---@param write Write
---@return number|string|nil verdict
---@return string? reason
function requests.check(device, write)
  local verdict, reason = partial_write(device, write)
  if verdict then return verdict, reason end
  reason = passive.crossed_bounds(write)
  return reason and exception.ILLEGAL_VALUE, reason
end

local function too_long(request)
  return request.count > 60 or request.addr // 64 ~= (request.addr + request.count - 1) // 64
end

local function in_battery_shadow(request)
  return request.addr > 0x1044 and request.addr + request.count <= 0x1053
end

---@param device Firmware
---@param request { fn: integer, addr: integer, count: integer }
---@param code integer
---@return number|string|table|nil verdict
---@return string? reason
function requests.refused(device, request, code)
  local quirks = device.quirks
  if code == exception.ILLEGAL_FUNCTION and request.fn == 0x06 and quirks.function_06 == "silent" then
    return "silent", "it does not answer function 06; write with function 10 (hex)"
  end
  if code == exception.ILLEGAL_ADDRESS and request.fn == 0x03 and quirks.silent_long_reads and too_long(request) then
    return "silent", "a read is limited to 60 registers within one block of 64"
  end
  if code == exception.ILLEGAL_VALUE and request.fn ~= 0x03 and quirks.partial_writes ~= "accepted"
    and in_battery_shadow(request) then
    return "ignore", "0x1044 to 0x1053 must be written in one request"
  end
  if quirks.errors_as_0x90 then return requests.worded(device, code) end
end

---@param device Firmware
function requests.update(device)
  if device.quirks.logger_pads_writes then device:set_line { tcp_write_reply = "padded" } end
  local hours = device.quirks.hangs_after_h
  if timer.held(device, "hang", hours > 0, 3600 * hours) then device:set_line { silent = true } end
end

---A restart ends a hang.
---@param device Firmware
function requests.boot(device)
  timer.stop(device, "hang")
  device:set_line { silent = false }
end

return requests
