-- plant.expect and plant.always. One that fails ends the run, with its file, line and the plant's time.
local check = require "vplant.check"
local core = require "vplant.core"
local tasks = require "vplant.tasks"

local expectations = {}

local open = {} -- those still being judged, in the order they began

local function fail(claim, how)
  local what = claim.message and ("'%s'"):format(claim.message) or "the expectation"
  core.fail(check.located(claim.where, ("%s %s, at %s"):format(what, how, core.format_time(core.elapsed_ms()))))
end

local function next_step()
  tasks.sleep_until(0)
end

local function comes_true(claim)
  local deadline_ms = core.elapsed_ms() + (claim.within or 0)
  while not claim.test() do
    if core.elapsed_ms() >= deadline_ms then return false end
    next_step()
  end
  return true
end

local function stays_true(claim)
  local deadline_ms = core.elapsed_ms() + (claim.during or 0)
  while core.elapsed_ms() < deadline_ms do
    next_step()
    if not claim.test() then return false end
  end
  return true
end

local function judge(claim)
  open[#open + 1] = claim
  if not comes_true(claim) then
    fail(claim, claim.within and ("did not hold within %g s"):format(claim.within / 1000) or "did not hold")
  elseif not stays_true(claim) then
    fail(claim, ("did not hold for %g s"):format(claim.during / 1000))
  end
  for i = #open, 1, -1 do
    if open[i] == claim then table.remove(open, i) end
  end
  if core.stopped() then next_step() end
end

local EXPECT = { within = check.duration, during = check.duration, message = check.text }

---Waits until the test holds, for `within` at most; then requires it to hold for `during`.
---@param test fun(): any
---@param options { within: (number|string)?, during: (number|string)?, message: string? }|string|nil
---@param message string?
function expectations.expect(test, options, message)
  if type(options) == "string" then options, message = nil, options end
  local claim = check.options(options or {}, EXPECT, "plant.expect")
  claim.test, claim.where = check.func(test, "plant.expect: the test"), check.where()
  claim.message = claim.message or message
  if tasks.inside() then return judge(claim) end
  tasks.spawn(function() judge(claim) end)
end

---Requires the test to hold now and after every step.
---@param test fun(): any
---@param message string?
function expectations.always(test, message)
  local claim = { test = check.func(test, "plant.always: the test"), message = message, where = check.where() }
  tasks.spawn(function()
    while claim.test() do next_step() end
    fail(claim, "did not always hold")
  end)
end

---An expectation that the end of the run cut short has not been met.
function expectations.conclude()
  if open[1] then fail(open[1], "was still open when the run ended") end
end

return expectations
