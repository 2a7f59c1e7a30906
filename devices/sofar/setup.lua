-- The installer's settings: clock, RS485, inputs, grid code and CT.
local clock = require "lib.clock"
local commit = require "lib.commit"
local grid_support = require "lib.grid_support"
local group = require "sofar.group"
local port = require "lib.port"
local results = require "sofar.results"
local timer = require "lib.timer"

local setup = {}

local function calendar(values)
  local time = {}
  for name, value in pairs(values) do time[name:match "_(%a+)"] = math.tointeger(value) end
  return time
end

setup.clock = group {
  control = "clock_control",
  fields = { "clock_year", "clock_month", "clock_day", "clock_hour", "clock_minute", "clock_second" },
  hold_s = 5,
  current = function(device)
    local values = {}
    for field, value in pairs(clock.get(device)) do values["clock_" .. field] = value end
    return values
  end,
  check = function(device, values)
    if device:has_fault "rtc_fault" then return results.refused, "the clock is faulty" end
    if not clock.exists(calendar(values)) then return results.bad_parameters, "that month has no such day" end
  end,
  apply = function(device, values) clock.set(device, calendar(values)) end,
}

---@type Port
local PORT = {
  unit = "rs485_address", baud = "rs485_baud",
  bauds = { ["4800"] = 0, ["9600"] = 1, ["19200"] = 2, ["38400"] = 3, ["57600"] = 4, ["115200"] = 5 },
}

---What did not change stays with each link, which may list the device under an id of its own.
local function apply_line(device, values)
  local changed = {}
  for name, before in pairs(commit.values(device, setup.rs485)) do
    if values[name] ~= before then changed[name] = values[name] end
  end
  -- The early edition shows a link of this rate, but has no label for it.
  if changed.rs485_baud == PORT.bauds["115200"] then changed.rs485_baud = "baud_115200" end
  port.written(device, PORT, changed)
  local stop_bits = changed.rs485_stop_bits and (changed.rs485_stop_bits == "one" and 1 or 2)
  device:set_line { parity = changed.rs485_parity, stop_bits = stop_bits }
end

setup.rs485 = group {
  control = "rs485_control",
  fields = { "rs485_address", "rs485_baud", "rs485_stop_bits", "rs485_parity" },
  check = function(_, values)
    local parity = values.rs485_parity
    if parity == "mark" or parity == "space" then return results.refused, "a link cannot have that parity" end
  end,
  apply = apply_line,
}

---Shows a link's settings as the device's own, unless some have been committed.
---@param device Firmware
---@param link table
function setup.attached(device, link)
  if #commit.pages(device, setup.rs485) > 0 or not port.attached(device, PORT, link) then return end
  if link.kind == "serial" then
    device.settings.rs485_parity, device.settings.rs485_stop_bits = link.parity, link.stop_bits == 2 and "two" or "one"
  end
  commit.start(device, setup.rs485)
end

local CHANNELS = {}
for n = 0, 15 do CHANNELS[n + 1] = "input_type_channel" .. n end
local PV_INPUTS, FIRST_BATTERY_TYPE = 2, 128

setup.inputs = group {
  control = "input_type_control",
  fields = CHANNELS,
  apply = function(device, values)
    for n = 1, PV_INPUTS do device.pv["string" .. n].tracked = values[CHANNELS[n]] ~= 0 end
  end,
}

---Channels 0 and 1 are the PV inputs, and the battery's follow.
---@param device Firmware
---@param model SofarModel
---@return integer battery_inputs how many are in use
---@return boolean mistyped whether an input is configured as what it is not
function setup.wiring(device, model)
  local types, in_use, mistyped = commit.values(device, setup.inputs), 0, false
  for n = 1, PV_INPUTS + model.battery_inputs(device.rated_w) do
    local kind, for_battery = types[CHANNELS[n]], n > PV_INPUTS
    mistyped = mistyped or kind ~= 0 and (kind >= FIRST_BATTERY_TYPE) ~= for_battery
    if for_battery and kind >= FIRST_BATTERY_TYPE then in_use = in_use + 1 end
  end
  return in_use, mistyped
end

local function load_safety(device, name)
  local supporting = name == "supporting"
  device.memory.safety = name
  device.grid_code.over_droop.enabled = name ~= "trips_only"
  device.grid_code.under_droop.enabled = supporting
  grid_support.set(device.grid_code, { volt_watt_enabled = supporting, gradient_pct_min = supporting and 10 or 0 })
end

setup.safety = group {
  control = "safety_update_from_usb",
  check = function(device)
    if device.options.usb_safety == "none" or device:has_fault "usb_fault" then
      return results.refused, "there is no USB stick with a grid code"
    end
  end,
  apply = function(device)
    device.flash.safety = device.options.usb_safety
    load_safety(device, device.flash.safety)
  end,
}

setup.ct_calibration = group {
  control = "ct_auto_calibrate",
  duration_s = function() return 30 end,
  check = function(device)
    if not device.on_grid or not device.battery.relay_closed or device:has_fault "ct_disconnect" then
      return results.refused, "it needs the grid, the battery and the CT"
    end
  end,
  apply = function(device)
    device.flash.ct_inverted = device.grid_meter.reversed
    device.grid_meter.inverted = device.flash.ct_inverted
  end,
}

---@param device Firmware
---@param model SofarModel
function setup.start(device, model)
  local settings = device.settings
  settings.serial_number = device.options.serial or model.serial(device.rated_w)
  for n = 1, PV_INPUTS do settings[CHANNELS[n]] = n end
  for n = 1, device.battery.present and model.battery_inputs(device.rated_w) or 0 do
    settings[CHANNELS[PV_INPUTS + n]] = FIRST_BATTERY_TYPE
  end
  device.memory.started_local_s = device.clock.local_s - device.clock.uptime_s
  load_safety(device, device.options.safety)
end

---@param device Firmware
function setup.restored(device)
  if device.flash.safety then load_safety(device, device.flash.safety) end
  if device.flash.ct_inverted then device.grid_meter.inverted = true end
end

---@param device Firmware
function setup.update(device)
  if not device.quirks.logger_sets_clock then return end
  if timer.left(device, "logger") == 0 then
    device.clock.local_s = device.memory.started_local_s + device.clock.uptime_s
    timer.stop(device, "logger")
  end
  timer.held(device, "logger", true, 3600)
end

return setup
