-- Writes that do something once: resets, restarts and the clearing of counters.
local battery = require "solax.battery"
local factory = require "solax.factory"
local power = require "solax.power"
local protection = require "solax.protection"
local remote = require "solax.remote"
local self_test = require "solax.self_test"

local commands = {}

local function clear(part, ...)
  for _, name in ipairs { ... } do
    part[name .. "_wh"] = 0
    part[name .. "_today_wh"] = 0
  end
end

local function reset(device)
  remote.stop(device)
  self_test.stop(device)
  factory.restore_all(device)
end

local ON_ONE = {
  factory_reset = reset,
  reset_manager = reset,
  restart = power.restart,
  restart_bms = battery.restart,
  clear_history = protection.forget,
  clear_error_log = protection.forget,
  clear_overload = function(device) device.alarm.overloaded = false end,
  clear_meter1_energy = function(device) clear(device.grid_meter, "imported", "exported") end,
  clear_meter2_energy = function(device)
    if device:has_part("meter2") then clear(device.meter2.reading, "imported", "exported") end
  end,
  clear_inverter_energy = function(device)
    clear(device.ac, "delivered", "absorbed")
    clear(device.pv, "produced")
    clear(device, "island")
  end,
}

---@param device Firmware
---@param write table
function commands.written(device, write)
  local values = write.values
  for _, name in ipairs(write.names) do
    if ON_ONE[name] and values[name] == 1 then ON_ONE[name](device) end
  end
  if values.zero_calibration then device.settings.zero_calibrated = values.zero_calibration == "check" and 1 or 0 end
  if write.fn and write.addr >= 0xF000 then device.settings.hub_set_length = write.count end
end

return commands
