-- The RS-485 port: its address, its baud rate and what it is used for. Until those are written, they are the link's.
local port = {}

local RATES = { [115200] = true, [57600] = true, [56000] = true, [38400] = true, [19200] = true, [14400] = true,
  [9600] = true }

local function show_link(device)
  local memory, settings = device.memory, device.settings
  if not memory.own_unit and memory.link_unit then settings.modbus_address = memory.link_unit end
  if not memory.own_baud and RATES[memory.link_baud] then settings.modbus_baud = ("b%d"):format(memory.link_baud) end
end

---Over TCP it is reached through the vendor's dongle, which has a port of its own.
local function apply(device)
  local memory, settings = device.memory, device.settings
  device:set_line {
    unit = memory.own_unit and settings.modbus_address or false,
    baud = memory.own_baud and tonumber(settings.modbus_baud:sub(2)) or false,
    any_unit = device.quirks.any_unit,
    tcp_write_reply = device.quirks.dongle_write_reply,
    silent = settings.rs485_function ~= "modbus" and not memory.on_tcp,
  }
end

---@param device Firmware
---@param link table
function port.attached(device, link)
  local memory = device.memory
  if link.kind == "serial" then
    memory.link_unit, memory.link_baud = link.unit, link.baud
  else
    memory.on_tcp, memory.link_unit = true, memory.link_unit or link.unit
  end
  show_link(device)
  apply(device)
end

---@param device Firmware
---@param write table
function port.written(device, write)
  local values = write.values
  if values.modbus_address then device.memory.own_unit = true end
  if values.modbus_baud then device.memory.own_baud = true end
  if values.modbus_address or values.modbus_baud or values.rs485_function then apply(device) end
end

---Returns to the link's address and baud rate.
---@param device Firmware
function port.reset(device)
  device.memory.own_unit, device.memory.own_baud = nil, nil
  show_link(device)
  apply(device)
end

return port
