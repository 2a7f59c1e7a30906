-- plant.expect and plant.always. One that fails ends the run, with its file, line and the plant's time.
local check = require "vplant.check"
local core = require "vplant.core"
local nodes = require "vplant.nodes"
local tasks = require "vplant.tasks"

local expectations = {}

---@class Claim
---@field where string?
---@field message string?
---@field test (fun(): any)?
---@field within integer?
---@field during integer?
---@field evidence (fun(claim: Claim): string[])? explains a failure, in place of the values that the test read
---@field timeless boolean? the test may be repeated when the run ends
---@field finally function?

local MOST_VALUES, MOST_LISTED = 20, 100

local open = {} -- those still being judged, in the order they began
local listed, is_listed = {}, {}

---The claims that were met or stand, each place and message once.
expectations.checks = listed

---The first claim that failed, with its `values` in words and its `callers`.
---@type Claim?
expectations.failed = nil

---@param value any
---@return string
function expectations.show(value)
  return type(value) == "number" and ("%.8g"):format(value) or check.show(value)
end

-- What the test read from the plant, and the plain variables that it uses.
local function values_of(claim)
  local lines, seen, reads = {}, {}, claim.reads or { count = 0 }
  local function add(name, value)
    if seen[name] or #lines == MOST_VALUES then return end
    seen[name], lines[#lines + 1] = true, ("%s = %s"):format(name, expectations.show(value))
  end
  for i = 1, reads.count, 3 do add(reads[i].path .. "." .. reads[i + 1], reads[i + 2]) end
  for i = 1, claim.test and debug.getinfo(claim.test, "u").nups or 0 do
    local name, value = debug.getupvalue(claim.test, i)
    if name ~= "" and not ("table function thread userdata"):find(type(value)) then add(name, value) end
  end
  return lines
end

-- A claim may be made by a helper that several lines call.
local function callers()
  local places = {}
  for level = 1, MOST_VALUES do
    local frame = debug.getinfo(level, "Sl")
    if not frame then break end
    if frame.source:sub(1, 1) == "@" then places[#places + 1] = frame.source:sub(2) .. ":" .. frame.currentline end
  end
  return table.move(places, 2, #places, 1, {})
end

---@param claim Claim
---@param how string
function expectations.fail(claim, how)
  if expectations.failed then return end
  local what = claim.message and ("'%s'"):format(claim.message) or "the expectation"
  expectations.failed, claim.values, claim.callers = claim, (claim.evidence or values_of)(claim), callers()
  core.fail(check.located(claim.where, ("%s %s, at %s"):format(what, how, core.format_time(core.elapsed_ms()))))
end

local function list(claim)
  local text = check.located(claim.where, claim.message or "an expectation")
  if is_listed[text] or #listed == MOST_LISTED then return end
  is_listed[text], listed[#listed + 1] = true, { text = text, claim = claim }
end

---Notes a claim that holds until the run ends, unless it fails.
---@param claim Claim
function expectations.stand(claim)
  expectations.any_stand = true
  list(claim)
end

local function holds(claim)
  claim.reads = claim.reads or {}
  nodes.record_reads(claim.reads)
  local result = claim.test()
  nodes.record_reads(nil)
  return result
end

local function next_step()
  tasks.sleep_until(0)
end

local function comes_true(claim)
  local deadline_ms = core.elapsed_ms() + (claim.within or 0)
  while not holds(claim) do
    if core.elapsed_ms() >= deadline_ms then return false end
    next_step()
  end
  return true
end

local function stays_true(claim)
  local deadline_ms = core.elapsed_ms() + (claim.during or 0)
  while core.elapsed_ms() < deadline_ms do
    next_step()
    if not holds(claim) then return false end
  end
  return true
end

local function judge(claim)
  if not comes_true(claim) then
    expectations.fail(claim,
      claim.within and ("did not hold within %g s"):format(claim.within / 1000) or "did not hold")
  elseif not stays_true(claim) then
    expectations.fail(claim, ("did not hold for %g s"):format(claim.during / 1000))
  else
    list(claim)
  end
  for i = #open, 1, -1 do
    if open[i] == claim then table.remove(open, i) end
  end
  if claim.finally then claim.finally() end
  if core.stopped() then next_step() end
end

---Judges a claim: in a script, before it returns; elsewhere, beside the scripts.
---@param claim Claim
function expectations.submit(claim)
  open[#open + 1] = claim
  if tasks.inside() then return judge(claim) end
  tasks.spawn(function() judge(claim) end)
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
  expectations.submit(claim)
end

---Requires the test to hold now and after every step.
---@param test fun(): any
---@param message string?
function expectations.always(test, message)
  local claim = { test = check.func(test, "plant.always: the test"), message = message, where = check.where() }
  expectations.stand(claim)
  tasks.spawn_background(function()
    while holds(claim) do next_step() end
    expectations.fail(claim, "did not always hold")
  end)
end

---An expectation that the end of the run cut short has not been met.
function expectations.conclude()
  for _, claim in ipairs(open) do
    if not (claim.timeless and claim.test()) then
      return expectations.fail(claim, "was still open when the run ended")
    end
    list(claim)
  end
end

return expectations
