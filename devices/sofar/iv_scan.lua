-- The IV curve scan: sweeps each PV input from open circuit to short circuit.
local commit = require "lib.commit"
local group = require "sofar.group"
local results = require "sofar.results"
local timer = require "lib.timer"

local iv_scan = {}

local POINTS, INPUTS = 88, 2
local SWEEP_S, SWEEP_YIELD = 5, 0.55

---The curve I = Isc (1 - (V / Voc) ^ m), with m and Isc such that its peak is the string's maximum power point.
local function fit(input)
  if input.available_w <= 0 then return nil end
  local exponent, log_ratio = 10, math.log(input.open_circuit_v / input.mpp_v)
  for _ = 1, 20 do exponent = math.log(exponent + 1) / log_ratio end
  local short_circuit_a = input.available_w / input.mpp_v * (exponent + 1) / exponent
  return { open_circuit_v = input.open_circuit_v, short_circuit_a = short_circuit_a, exponent = exponent }
end

---Puts the last curve of the chosen channel into the registers.
local function show(device)
  local settings = device.settings
  local curve = (device.memory.curves or {})[settings.iv_curve_scan_read_channel + 1]
  settings.iv_curve_points = curve and POINTS or 0
  for n = 1, POINTS do
    local share = (POINTS - n) / (POINTS - 1)
    settings["iv_curve_voltage" .. n] = curve and share * curve.open_circuit_v or 0
    settings["iv_curve_current" .. n] = curve and curve.short_circuit_a * (1 - share ^ curve.exponent) or 0
  end
end

local function can_scan(device)
  return (device.on_grid or device.islanded) and device.pv.available_w > 0
end

iv_scan.sweep = group {
  control = "iv_curve_scan_oneshot",
  duration_s = function() return SWEEP_S end,
  check = function(device)
    if not can_scan(device) then return results.refused, "it needs light and a running converter" end
  end,
  apply = function(device)
    device.memory.curves = {}
    for n = 1, INPUTS do device.memory.curves[n] = fit(device.pv["string" .. n]) end
    show(device)
  end,
}

---Starts the periodic scans. A sweep costs PV power while it lasts.
---@param device Firmware
---@param intent table
function iv_scan.update(device, intent)
  local periodic, period_s = device.settings.iv_curve_scan_control == "on", 60 * device.settings.iv_curve_scan_period
  if timer.held(device, "iv_period", periodic, period_s) then
    timer.start(device, "iv_period", period_s)
    device:wake_in(period_s)
    if can_scan(device) then commit.order(device, iv_scan.sweep, 1) end
  end
  if commit.busy(device, iv_scan.sweep) and device.on_grid then
    intent.pv_limit_w = SWEEP_YIELD * device.pv.available_w
  end
end

---@param device Firmware
---@param write Write
function iv_scan.written(device, write)
  if write.values.iv_curve_scan_period then timer.stop(device, "iv_period") end
  if write.values.iv_curve_scan_read_channel then show(device) end
end

return iv_scan
