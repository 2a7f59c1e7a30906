-- The DTSU666's firmware: its clock, its ratios and its line.
local clock = require "lib.clock"
local exception = require "lib.exception"
local framing = require "lib.framing"
local metering = require "lib.metering"
local registers = require "chint.registers"

local firmware = {}

---@param device Firmware
---@param values table the settings that have changed
local function apply_line(device, values)
  if not (values.unit_address or values.baud or values.framing) then return end
  device.memory.line_written = true
  device:set_line{ unit = values.unit_address, baud = tonumber(values.baud) }
  device:set_line(framing.FORMATS[values.framing] or {})
end

---@param device Firmware
function firmware.start(device)
  device.settings.software_version = device.options.software_version
end

---@param device Firmware
---@param link table
function firmware.attached(device, link)
  if not device.memory.line_written then framing.show(device, link, registers.BAUD_CODES) end
end

---@param device Firmware
---@param write Write
function firmware.check(device, write)
  local time = clock.amended(device, write.values, "")
  if time and not clock.exists(time) then return exception.ILLEGAL_VALUE, "there is no such date" end
end

---@param device Firmware
---@param write Write
function firmware.written(device, write)
  local values = write.values
  local time = clock.amended(device, values, "")
  if time and clock.exists(time) then clock.set(device, time) end
  if values.clear_energy == 1 then metering.clear_energy(device) end
  apply_line(device, values)
end

firmware.restored = apply_line

---@param device Firmware
---@param field string of the clock
function firmware.read(device, field)
  device.settings[field] = device.clock[field]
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
