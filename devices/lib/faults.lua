-- Raising a vendor's faults.
local faults = {}

---Raises or withdraws all the faults that have one cause.
---@param device Firmware
---@param active any
---@param ... string
function faults.raise(device, active, ...)
  for _, name in ipairs { ... } do device:raise(name, active) end
end

return faults
