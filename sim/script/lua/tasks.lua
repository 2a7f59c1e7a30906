-- The scenario's scripts: coroutines that wait in simulated time. Those due together run in the order they asked.
local check = require "vplant.check"
local core = require "vplant.core"

local tasks = {}

local queue, tickets = {}, 0 -- a binary heap of { due_ms, ticket, thread }
local running
local unfinished, finished_ms, reacts = 0, nil, false -- of the scripts that a test waits for

local function earlier(a, b)
  if a.due_ms ~= b.due_ms then return a.due_ms < b.due_ms end
  return a.ticket < b.ticket
end

local function push(task, due_ms)
  tickets = tickets + 1
  task.due_ms, task.ticket = due_ms, tickets
  local at = #queue + 1
  while at > 1 and earlier(task, queue[at // 2]) do
    queue[at], at = queue[at // 2], at // 2
  end
  queue[at] = task
  core.wake_at(queue[1].due_ms)
end

local function pop()
  local first, last, at = queue[1], table.remove(queue), 1
  while queue[2 * at] do
    local child = queue[2 * at + 1] and earlier(queue[2 * at + 1], queue[2 * at]) and 2 * at + 1 or 2 * at
    if earlier(last, queue[child]) then break end
    queue[at], at = queue[child], child
  end
  if first ~= last then queue[at] = last end
  return first
end

---@param body function
---@param due_ms integer? default: now
function tasks.spawn(body, due_ms)
  unfinished = unfinished + 1
  push({ thread = coroutine.create(body), awaited = true }, due_ms or core.elapsed_ms())
end

---Spawns a script that does not keep a test from ending.
---@param body function
---@param due_ms integer?
function tasks.spawn_background(body, due_ms)
  push({ thread = coroutine.create(body) }, due_ms or core.elapsed_ms())
end

---Spawns the answer to an event.
---@param body function
function tasks.spawn_reaction(body, ...)
  local arguments = table.pack(...)
  tasks.spawn_background(function() body(table.unpack(arguments, 1, arguments.n)) end)
end

---Notes that some of the scenario's code may run at any time, and so may stop the plant.
function tasks.may_react()
  reacts = true
end

---How the scripts stand that a test waits for.
---@return integer unfinished
---@return integer? finished_ms when the last one ended
---@return boolean reacts whether other code of the scenario may still run
function tasks.progress()
  return unfinished, finished_ms, reacts
end

---@return string[] FILE:LINE of each script that a test waits for
function tasks.waiting_places()
  local places = {}
  for _, task in ipairs(queue) do
    local where = task.awaited and not task.ended and check.where(task.thread)
    if where then places[where] = true end
  end
  return check.sorted_keys(places)
end

---Leaves the calling script for good.
function tasks.leave()
  running.ended = true
  tasks.sleep_until(math.maxinteger)
end

---@return boolean
function tasks.inside()
  return running ~= nil and running.thread == coroutine.running()
end

---Suspends the calling script until that much time has elapsed, and for one step at least.
---@param due_ms integer
function tasks.sleep_until(due_ms)
  if not tasks.inside() then check.fail("only a script can wait; put this in plant.script(function() ... end)") end
  coroutine.yield(math.max(due_ms, core.elapsed_ms() + 1))
end

---An error as text that starts with a file and a line.
---@param problem any
---@param thread thread?
---@return string
function tasks.explain(problem, thread)
  local text = tostring(problem)
  if text:find "^.-:%d+: " and not text:find "^vplant[%w_.]*:%d+: " then return text end
  return check.located(check.where(thread), text)
end

---@param elapsed_ms integer
function tasks.run(elapsed_ms)
  while queue[1] and queue[1].due_ms <= elapsed_ms and not core.stopped() do
    running = pop()
    local ok, result = coroutine.resume(running.thread)
    if not ok then
      core.fail(tasks.explain(result, running.thread))
    elseif coroutine.status(running.thread) == "suspended" then
      push(running, math.type(result) == "integer" and result or elapsed_ms + 1)
    elseif running.awaited then
      unfinished, finished_ms = unfinished - 1, elapsed_ms
    end
  end
  running = nil
  core.wake_at(queue[1] and queue[1].due_ms or math.maxinteger)
end

return tasks
