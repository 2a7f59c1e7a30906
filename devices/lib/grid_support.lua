-- Puts a vendor's grid settings into the plant's grid code. The grid code keeps them, so call these when a setting
-- changes and not on every `update`.
local grid_support = {}

local CURVES = {
  volt_watt = { "voltage_v", "power_pct" },
  volt_var = { "voltage_v", "reactive_pct" },
  watt_factor = { "power_pct", "power_factor" },
}

---Sets one level of a protection.
---@param device Firmware
---@param kind "undervoltage"|"overvoltage"|"underfrequency"|"overfrequency"
---@param level 1|2
---@param limit number in volts or hertz
---@param delay_s number
function grid_support.trip(device, kind, level, limit, delay_s)
  local trip = device.grid_code[kind .. level]
  trip[kind:find("voltage") and "limit_v" or "limit_hz"] = limit
  trip.delay_s = delay_s
end

---Sets the four points of a curve. A master writes them one by one, so they may be out of order: a point that lies
---before its predecessor moves up to it.
---@param device Firmware
---@param name "volt_watt"|"volt_var"|"watt_factor"
---@param xs number[]
---@param ys number[]
function grid_support.curve(device, name, xs, ys)
  local x_name, y_name = table.unpack(CURVES[name])
  local x = -math.huge
  for i = 1, 4 do
    x = math.max(x, xs[i])
    local point = device.grid_code[name .. i]
    point[x_name], point[y_name] = x, ys[i]
  end
end

---Sets several quantities of the grid code, or of a part of it such as `device.grid_code.over_droop`.
---@param part table
---@param values table<string, number|boolean>
function grid_support.set(part, values)
  for name, value in pairs(values) do part[name] = value end
end

return grid_support
