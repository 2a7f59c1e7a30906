-- The scenario's side of `vplant test`: when it ends, whether it checked anything, and the account of it.
local check = require "vplant.check"
local core = require "vplant.core"
local expectations = require "vplant.expectations"
local tasks = require "vplant.tasks"

local trial = {}

local testing, has_length, ends_with_command = false, false, false
local readers = {}

---@param length string? not nil if the run has a fixed length
---@param may_exit string? --may-exit
function trial.begin(length, may_exit)
  testing, has_length, ends_with_command = true, length ~= nil, may_exit ~= nil
  core.wake_at(0)
end

local NOTHING_CHECKED = "the scenario checks nothing; use plant.expect, plant.always, plant.fatal, "
  .. "device:expect_write or device:forbid_write"
-- Code that only repeats or reacts might still check something, but is not waited for without end.
local FIRST_CHECK_MS = 86400000

---Ends a test whose scripts have all ended. Scripts that took no time have only set the scene for what stands.
function trial.follow_scripts()
  local unfinished, finished_ms, reacts = tasks.progress()
  if not testing or has_length or unfinished > 0 or core.stopped() then return end
  if finished_ms and (finished_ms > 0 or not (expectations.any_stand or reacts)) then
    core.stop()
  elseif not (reacts or ends_with_command) then
    core.fail(#expectations.checks == 0 and NOTHING_CHECKED
      or "nothing ends this scenario; let a script wait as long as it should run, or give --until")
  elseif #expectations.checks == 0 and core.elapsed_ms() > FIRST_CHECK_MS then
    core.fail(NOTHING_CHECKED)
  end
end

---The EMS has left, as it was allowed to.
function trial.follow_exit()
  if not has_length and tasks.progress() == 0 then core.stop() end
end

function trial.conclude()
  if testing and #expectations.checks == 0 then core.fail(NOTHING_CHECKED) end
end

---Runs the body as a script for each line of the EMS's output that matches the pattern.
---@param pattern string
---@param body fun(...: string) gets the captures, or the match
function trial.on_output(pattern, body)
  local valid, problem = pcall(string.match, "", check.text(pattern, "plant.on_output: the pattern"))
  if not valid then check.fail("plant.on_output: %s", problem) end
  readers[#readers + 1] = { pattern = pattern, body = check.func(body, "plant.on_output: the script") }
  tasks.may_react()
end

---@param line string
function trial.read_output(line)
  for _, reader in ipairs(readers) do
    local captures = { line:match(reader.pattern) }
    if captures[1] then tasks.spawn_reaction(reader.body, table.unpack(captures)) end
  end
end

local function add_section(lines, title, items)
  if #items > 0 then lines[#lines + 1] = title .. ":\n  " .. table.concat(items, "\n  ") .. "\n" end
end

local function checks_that_held(failure)
  local texts = {}
  for _, it in ipairs(expectations.checks) do
    local broke = it.claim == expectations.failed or it.claim.where and failure:find(it.claim.where .. ": ", 1, true)
    if not broke then texts[#texts + 1] = it.text end
  end
  return texts
end

---@param failure string may be empty
---@return string lines
function trial.account(failure)
  local lines = {}
  add_section(lines, "Called from", expectations.failed and expectations.failed.callers or {})
  add_section(lines, "Values", expectations.failed and expectations.failed.values or {})
  add_section(lines, failure == "" and "Held" or "Held until then", checks_that_held(failure))
  add_section(lines, "Scripts still waiting", expectations.failed and {} or tasks.waiting_places())
  return table.concat(lines)
end

return trial
