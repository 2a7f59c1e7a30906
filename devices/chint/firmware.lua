-- The DTSU666's firmware: its clock, its ratios and its line.
local clock = require "lib.clock"
local metering = require "lib.metering"
local port = require "lib.port"
local registers = require "chint.registers"

local firmware = {}

---@type ClockSettings
local CLOCK = { prefix = "" }

---@type Port
local PORT = { unit = "unit_address", baud = "baud", bauds = registers.BAUD_CODES, framing = "framing" }

---@param device Firmware
function firmware.start(device)
  device.settings.software_version = device.options.software_version
end

---@param device Firmware
---@param link table
function firmware.attached(device, link)
  port.show(device, PORT, link)
end

---@param device Firmware
---@param write Write
function firmware.check(device, write)
  return clock.check(device, CLOCK, write.values)
end

---@param device Firmware
---@param write Write
function firmware.written(device, write)
  clock.written(device, CLOCK, write.values)
  port.written(device, PORT, write.values)
  if write.values.clear_energy == 1 then metering.clear_energy(device) end
end

---@param device Firmware
---@param values table
function firmware.restored(device, values)
  port.written(device, PORT, values)
end

---@param device Firmware
---@param field string of the clock
function firmware.read(device, field)
  device.settings[field] = device.clock[field]
  return "shown"
end

---@param device Firmware
function firmware.update(device)
  local settings, options = device.settings, device.options
  settings.has_neutral = settings.wiring == "3p4w" and 1 or 0
  settings.current_error = options.ct_ratio / settings.current_ratio
  settings.voltage_error = options.vt_ratio / settings.voltage_ratio
  settings.power_error = settings.current_error * settings.voltage_error
  local unpowered = device:has_fault("power_loss") or device.no_voltage and device.quirks.silent_in_outage
  device:set_line{ silent = unpowered or settings.framing == "dlt645" }
end

return firmware
