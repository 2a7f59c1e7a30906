-- The self-test of CEI 0-21: each threshold is moved until it meets the grid, and the trip is timed.
local exception = require "lib.exception"
local timer = require "lib.timer"

local self_test = {}

local TEST_S = 10
local ALL, SUCCESS = 10, 9

---In the order of their codes. `limit` and `time` name the settings under test.
self_test.TESTS = {
  { name = "ovp", limit = "vac_max", time = "vac_max_time" },
  { name = "uvp", limit = "vac_min_slow", time = "vac_min_slow_time" },
  { name = "uvp2", limit = "vac_min", time = "vac_min_time" },
  { name = "ofp", limit = "fac_max_slow", time = "fac_max_slow_time", frequency = true },
  { name = "ufp", limit = "fac_min_slow", time = "fac_min_slow_time", frequency = true },
  { name = "ofp2", limit = "fac_max", time = "fac_max_time", frequency = true },
  { name = "ufp2", limit = "fac_min", time = "fac_min_time", frequency = true },
  { name = "ovp10", limit = "vac_mean_max", time_s = 600 },
}

---@param device Firmware
---@param write table
---@return integer? verdict
---@return string? reason
function self_test.check(device, write)
  if (write.values.self_test or 0) ~= 0 and device.settings.grid_status == "off_grid" then
    return exception.DEVICE_FAILURE, "the self-test needs the grid"
  end
end

---@param device Firmware
function self_test.stop(device)
  timer.stop(device, "self_test")
  device.settings.self_test_step, device.settings.self_test_time = 0, 0
end

local function begin(device, step)
  device.settings.self_test_step = step
  timer.start(device, "self_test", TEST_S)
end

---@param device Firmware
---@param write table
function self_test.written(device, write)
  local code = write.values.self_test
  if not code then return end
  if code == 0 then return self_test.stop(device) end
  for step, test in ipairs(self_test.TESTS) do
    if code == ALL or code == step then device.settings[test.name .. "_passed"] = 0 end
  end
  begin(device, code == ALL and 1 or code)
end

local function record(model, device, test)
  local settings = device.settings
  if test.frequency or model.phases == 1 then
    settings[test.name .. "_l1"] = test.frequency and device.ac.frequency_hz or device.ac.voltage_v
  else
    for phase = 1, 3 do settings[test.name .. "_l" .. phase] = device.ac["l" .. phase].voltage_v end
  end
  settings[test.name .. "_took"], settings[test.name .. "_passed"] = test.time_s or settings[test.time], 1
end

local function advance(model, device)
  local settings = device.settings
  local step = settings.self_test_step
  record(model, device, self_test.TESTS[step])
  if settings.self_test == ALL and step < #self_test.TESTS then return begin(device, step + 1) end
  self_test.stop(device)
  settings.self_test_step = SUCCESS
end

---@param model SolaxModel
---@param device Firmware
---@param effects table
---@return boolean testing
function self_test.run(model, device, effects)
  if not timer.left(device, "self_test") then return false end
  if effects.leave_grid or effects.stop or effects.permanent then self_test.stop(device) end
  if timer.left(device, "self_test") == 0 then advance(model, device) end
  local left_s = timer.left(device, "self_test")
  if not left_s then return false end
  device.settings.self_test_time = left_s
  device:wake_in(1)
  return true
end

return self_test
