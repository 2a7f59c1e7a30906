-- Raises the faults that compare a measurement with a setting, and keeps permanent ones until the unit is switched off.
local faults = require "jda.faults"
local models = require "jda.models"
local timer = require "lib.timer"

local protection = {}

local TRIP_HOLDS_S = 60
local DERATING_C, LOW_TEMP_C = 75, -25
local GFCI_MA, GFDI_MA = 300, 5000

local function named(device)
  return faults.of(device.memory.model.family).named
end

---Raises or withdraws a fault, if the family has it.
---@param device Firmware
---@param name string
---@param active any
function protection.raise(device, name, active)
  local raised = device.memory.raised or {}
  device.memory.raised = raised
  if not named(device)[name] or (raised[name] or false) == not not active then return end
  raised[name] = not not active
  device:raise(name, active)
end

---For a cause that ends as the unit stops: the fault lasts for a minute, and for as long as the cause.
---@param device Firmware
---@param name string
---@param caused any
function protection.trip(device, name, caused)
  if caused and not timer.running(device, name) then timer.start(device, name, TRIP_HOLDS_S) end
  protection.raise(device, name, timer.running(device, name))
end

---@param device Firmware
---@param name string a fault that has begun
function protection.latch(device, name)
  if named(device)[name].effect == "permanent" then protection.raise(device, name, true) end
end

---@param device Firmware
---@param write table
function protection.written(device, write)
  if write.values.on == "disabled" then protection.release(device) end
end

---Ends the permanent faults that have no cause.
---@param device Firmware
function protection.release(device)
  for _, name in ipairs(device:faults()) do
    if named(device)[name].effect == "permanent" then protection.raise(device, name, false) end
  end
  for _, name in ipairs(device:faults()) do protection.latch(device, name) end
end

local function exceeds(device, path, limit)
  return not device:below(path, limit)
end

local PV_OVERVOLTAGE = { hbi = "pv_volt_high_fault", hbitl = "pv#_overvolt_fault", pbd = "pv#_volt_high_fault" }

local function watch_strings(device, config, family)
  for n = 1, models.families[family].strings do
    local volts, amps = ("pv.string%d.voltage_v"):format(n), ("pv.string%d.current_a"):format(n)
    protection.raise(device, PV_OVERVOLTAGE[family]:gsub("#", n), exceeds(device, volts, config.max_pv_voltage))
    if family == "pbd" then
      protection.trip(device, ("pv%d_curr_high_fault"):format(n), exceeds(device, amps, config.pv_current_max))
      protection.trip(device, ("pv_l%d_overcurr_fault"):format(n),
        exceeds(device, amps, config.pv_inductor_current_max))
    end
  end
end

local INSULATION = {
  hbi = { pv = "pv_riso_fault", battery = "bat_riso_fault" },
  hbitl = { pv = "pv1_riso_fault", battery = "riso_fault" },
  pcs = { battery = "bat_riso_fault" },
}

local function watch_insulation(device, config, family)
  local function low(part)
    return config.insulation_test and not device:above(part .. ".insulation_kohm", config.min_insulation)
  end
  if family == "pbd" then return protection.raise(device, "bus_insulation_fault", low "pv" or low "battery") end
  for part, name in pairs(INSULATION[family]) do protection.raise(device, name, low(part)) end
end

local function watch_output(device, config)
  protection.raise(device, "out_overvolt_fault", exceeds(device, "battery.voltage_v", config.output_voltage_max))
  protection.trip(device, "pv_volt_above_output_fault", exceeds(device, "pv.mpp_v", device.battery.voltage_v))
  local overcurrent = exceeds(device, "output_a", 2 * config.output_inductor_current_max)
  protection.trip(device, "out_l1_overcurr_fault", overcurrent)
  protection.trip(device, "out_l2_overcurr_fault", overcurrent)
end

local function watch_ems(device, config)
  local name, timeout_s = "ems_communication_fault", device.quirks.ems_timeout_s or 0
  local unheard = config.ems and timeout_s > 0 and device:above("link.idle_s", timeout_s)
  if unheard and not device:has_fault(name) then
    device:report("watchdog", name, ("no request came for %g s in EMS mode"):format(timeout_s))
  end
  protection.raise(device, name, unheard)
end

local function watch_ac_side(device, config)
  local rated_a = device.rated_w / device.phases / device.site.grid.nominal_v
  protection.trip(device, "grid_curr_high_fault", exceeds(device, "bridge.mean_current_a", config.ac_current_max))
  protection.raise(device, "ac_gfci_fault", config.gfci and device:above("leakage_ma", GFCI_MA))
  protection.raise(device, "dc_gfdi_fault", config.gfdi and device:above("leakage_ma", GFDI_MA))
  protection.raise(device, "ac_grid_curr_dc_high_fault", device:above("dc_injection_ma", math.max(1000, 5 * rated_a)))
  protection.raise(device, "cp_communication_fault", config.cp and not device:has_part "meter2")
  watch_ems(device, config)
end

---@param device Firmware
---@param config table
function protection.watch(device, config)
  local family = device.memory.model.family
  watch_strings(device, config, family)
  watch_insulation(device, config, family)
  protection.raise(device, "temp_derating_warning", device:above("converter.temp_c", DERATING_C))
  protection.raise(device, "low_temp_fault", device:below("site.weather.room_temp_c", LOW_TEMP_C))
  if family == "pbd" then watch_output(device, config) else watch_ac_side(device, config) end
end

---The set of the active faults' effects. A missing battery counts as one that is out of use.
---@param device Firmware
---@param config table
---@return table<string, boolean>
function protection.effects(device, config)
  local effects = device:effects()
  effects.stop = effects.stop or effects.dc_contactor and config.dc_contactor_check
  effects.battery = effects.battery or not device.battery.present
  return effects
end

return protection
