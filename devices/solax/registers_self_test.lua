-- The results of the self-test, which functions 03 and 04 both show.
local TESTS = require("solax.self_test").TESTS

local registers = {}

---Where function 03 has each test's value, with its time behind it.
local HOLDING = { 0xC6, 0xC8, 0xD4, 0xCA, 0xCC, 0xD0, 0xD2, 0xCE }

local function value_row(test, addr, name, setting)
  return { addr = addr, name = test.name .. name, scale = test.frequency and 0.01 or 0.1, unit = test.frequency and "Hz" or "V", value = "settings." .. setting }
end

local function time_row(test, addr, name, setting)
  return { addr = addr, name = test.name .. name, scale = test.time and 0.001 or 1, unit = "s", value = "settings." .. setting }
end

---A row that holds its setting, and does not only show it.
local function own(row)
  row.setting, row.value = row.value:match "%.(.*)", nil
  return row
end

---@return table[] rows
function registers.holding()
  local rows = {
    { addr = 0xC5, name = "self_test_step", help = "The test in progress; 9 is success" },
    { addr = 0xD6, name = "self_test_time", unit = "s", help = "Left of that test" },
  }
  for i, test in ipairs(TESTS) do
    table.insert(rows, value_row(test, HOLDING[i], "_value", test.name .. "_l1"))
    table.insert(rows, time_row(test, HOLDING[i] + 1, "_time", test.name .. "_took"))
  end
  return rows
end

local function add_outcomes(rows, model, test, addr)
  for phase = 1, model.phases do
    -- The phases share one frequency and one trip time.
    local at, label = addr + 3 * (phase - 1), "_l" .. phase
    local sample = test.name .. (test.frequency and "_l1" or label)
    table.insert(rows, own(value_row(test, at, label .. "_sample", sample)))
    table.insert(rows, value_row(test, at + 1, label .. "_trip_value", sample))
    table.insert(rows, own(time_row(test, at + 2, label .. "_trip_time", test.name .. "_took")))
  end
end

---@param model SolaxModel
---@return table[] rows
function registers.input(model)
  local passed = {}
  local rows = {
    { addr = 0x180, name = "self_test_step", help = "The test in progress; 9 is success" },
    { addr = 0x181, name = "self_test_time", unit = "s", help = "Left of that test" },
    { addr = 0x182, name = "self_test_state", fields = passed },
  }
  for i, test in ipairs(TESTS) do
    local addr = 0x183 + 11 * (i - 1)
    passed[i] = { name = test.name .. "_passed", bit = i - 1 }
    table.insert(rows, value_row(test, addr, "_threshold", test.limit))
    table.insert(rows, test.time and time_row(test, addr + 1, "_threshold_time", test.time) or { addr = addr + 1, name = test.name .. "_threshold_time", unit = "s", const = test.time_s })
    add_outcomes(rows, model, test, addr + 2)
  end
  return rows
end

return registers
