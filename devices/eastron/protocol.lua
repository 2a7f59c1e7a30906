-- What all Eastron meters do on the wire: diagnostics, the read of one register, and line settings that
-- wait for a restart. A model has the settings `unit_address`, `baud` and `framing`, and the state `unpowered`.
local exception = require "lib.exception"
local functions = require "lib.functions"
local port = require "lib.port"

local protocol = {}

local STORE_FAILED = 5

protocol.faults = {
  { name = "power_loss", help = "The meter is silent, and restarts when this ends" },
  { name = "storage_failure", help = "A write of a setting gets exception 05" },
}

protocol.functions = { [0x08] = functions.diagnostics { data_bytes = 2 } }

---@param quirks table
---@param inputs integer[] the first and the last address of the measurements
---@param input_rows table[]
---@param settings integer[] likewise, of the float settings
---@param holding_rows table[]
---@return table[] spaces
function protocol.spaces(quirks, inputs, input_rows, settings, holding_rows)
  local longest = math.floor(quirks.max_registers)
  return {
    { name = "input", read = { 0x04 }, max_read = longest, spans = { inputs }, paired = inputs, rows = input_rows },
    { name = "holding", read = { 0x03 }, write = { 0x10 }, max_read = longest, max_write = 2, aligned = true,
      spans = { settings }, paired = settings, rows = holding_rows },
  }
end

---Answers a read of a single register with the instrument's type, wherever it points.
---@param request { fn: integer, count: integer }
---@param meter_code integer
---@return table? verdict
---@return string? reason
function protocol.refused(request, meter_code)
  if request.count == 1 and (request.fn == 0x03 or request.fn == 0x04) then
    return { words = { meter_code } }, "a count of 1 reads the instrument type, not the register"
  end
end

---@param write Write one parameter
---@return integer? verdict
---@return string? reason
function protocol.check_whole(write)
  local name = write.names[1]
  local value = write.values[name]
  if type(value) == "number" and value % 1 ~= 0 then return exception.ILLEGAL_VALUE, name .. " takes a whole number" end
end

---@param device Firmware
---@return integer? verdict
---@return string? reason
function protocol.check_storage(device)
  if device:has_fault("storage_failure") then return STORE_FAILED, "the setting could not be stored" end
end

---@param device Firmware
function protocol.start(device)
  device.settings.software_version = device.options.software_version
  device:set_line{ broadcast = device.quirks.takes_broadcast }
end

---@param baud_codes table<string, integer> the model's rates
---@return Port
function protocol.port(baud_codes)
  return { unit = "unit_address", baud = "baud", bauds = baud_codes, framing = "framing" }
end

---To the meter this is one more return of its supply.
---@param device Firmware
function protocol.boot(device)
  device.settings.unpowered = 1
end

---The meter is powered from the lines that it measures, so it restarts when their voltage returns. That puts new line
---settings into force, and starts the demand period again.
---@param device Firmware
---@return boolean restarted
function protocol.follow_supply(device)
  local settings = device.settings
  local cut = device:has_fault("power_loss")
  local unpowered = cut or device.no_voltage
  local restarted = settings.unpowered == 1 and not unpowered
  settings.unpowered = unpowered and 1 or 0
  device:set_line{ silent = cut or (unpowered and device.quirks.silent_in_outage) }
  if restarted then
    port.apply(device)
    device.demand.elapsed_min = 0
  end
  return restarted
end

return protocol
