-- The SDM630's firmware: the password, the wiring, the word order and the resets.
local exception = require "lib.exception"
local holding = require "eastron.registers_holding"
local metering = require "lib.metering"
local port = require "lib.port"
local protocol = require "eastron.protocol"
local timer = require "lib.timer"

local firmware = {}

local UNLOCKED_S, RATED_A = 60, 100
local MARK, MARK_HIGH, MARK_LOW = 2141, 0x4505, 0xD000
local NOT_STORED = { lock = true, password = true, reset = true, reset_maxima = true }
local PORT = protocol.port(holding.BAUD_CODES)

---@param device Firmware
local function clear_maxima(device)
  local demand = device.demand
  demand.max_power_w, demand.max_import_w, demand.max_apparent_va = 0, 0, 0
  demand.max_reactive_var, demand.max_neutral_current_a = 0, 0
  for phase = 1, 3 do demand["l" .. phase].max_current_a = 0 end
end

---@param device Firmware
---@param unlocked boolean
local function set_unlocked(device, unlocked)
  device.settings.lock = unlocked and 1 or 0
  if unlocked then timer.start(device, "unlocked", UNLOCKED_S) end
end

---@param words integer[]
---@return string? order in which they hold the mark
local function order_of_mark(words)
  if words[1] == MARK_HIGH and words[2] == MARK_LOW then return "high_first" end
  if words[1] == MARK_LOW and words[2] == MARK_HIGH then return "low_first" end
end

---@param device Firmware
local function apply_word_order(device)
  device:set_line{ swap_floats = (device.flash.word_order or device.options.word_order) == "low_first" }
end

---@param device Firmware
function firmware.start(device)
  local settings, serial = device.settings, math.floor(device.options.serial)
  if device.quirks.v2_serial_number then
    settings.serial_number_high, settings.serial_number_low = serial >> 16, serial & 0xFFFF
  else
    settings.serial_number = serial
  end
  if device.phases == 1 then settings.wiring = "1p2w" end
  protocol.start(device)
  apply_word_order(device)
end

---@param device Firmware
---@param values table
function firmware.restored(device, values)
  apply_word_order(device)
  port.written(device, PORT, values)
end

firmware.boot = protocol.boot

---@param device Firmware
---@param link table
function firmware.attached(device, link)
  port.show(device, PORT, link)
end

---@param device Firmware
---@param write table one parameter
function firmware.check(device, write)
  local name = write.names[1]
  if name == "wiring" and device.settings.lock == 0 then
    return exception.ILLEGAL_FUNCTION, "the wiring is locked: write the password to 0018 first"
  elseif name == "word_order" then
    if not order_of_mark(write.words) then return exception.ILLEGAL_VALUE, "the word order takes only 2141.0" end
  elseif name ~= "lock" then
    local verdict, reason = protocol.check_whole(write)
    if verdict then return verdict, reason end
  end
  if not NOT_STORED[name] then return protocol.check_storage(device) end
end

---@param device Firmware
---@param write table
function firmware.written(device, write)
  local values = write.values
  if values.lock then set_unlocked(device, false) end
  if values.password then set_unlocked(device, values.password == device.options.password) end
  if values.word_order then
    if write.words then
      device.flash.word_order = order_of_mark(write.words)
      apply_word_order(device)
    end
    device.settings.word_order = MARK
  end
  if values.reset == "energy" then metering.clear_energy(device) end
  if values.reset == "demand" then device.demand.elapsed_min = 0 end
  if values.reset_maxima or values.reset == "maxima" or values.reset == "demand" then clear_maxima(device) end
  port.note(device, PORT, values)
end

---@param device Firmware
function firmware.read(device)
  set_unlocked(device, device.settings.lock == 1)
end

---@param request table
function firmware.refused(_, request)
  return protocol.refused(request, holding.METER_CODE)
end

---@param device Firmware
local function apply_wiring(device)
  local settings = device.settings
  local wiring = settings.wiring
  device.phases = wiring == "1p2w" and 1 or 3
  settings.has_phases = wiring ~= "1p2w" and 1 or 0
  settings.has_neutral = wiring ~= "3p3w" and 1 or 0
  settings.has_four_wires = wiring == "3p4w" and 1 or 0
end

---@param device Firmware
function firmware.update(device)
  local settings = device.settings
  if protocol.follow_supply(device) then set_unlocked(device, false) end
  if settings.lock == 1 and timer.left(device, "unlocked") == 0 then set_unlocked(device, false) end
  apply_wiring(device)
  device.demand.period_min = settings.demand_period
  if device.quirks.v2_registers then
    settings.system_power = device.phases * device.site.grid.nominal_v * RATED_A
    settings.prefix_factor = settings.energy_prefix == "mega" and 1000 or 1
  end
end

return firmware
