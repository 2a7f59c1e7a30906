-- The firmware's hooks, which hand each job to its module.
local autotest = require "sofar.autotest"
local battery = require "sofar.battery"
local commit = require "lib.commit"
local iv_scan = require "sofar.iv_scan"
local modes = require "sofar.modes"
local passive = require "sofar.passive"
local protection = require "sofar.protection"
local records = require "sofar.records"
local requests = require "sofar.requests"
local rules = require "sofar.rules"
local setup = require "sofar.setup"
local sources = require "sofar.sources"

local BUSY, UNSET = 7, 0xFFFF
local LLC_RATIO, OUTPUT_OHM = 6, 0.5

local function groups(device)
  return ipairs {
    setup.clock, setup.rs485, setup.inputs, setup.safety, setup.ct_calibration, battery.config(device),
    battery.activation, rules.timing, rules.time_of_use, iv_scan.sweep, autotest.run,
  }
end

local function start(device, model)
  setup.start(device, model)
  battery.start(device, model)
  rules.start(device)
  if device.quirks.unset_values then
    local settings = device.settings
    settings.anti_reflux_control, settings.passive_timeout, settings.passive_timeout_action = UNSET, UNSET, UNSET
  end
  for _, group in groups(device) do commit.start(device, group) end
end

local function restored(device)
  for _, group in groups(device) do commit.restored(device, group) end
  setup.restored(device)
end

local function boot(device)
  for _, group in groups(device) do commit.boot(device, group) end
  passive.boot(device)
  requests.boot(device)
  device.memory.warm = false
end

local function check(device, write)
  for _, group in groups(device) do
    if write.values[group.control] and commit.busy(device, group) then
      return requests.worded(device, BUSY, group.control .. " is still in progress")
    end
  end
  return requests.worded(device, requests.check(device, write))
end

local function written(device, write)
  for _, group in groups(device) do commit.written(device, group, write) end
  passive.written(device, write)
  iv_scan.written(device, write)
end

---Measurements between the converter's stages, which the plant does not tell apart.
local function internal(device, model, name)
  if name:find "^dcv" then return device.islanded and OUTPUT_OHM * device.dc_injection_ma or 0 end
  if name == "current_buck_boost" then return device.battery.current_a / (model.phases == 1 and LLC_RATIO or 1) end
  if name == "voltage_bus_llc" then return device.battery.relay_closed and LLC_RATIO * device.battery.voltage_v or 0 end
  return device.dc_link_v / 2
end

local function on_demand(device, model, name)
  local event, part = name:match "^history_event(%d+)_(.+)"
  if event then return records.event_word(device, tonumber(event), part) end
  local statistic = name:match "^energy_statistics(%d+)$"
  return statistic and records.statistic_wh(device, tonumber(statistic)) or internal(device, model, name)
end

local function read(device, model, name)
  if name:find "^clock_" then
    commit.refresh(device, setup.clock)
  else
    device.settings[name] = on_demand(device, model, name)
  end
  return "shown"
end

local function update(device, model)
  autotest.update(device)
  for _, group in groups(device) do commit.update(device, group) end
  setup.update(device)
  requests.update(device)
  records.update(device)

  local battery_inputs, mistyped = setup.wiring(device, model)
  local intent, causes = modes.intent(device), { pv_config_error = mistyped }
  sources.join(device, causes, intent)
  sources.use_generator(device, intent)
  iv_scan.update(device, intent)
  battery.update(device, causes, intent, battery_inputs * model.input_a)
  protection.update(device, model, causes, intent, {
    has_battery = device.battery.present and battery_inputs > 0,
    testing = commit.busy(device, autotest.run),
  })
  device:intend(intent)
end

---@param model SofarModel
---@return table hooks
return function(model)
  return {
    start = function(device) start(device, model) end,
    attached = setup.attached,
    restored = restored,
    boot = boot,
    check = check,
    written = written,
    read = function(device, name) return read(device, model, name) end,
    refused = requests.refused,
    fault = records.fault,
    update = function(device) update(device, model) end,
  }
end
