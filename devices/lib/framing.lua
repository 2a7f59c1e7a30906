-- Serial character formats by their usual names.
local framing = {}

---As `set_line` takes them.
---@type table<string, { parity: string, stop_bits: integer }>
framing.FORMATS = {
  ["8n1"] = { parity = "none", stop_bits = 1 },
  ["8e1"] = { parity = "even", stop_bits = 1 },
  ["8o1"] = { parity = "odd", stop_bits = 1 },
  ["8n2"] = { parity = "none", stop_bits = 2 },
}

---Shows a link in the settings `unit_address`, `baud` and `framing`, where they have a code for it.
---@param device Firmware
---@param link { kind: string, unit: integer, baud: integer?, parity: string?, stop_bits: integer? }
---@param baud_codes table<string, integer> the model's rates
function framing.show(device, link, baud_codes)
  local settings = device.settings
  if link.unit >= 1 and link.unit <= 247 then settings.unit_address = link.unit end
  if link.kind ~= "serial" then return end
  local baud = ("%d"):format(link.baud)
  if baud_codes[baud] then settings.baud = baud end
  for name, format in pairs(framing.FORMATS) do
    if format.parity == link.parity and format.stop_bits == link.stop_bits then settings.framing = name end
  end
end

return framing
