-- A device's own unit address, baud rate and character format. Each shows the link's until it is written, and from
-- then on overrides that of every link.
local port = {}

---The names of the settings. A device may lack all but the first.
---@class Port
---@field unit string
---@field baud string? its labels hold the rate, as "b9600" does
---@field bauds table<string, integer|string>? the code or label of each rate that the device has, such as "9600"
---@field framing string? its labels are those of FORMATS

local FORMATS = {
  ["8n1"] = { parity = "none", stop_bits = 1 },
  ["8e1"] = { parity = "even", stop_bits = 1 },
  ["8o1"] = { parity = "odd", stop_bits = 1 },
  ["8n2"] = { parity = "none", stop_bits = 2 },
}

local function framing_of(link)
  for label, format in pairs(FORMATS) do
    if format.parity == link.parity and format.stop_bits == link.stop_bits then return label end
  end
end

---Shows a link in the settings that have not been written, as far as they have a code for it. This is the `attached`
---of a device that speaks RTU alone, to which every link is its one line.
---@param device Firmware
---@param names Port
---@param link { kind: string, unit: integer, baud: integer?, parity: string?, stop_bits: integer? }
function port.show(device, names, link)
  local own = device.memory.own_line or {}
  local function show(key, value)
    if value and names[key] and not own[key] then device.settings[names[key]] = value end
  end
  show("unit", link.unit >= 1 and link.unit <= 247 and link.unit)
  if link.kind ~= "serial" then return end
  show("baud", names.bauds and names.bauds[("%d"):format(link.baud)])
  show("framing", framing_of(link))
end

---As `show`, but a serial line wins over a network. Call it from `attached`.
---@param device Firmware
---@param names Port
---@param link table
---@return boolean shown
function port.attached(device, names, link)
  if link.kind == "serial" then
    device.memory.link_baud = link.baud
  elseif device.memory.link_baud then
    return false
  end
  port.show(device, names, link)
  return true
end

---Notes the line settings among some values, without putting them into force.
---@param device Firmware
---@param names Port
---@param values table<string, any> those that were written or restored
---@return boolean any
function port.note(device, names, values)
  local any = false
  for _, key in ipairs { "unit", "baud", "framing" } do
    if values[names[key]] then
      device.memory.own_line = device.memory.own_line or {}
      device.memory.own_line[key], any = values[names[key]], true
    end
  end
  return any
end

---Puts what was noted into force.
---@param device Firmware
function port.apply(device)
  local own = device.memory.own_line or {}
  local format = FORMATS[own.framing] or {}
  device:set_line {
    unit = own.unit or false, baud = own.baud and tonumber(own.baud:match "%d+") or false,
    parity = format.parity, stop_bits = format.stop_bits,
  }
end

---For a device whose line settings hold at once. Call it from `written` and `restored`.
---@param device Firmware
---@param names Port
---@param values table<string, any>
function port.written(device, names, values)
  if port.note(device, names, values) then port.apply(device) end
end

---Gives the unit address and the baud rate back to the links, as a factory reset does.
---@param device Firmware
---@param names Port
---@param link_unit integer? that of the link which `attached` showed last
function port.release(device, names, link_unit)
  device.memory.own_line = nil
  port.apply(device)
  local baud = device.memory.link_baud
  if link_unit then port.show(device, names, { kind = baud and "serial" or "tcp", unit = link_unit, baud = baud }) end
end

return port
