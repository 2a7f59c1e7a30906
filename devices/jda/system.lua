-- The unit as such: its commissioned values, station number and clock, and the writes that it refuses.
local clock = require "lib.clock"
local digest = require "vplant.digest"
local exception = require "lib.exception"
local generator = require "lib.generator"
local port = require "lib.port"

local system = {}

local SERIAL_FIRST, SERIAL_LAST = 180, 185

---@type ClockSettings
local CLOCK = { prefix = "clock_", packed = true }

---@type Port
local PORT = { unit = "station" }

local function commission_battery(device)
  local settings, battery = device.settings, device.battery
  local limits, mean_v = battery.limits, battery.nominal_v / battery.cells
  settings.bms_communication = battery.present and battery.chemistry ~= "lead_acid" and "enabled" or "disabled"
  settings.battery_groups, settings.battery_cells = battery.piles, battery.cells
  settings.battery_capacity = battery.capacity_ah / battery.piles
  settings.float_voltage, settings.high_voltage_fault = limits.charge_v + 0.05, limits.overvoltage_v
  settings.low_voltage_warning, settings.low_voltage_fault = limits.discharge_v, limits.undervoltage_v
  settings.discharge_cutoff_voltage = limits.discharge_v + 0.1
  settings.battery_start_voltage, settings.single_pv_to_off_grid_voltage = 0.98 * mean_v, mean_v
end

-- Each protection's outer limit, inner limit and way back: shares of the voltage, or hertz from the nominal.
local function commission_grid(device)
  local settings, grid = device.settings, device.site.grid
  local volts, hertz = grid.nominal_v * (device.phases == 3 and math.sqrt(3) or 1), grid.nominal_hz
  settings.grid_voltage_max, settings.overvoltage_limit = 1.2 * volts, 1.15 * volts
  settings.grid_voltage_min, settings.undervoltage_limit = 0.7 * volts, 0.8 * volts
  settings.overvoltage_back, settings.undervoltage_back = 1.1 * volts, 0.85 * volts
  settings.grid_frequency_max, settings.overfrequency_limit = hertz + 2, hertz + 1.5
  settings.grid_frequency_min, settings.underfrequency_limit = hertz - 3, hertz - 2.5
  settings.overfrequency_back, settings.underfrequency_back = hertz + 0.2, hertz - 0.5
  settings.frequency_power_start, settings.frequency_power_recover = hertz + 0.2, hertz + 0.05
  settings.output_frequency = hertz > 55 and 60 or 50
  if generator.fitted(device) then
    settings.generator, settings.generator_power_limit = "enabled", math.min(500e3, 0.9 * device.site.generator.rated_w)
  end
end

---Sets what an installer would, so that the unit suits its site and its battery.
---@param device Firmware
function system.commission(device)
  local memory, settings = device.memory, device.settings
  memory.written = {}
  if device.options.generation == "old" then settings.dtc = memory.model.old_dtc end
  settings.serial = device.options.serial or ("V%d%04X"):format(settings.dtc, digest.crc16(tostring(device)))
  commission_battery(device)
  if memory.model.family ~= "pbd" then commission_grid(device) end
end

---Sets what an installer would for equipment that is added later, but leaves alone whatever has been written.
---@param device Firmware
---@param values table<string, number|string>
function system.install(device, values)
  for name, value in pairs(values) do
    if not device.memory.written[name] then device.settings[name] = value end
  end
end

---Until H23 is written, the station number is the one that the link gives it.
---@param device Firmware
---@param link table
function system.attached(device, link)
  port.attached(device, PORT, link)
end

local function spoils_serial(write)
  for i, word in ipairs(write.words) do
    local addr, text = write.addr + i - 1, string.pack(">I2", word)
    local unused = addr == SERIAL_LAST and word == 0
    if addr >= SERIAL_FIRST and addr <= SERIAL_LAST and not unused and text:find "[^%d%u]" then return true end
  end
  return false
end

---@param device Firmware
---@param write table
---@return integer? exception
---@return string? reason
function system.check(device, write)
  local values, rule = write.values, device.quirks.pv_power_setting
  if values.serial and spoils_serial(write) then
    return exception.ILLEGAL_VALUE, "a serial number has only digits and capital letters"
  end
  local in_ems = (values.ems or device.settings.ems) == "enabled"
  if values.pv_power and (rule == "illegal_value" or rule == "needs_ems" and not in_ems) then
    return exception.ILLEGAL_VALUE, "this unit does not take a PV power setting"
  end
  return clock.check(device, CLOCK, values)
end

local function reset(device)
  local settings = device.settings
  local station, serial = settings.station, settings.serial
  device:restore_defaults "all"
  system.commission(device)
  settings.station, settings.serial = station, serial
end

---@param device Firmware
---@param write table
function system.written(device, write)
  local values = write.values
  for name in pairs(values) do device.memory.written[name] = true end
  clock.written(device, CLOCK, values)
  port.written(device, PORT, values)
  if values.weekday then device.flash.weekday_shift = values.weekday - device.clock.weekday end
  if values.factory_reset == "enabled" then reset(device) end
end

---The day of the week as the unit counts it, from 1 for Monday.
---@param device Firmware
---@return integer
function system.weekday(device)
  return math.floor((device.clock.weekday - 1 + (device.flash.weekday_shift or 0)) % 7 + 1)
end

---Brings a row of the clock up to date.
---@param device Firmware
---@param name string
---@return boolean known whether it was one
function system.read(device, name)
  if name == "weekday" then
    device.settings.weekday = system.weekday(device)
  elseif name:find "^clock_" then
    clock.show(device, CLOCK)
  else
    return false
  end
  return true
end

return system
