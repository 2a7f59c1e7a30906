-- The Italian autotest. It moves each of the eight trip levels to the grid's value, and times the trip.
local commit = require "lib.commit"
local group = require "sofar.group"
local results = require "sofar.results"
local timer = require "lib.timer"

local autotest = {}

local STAGES = {
  "overvoltage1", "overvoltage2", "undervoltage1", "undervoltage2",
  "overfrequency1", "overfrequency2", "underfrequency1", "underfrequency2",
}
local STAGE_S = { 30, 5 } -- by command: standard, fast

local function show(device, stage, values)
  for n, value in ipairs(values) do device.settings["italy_autotest_result" .. 4 * (stage - 1) + n] = value end
end

---The level and its time as set, then as found. The relay opens one period after the time has passed.
local function measure(device, stage)
  local trip, ac = device.grid_code[STAGES[stage]], device.ac
  local by_voltage, delay_ms = STAGES[stage]:find "voltage", 1000 * trip.delay_s
  show(device, stage, {
    by_voltage and trip.limit_v or trip.limit_hz, delay_ms,
    by_voltage and ac.voltage_v or ac.frequency_hz, delay_ms + 1000 / ac.frequency_hz,
  })
end

autotest.run = group {
  control = "italy_autotest",
  check = function(device, _, command)
    if not device.on_grid then return results.refused, "the inverter is not on the grid" end
    device.memory.autotest = { stage_s = STAGE_S[command], done = 0 }
    for stage = 1, #STAGES do show(device, stage, { 0, 0, 0, 0 }) end
  end,
  duration_s = function(_, command) return #STAGES * STAGE_S[command] end,
}

---Call it before `commit.update`, which ends the test.
---@param device Firmware
function autotest.update(device)
  if not commit.busy(device, autotest.run) then return end
  if device.alarm.grid then return commit.fail(device, autotest.run, results.refused, "the grid failed") end
  local test, left_s = device.memory.autotest, timer.left(device, autotest.run.control)
  local done = #STAGES - math.ceil(left_s / test.stage_s - 1e-6)
  for stage = test.done + 1, done do measure(device, stage) end
  test.done = done
  if done < #STAGES then device:wake_in(left_s - (#STAGES - done - 1) * test.stage_s) end
end

return autotest
