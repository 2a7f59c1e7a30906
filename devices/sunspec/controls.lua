-- Models 121 and 123: connection, the limit on active power, and reactive power.
local command = require "sunspec.command"

local controls = {}

local function control(name, points, reverted)
  for i, point in ipairs(points) do points[i] = "controls_" .. point end
  return { name = "controls_" .. name, points = points, reverted = { [points[1]] = reverted } }
end

local CONNECTION = control("Conn", { "Conn" }, "connect")
local LIMIT = control("WMaxLimPct", { "WMaxLim_Ena", "WMaxLimPct" }, "disabled")
local FACTOR = control("OutPFSet", { "OutPFSet_Ena", "OutPFSet" }, "disabled")
local REACTIVE = control("VArPct", { "VArPct_Ena", "VArPct_Mod", "VArWMaxPct", "VArMaxPct", "VArAvalPct" }, "disabled")

local NEAR = 0.005 -- of the rating: an output this close to a limit is at it
local FOLLOW_S = 1

---@param device Firmware
function controls.start(device)
  local settings, grid = device.settings, device.site.grid
  settings.settings_VRef, settings.settings_ECPNomHz = grid.nominal_v, grid.nominal_hz
  settings.settings_VMax = device.grid_code.overvoltage1.limit_v
  settings.settings_VMin = device.grid_code.undervoltage1.limit_v
  settings.nameplate_ARtg = device.rated_va / grid.nominal_v
end

---@param device Firmware
---@param write Write
function controls.written(device, write)
  for _, it in ipairs{ CONNECTION, LIMIT, FACTOR, REACTIVE } do command.written(device, it, write) end
end

---@param device Firmware
---@param values table the settings that were written or restored
function controls.apply(device, values)
  if values.settings_VMax then device.grid_code.overvoltage1.limit_v = values.settings_VMax end
  if values.settings_VMin then device.grid_code.undervoltage1.limit_v = values.settings_VMin end
end

---@param device Firmware
---@return boolean
function controls.connected(device)
  return command.values(device, CONNECTION).controls_Conn == "connect"
end

local function other_side(hypotenuse, side)
  return math.sqrt(math.max(0, hypotenuse ^ 2 - side ^ 2))
end

---The reactive power that would take nothing from the active power.
---@param device Firmware
---@return number
function controls.available_var(device)
  return math.min(device.max_reactive_var, other_side(device.settings.settings_VAMax, device.bridge.power_w))
end

local function quadrant(device, over_excited)
  if device:above("bridge.power_w", -NEAR * device.rated_w) then return over_excited and "Q1" or "Q4" end
  return over_excited and "Q2" or "Q3"
end

-- Each of these notes in `reached` the limit that cut it short.
local function wanted_var(device, values, reached)
  local settings, mode = device.settings, values.controls_VArPct_Mod
  local pct = ({ wmax = values.controls_VArWMaxPct, varmax = values.controls_VArMaxPct,
    varaval = values.controls_VArAvalPct })[mode]
  local limit = "VArMax" .. quadrant(device, pct >= 0)
  local most_var = math.abs(settings["settings_" .. limit])
  local base = mode == "wmax" and settings.settings_WMax or most_var
  if mode == "varaval" then
    base, reached.VArAval = controls.available_var(device), math.abs(pct) == 100
    device:wake_in(FOLLOW_S)
  end
  local var = pct / 100 * base
  reached[limit] = math.abs(var) >= most_var
  return math.max(-most_var, math.min(most_var, var))
end

-- As an angle, which is positive when over-excited, so that a ramp passes through a power factor of 1.
local function wanted_angle(device, factor, reached)
  local over_excited = (factor >= 0) == device.quirks.over_excited_positive
  local limit = "PFMin" .. quadrant(device, over_excited)
  local least = math.abs(device.settings["settings_" .. limit])
  reached[limit] = math.abs(factor) <= least
  return math.acos(math.max(math.abs(factor), least)) * (over_excited and 1 or -1)
end

---@return number most_w what VAMax leaves for active power
local function set_reactive(device, intent, reached)
  local settings, factor, reactive = device.settings, command.values(device, FACTOR), command.values(device, REACTIVE)
  local by_var = reactive.controls_VArPct_Ena == "enabled" and reactive.controls_VArPct_Mod ~= "none"
  local by_factor = factor.controls_OutPFSet_Ena == "enabled" and not by_var
  settings.active_FixedVAR, settings.active_FixedPF = by_var and 1 or 0, by_factor and 1 or 0
  local var = command.ramp(device, "var", by_var and wanted_var(device, reactive, reached) or 0,
    settings.controls_VArPct_RmpTms)
  local angle = command.ramp(device, "angle",
    by_factor and wanted_angle(device, factor.controls_OutPFSet, reached) or 0, settings.controls_OutPFSet_RmpTms)
  if by_var or var ~= 0 then
    intent.reactive, intent.reactive_var = "fixed_var", var
    return other_side(settings.settings_VAMax, var)
  end
  if angle ~= 0 then
    intent.reactive, intent.power_factor = "fixed_factor", math.cos(angle) * (angle > 0 and 1 or -1)
  end
  return settings.settings_VAMax * math.cos(angle)
end

local LIMITS = { "WMax", "VAMax", "VArAval", "VArMaxQ1", "VArMaxQ2", "VArMaxQ3", "VArMaxQ4",
  "PFMinQ1", "PFMinQ2", "PFMinQ3", "PFMinQ4" }

---Shows the limits that were reached since the last read of StSetLimMsk, and forgets those that were left.
---@param device Firmware
function controls.show_limits(device)
  local memory, settings = device.memory, device.settings
  local reached, left = memory.limits_reached, memory.limits_left or {}
  for _, name in ipairs(LIMITS) do settings["at_" .. name] = (reached[name] or left[name]) and 1 or 0 end
  memory.limits_left = nil
end

local function note_limits(memory, reached)
  memory.limits_left = memory.limits_left or {}
  for name, was_reached in pairs(memory.limits_reached or {}) do
    if was_reached and not reached[name] then memory.limits_left[name] = true end
  end
  memory.limits_reached = reached
end

---@param device Firmware
---@param intent table
---@return boolean throttled the output is held at a limit below the rating
function controls.update(device, intent)
  local settings, limit, reached = device.settings, command.values(device, LIMIT), {}
  local enabled = limit.controls_WMaxLim_Ena == "enabled"
  local pct = command.ramp(device, "limit", enabled and limit.controls_WMaxLimPct or 100,
    settings.controls_WMaxLimPct_RmpTms, settings.settings_WGra)
  local apparent_w = set_reactive(device, intent, reached)
  intent.output_limit_w = math.min(settings.settings_WMax * pct / 100, apparent_w)
  intent.input_limit_w, intent.island_hz = apparent_w, settings.settings_ECPNomHz
  settings.active_FixedW = enabled and 1 or 0

  local near_w = NEAR * device.rated_w
  local function at(limit_w) return device.on_grid and device:above("bridge.power_w", limit_w - near_w) end
  reached.WMax, reached.VAMax = at(settings.settings_WMax), at(apparent_w)
  note_limits(device.memory, reached)
  return intent.output_limit_w < device.rated_w - near_w and at(intent.output_limit_w)
end

return controls
