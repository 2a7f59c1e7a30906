-- Eastron SDM120 Modbus, a single-phase energy meter.
local port = require "lib.port"
local protocol = require "eastron.protocol"
local registers = require "eastron.registers_sdm120"
local shared = require "eastron.quirks"

local INPUTS, SETTINGS = { 0x0000, 0x0159 }, { 0x0000, 0x0057 }
local DEMAND_PERIOD_MIN = 60
local EXPORT_WEIGHT = { import = 0, sum = 1, net = -1 }
local PORT = protocol.port(registers.BAUD_CODES)

local firmware = {
  attached = function(device, link) port.show(device, PORT, link) end,
  restored = function(device, values) port.written(device, PORT, values) end,
  written = function(device, write) port.note(device, PORT, write.values) end,
  boot = protocol.boot,
  update = protocol.follow_supply,
}

---@param device Firmware
function firmware.start(device)
  device.settings.serial_number = math.floor(device.options.serial)
  device.demand.period_min = DEMAND_PERIOD_MIN
  protocol.start(device)
end

---@param device Firmware
---@param write table one parameter
function firmware.check(device, write)
  local verdict, reason = protocol.check_whole(write)
  if verdict then return verdict, reason end
  return protocol.check_storage(device)
end

---@param device Firmware
function firmware.read(device)
  local reading, settings = device.reading, device.settings
  settings.total_energy = reading.imported_wh + EXPORT_WEIGHT[settings.total_energy_mode] * reading.exported_wh
  return "shown"
end

---@param request table
function firmware.refused(_, request)
  return protocol.refused(request, registers.METER_CODE)
end

return {
  title = "Eastron SDM120 single-phase energy meter",
  kind = "meter",
  line = { unit = 1, baud = 2400, broadcast = false },
  options = {
    serial = { default = 21012001, range = { 0, 0xFFFFFFFF }, help = "The serial number" },
    software_version = { default = 0x0205, range = { 0, 0xFFFF }, help = "What FC03 reads. Many units give 0" },
  },
  quirks = {
    max_registers = shared.max_registers,
    power_factor_sign = shared.power_factor_sign,
    signed_current = shared.signed_current,
    silent_in_outage = shared.silent_in_outage,
    takes_broadcast = shared.takes_broadcast,
    phase_angle = { default = true, help = "False leaves out 0024, which only Eastron Europe's document lists" },
    float_display_settings = { default = false, help = "F900, F910 and F920 are floats, as one client reads them" },
  },
  defaults = function(options)
    if tonumber(options.phases or 1) ~= 1 then error("an SDM120 measures one phase; choose it with phase", 0) end
    return { phases = 1 }
  end,
  spaces = function(quirks)
    return protocol.spaces(quirks, INPUTS, registers.input(quirks), SETTINGS, registers.holding(quirks))
  end,
  state = { unpowered = 0 },
  faults = protocol.faults,
  functions = protocol.functions,
  firmware = firmware,
}
