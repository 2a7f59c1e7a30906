-- The RS-485 port: its address, its baud rate and what it is used for. Until those are written, they are the link's.
local port = require "lib.port"

local rs485 = {}

---@type Port
local PORT = { unit = "modbus_address", baud = "modbus_baud", bauds = {} }
for rate in ("115200 57600 56000 38400 19200 14400 9600"):gmatch "%d+" do PORT.bauds[rate] = "b" .. rate end

---Over TCP it is reached through the vendor's dongle, which has a port of its own.
local function apply_function(device)
  device:set_line {
    any_unit = device.quirks.any_unit,
    tcp_write_reply = device.quirks.dongle_write_reply,
    silent = device.settings.rs485_function ~= "modbus" and not device.memory.on_tcp,
  }
end

---@param device Firmware
---@param link table
function rs485.attached(device, link)
  if link.kind ~= "serial" then device.memory.on_tcp = true end
  if port.attached(device, PORT, link) then device.memory.link_unit = link.unit end
  apply_function(device)
end

---@param device Firmware
---@param write table
function rs485.written(device, write)
  port.written(device, PORT, write.values)
  if write.values.rs485_function then apply_function(device) end
end

---Returns to the link's address and baud rate.
---@param device Firmware
function rs485.reset(device)
  port.release(device, PORT, device.memory.link_unit)
  apply_function(device)
end

return rs485
