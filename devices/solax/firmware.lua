-- The hooks of a SolaX Hybrid G4. `update` builds one intent, which each part of the firmware narrows in turn.
local access = require "solax.access"
local battery = require "solax.battery"
local clock = require "lib.clock"
local commands = require "solax.commands"
local drm = require "solax.drm"
local dry_contact = require "solax.dry_contact"
local factory = require "solax.factory"
local generator = require "solax.generator"
local grid = require "solax.grid"
local group = require "solax.parallel"
local limits = require "solax.limits"
local modes = require "solax.modes"
local parallel = require "lib.parallel"
local power = require "solax.power"
local protection = require "solax.protection"
local remote = require "solax.remote"
local rs485 = require "solax.rs485"
local self_test = require "solax.self_test"
local sleep = require "solax.sleep"
local status = require "solax.status"
local upgrade = require "solax.upgrade"

local WRITE_MULTIPLE = 0x10

---@type ClockSettings
local CLOCK = { prefix = "set_" }

local function check(device, write)
  local verdict, reason = access.check(device, write)
  if verdict then return verdict, reason end
  if write.fn == WRITE_MULTIPLE then
    if upgrade.covers(write) then return upgrade.check(device, write) end
    if remote.covers(write) then return remote.check(device, write) end
  end
  for _, part in ipairs { sleep, self_test, battery } do
    verdict, reason = part.check(device, write)
    if verdict then return verdict, reason end
  end
  return clock.check(device, CLOCK, write.values)
end

local function written(device, write)
  if upgrade.covers(write) then return upgrade.written(device, write) end
  if remote.covers(write) then
    remote.written(device, write)
    if write.fn then return end -- only a scenario can set other settings in the same write
  end
  clock.written(device, CLOCK, write.values)
  for _, part in ipairs { access, rs485, sleep, self_test, commands } do part.written(device, write) end
  grid.configure(device)
end

local function restored(device, values)
  rs485.written(device, { values = values })
  grid.configure(device)
end

local function boot(device)
  upgrade.abort(device)
  power.restart(device)
end

---What keeps the converter stopped, as a run mode.
local function halt(model, device, effects)
  local updating = upgrade.run(device)
  local off = power.is_off(model, device)
  local testing = self_test.run(model, device, effects)
  if updating then return "update" end
  if effects.permanent then return "permanent_fault" end
  if effects.stop then return "fault" end
  if off then return "waiting" end
  return testing and "self_test" or nil
end

local function update(model, device)
  protection.watch(model, device)
  local role, on_generator = group.run(device), generator.call(device)
  local effects = device:effects()
  local halted = halt(model, device, effects)

  local intent = limits.intent(device)
  grid.set_reactive(device, intent)
  local controlled = remote.run(device, intent)
  if not controlled then (on_generator and generator or modes).run(device, intent) end
  if on_generator then intent.export_limit_w = 0 end
  parallel.share_pv_limit(device, intent)
  battery.narrow(device, intent, effects)
  limits.narrow(device, intent, effects)
  drm.narrow(device, intent)
  local needed = on_generator or parallel.grouped(device)
  local resting = sleep.run(device, intent, controlled, halted or effects.leave_grid or needed)
  intent.running, intent.role = not halted, role
  device:intend(intent)

  grid.follow(model, device, effects, halted)
  dry_contact.run(device)
  battery.heat(device)
  access.run(device, controlled)
  status.show(device, effects, halted or resting, controlled)
end

---@param model SolaxModel
---@return table hooks
return function(model)
  return {
    start = function(device) factory.commission(model, device) end,
    attached = rs485.attached,
    restored = restored,
    boot = boot,
    check = check,
    written = written,
    update = function(device) update(model, device) end,
    fault = protection.record,
  }
end
