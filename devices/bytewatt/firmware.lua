-- The hooks of a Bytewatt EMS. Each job has its own file.
local aux_relays = require "bytewatt.aux_relays"
local backup_box = require "bytewatt.backup_box"
local clock = require "lib.clock"
local dispatch = require "bytewatt.dispatch"
local ev_charger = require "bytewatt.ev_charger"
local exception = require "lib.exception"
local hardware = require "lib.hardware"
local metering = require "lib.metering"
local periods = require "bytewatt.periods"
local power = require "bytewatt.power"
local protections = require "bytewatt.protections"
local registers = require "bytewatt.registers"
local regulations = require "bytewatt.regulations"
local sources = require "bytewatt.sources"
local status = require "bytewatt.status"
local upgrade = require "bytewatt.upgrade"

---@type ClockSettings
local CLOCK = { prefix = "clock_", packed = true }

local function identify(device)
  local settings, battery, serial = device.settings, device.battery, device.options.serial
  settings.ems_serial = serial
  settings.battery_count = battery.modules * battery.piles
  for pack = 1, math.min(settings.battery_count, registers.PACKS) do
    settings["battery" .. pack .. "_fitted"] = 1
    settings["battery" .. pack .. "_serial"] = ("BAT%s%02d"):format(serial:sub(-11), pack)
  end
end

---PV that stands in for the sun has no peak, and is entered as the rating.
local function array_w(device)
  local has_no_peak = device.pv.peak_w == 0 and hardware.part(device.options, "pv").available_w
  return has_no_peak and device.rated_w or device.pv.peak_w
end

---Sets the unit up for its site, as an installer would.
local function start(device)
  local settings, grid = device.settings, device.site.grid
  identify(device)
  settings.battery_ready = device.battery.present and 0 or 1
  settings.pv_capacity_storage = array_w(device) // 1
  settings.ev_phases = math.min(device.phases, grid.phases)
  if grid.nominal_hz > 55 then settings.grid_regulation = "default_60hz" end
  regulations.apply(device)
  periods.written(device, { time_period_control = true })
  clock.show(device, CLOCK)
end

local function boot(device)
  dispatch.forget(device)
  device.memory.transfer = nil
  clock.show(device, CLOCK)
end

local function check(device, write)
  local functions = device.quirks.write_functions
  if functions == "ignores_06" and write.fn == 0x06 then return "ignore", "this unit ignores function 06" end
  if functions == "refuses_single_10" and write.fn == 0x10 and write.count == 1 then
    return exception.ILLEGAL_ADDRESS, "this unit takes one register only by function 06"
  end
  local verdict, reason = dispatch.check(device, write)
  if verdict then return verdict, reason end
  return clock.check(device, CLOCK, write.values)
end

local function configure(device, values)
  if values.grid_regulation then regulations.apply(device) end
  if values.grid_meter_negate then device.grid_meter.inverted = values.grid_meter_negate == 1 end
  if values.pv_meter_negate then metering.turn_meter2(device, values.pv_meter_negate == 1) end
end

local function restored(device, values)
  configure(device, values)
  periods.written(device, { time_period_control = true })
end

---Tells the driver's author that what follows the write is vplant's guess.
local function warn_of_guess(device, name, reason)
  local text = ("%s %s: %s"):format(name, device.settings[name], reason)
  device:report("not_simulated", name, text)
  if device.memory.last_guess ~= text then device:log(text) end
  device.memory.last_guess = text
end

local function written(device, write)
  local values = write.values
  if values.grid_regulation then
    warn_of_guess(device, "grid_regulation", "its limits and curves are from memory, not from the vendor")
  end
  if values.dispatch_mode and dispatch.guessed(values.dispatch_mode) then
    warn_of_guess(device, "dispatch_mode", "it is unconfirmed on this product, and only its name is known")
  end
  configure(device, values)
  clock.written(device, CLOCK, values)
  periods.written(device, values)
  dispatch.written(device, values)
  ev_charger.written(device, values)
end

local function read(device, name)
  if name == "dispatch_time" then dispatch.count_down(device) else clock.show(device, CLOCK) end
  return "shown"
end

---The protocol marks the cell numbers as writable, though they are measurements.
local function refused(_, request, code)
  local first, last = registers.CELL_IDS, registers.CELL_IDS + 2 * registers.PACKS - 1
  local writes = request.fn == 0x06 or request.fn == 0x10
  if not writes or code ~= exception.ILLEGAL_ADDRESS then return end
  if request.addr >= first and request.addr + request.count - 1 <= last then
    return "ignore", "the battery overwrites its cell numbers"
  end
end

local function update(device, model)
  local installing = upgrade.update(device)
  backup_box(device)
  protections(device, model)
  sources.watch(device)
  local effects = device:effects()
  effects.stop = effects.stop or installing.mode ~= nil
  effects.no_battery = effects.no_battery or installing.battery_off
  status.watch_request(device)
  local intent = power.intent(device, effects)
  device:intend(intent)
  status.show(device, effects, intent, installing.mode)
  aux_relays(device)
  ev_charger.update(device)
end

---@param model BytewattModel
---@return table hooks
return function(model)
  return {
    start = start, boot = boot, restored = restored, check = check, written = written, read = read, refused = refused,
    update = function(device) update(device, model) end,
  }
end
