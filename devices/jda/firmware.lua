-- The hooks of all four families. `update` builds one intent, which each part of the firmware narrows in turn.
-- `config` is the view of the settings that config.lua makes.
local battery = require "jda.battery"
local config_of = require "jda.config"
local dc_bus = require "jda.dc_bus"
local genset = require "jda.genset"
local grid = require "jda.grid"
local group = require "jda.group"
local limits = require "jda.limits"
local models = require "jda.models"
local modes = require "jda.modes"
local protection = require "jda.protection"
local records = require "jda.records"
local schedule = require "jda.schedule"
local status = require "jda.status"
local system = require "jda.system"

local function written(device, write)
  local config, has_ac = device.memory.config, device.memory.model.family ~= "pbd"
  for _, part in ipairs { system, protection, schedule, limits } do part.written(device, write) end
  if has_ac then grid.written(device, config, write) end
end

---Whether it is switched on and nothing stops it.
local function may_run(config, effects)
  return config.on and config.start_allowed and not effects.stop and not effects.permanent
end

local function update_inverter(device, config, effects, role)
  local intent = limits.of_inverter(device, config, effects)
  intent.role = role
  grid.support(device, config, intent)
  local mode = genset.run(device, config, intent) or modes.run(device, config, intent, effects)
  battery.narrow(device, config, intent, effects)
  local without_battery = effects.battery and not dc_bus.has_sun(device)
  intent.running = may_run(config, effects) and not without_battery
  device:intend(intent)
  status.show_inverter(device, config, effects, mode)
end

local function update_charger(device, config, effects)
  local intent = limits.of_charger(device, config)
  battery.narrow_charge(device, config, intent, effects)
  intent.running = may_run(config, effects) and intent.pv_limit_w > 0
  intent.faulted = effects.stop or effects.permanent or false
  device:intend(intent)
  status.show_charger(device, config, effects)
end

local function update(device)
  local config, family = device.memory.config, device.memory.model.family
  if family == "pcs" then dc_bus.watch(device, config) end
  local role = (family == "hbi" or family == "pcs") and group.watch(device, config) or nil
  battery.watch(device, config)
  protection.watch(device, config)
  if family ~= "pbd" then grid.watch(device, config) end

  local effects = protection.effects(device, config)
  device.converter.fan_failed = effects.fan or false
  local update_kind = family == "pbd" and update_charger or update_inverter
  update_kind(device, config, effects, role)
  records.update(device)
end

local function read(device, name)
  if not (system.read(device, name) or status.read(device, device.memory.config, name)) then
    records.read(device, name)
  end
  return "shown"
end

---@param family JdaFamily
---@return table hooks
return function(family)
  return {
    start = function(device)
      local model = models.choose(family, device.options)
      device.memory.model, device.memory.config = model, config_of(model, device)
      system.commission(device)
      if family ~= "pbd" then grid.configure(device, device.memory.config) end
    end,
    attached = system.attached,
    check = system.check,
    written = written,
    restored = function(device, values) written(device, { values = values }) end,
    boot = protection.release,
    update = update,
    read = read,
    fault = function(device, name, active)
      if not active then return end
      protection.latch(device, name)
      records.log_fault(device, name)
    end,
  }
end
