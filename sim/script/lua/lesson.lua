-- plant.lesson{}: steps that show text, wait for the learner and confirm. docs/page.md describes them.
local check = require "vplant.check"
local core = require "vplant.core"
local tasks = require "vplant.tasks"

local lesson = {}

---@class Step
---@field title string
---@field text string|fun(): string
---@field commands (string[]|fun(): string[])?
---@field view string?
---@field start function?
---@field done (fun(): any)?
---@field request (fun(request: Request): any)?
---@field ask string?
---@field answer (number|string|fun(): number|string)?
---@field tolerance number?
---@field choices string[]?
---@field hint (string|fun(): string)?
---@field confirmation (string|fun(): string)?

---@class Request
---@field link string
---@field unit integer
---@field device string? its path
---@field fn integer
---@field addr integer
---@field count integer
---@field ok boolean a normal reply was sent, and no fault struck it
---@field exception integer?
---@field reason string?
---@field faulted boolean

local plan, take_requests
local number, step, shown = 0, nil, nil -- where the learner is: the step as it was given, and as the API tells it

local WORDS = check.type "string|function"

local STEP = {
  title = check.text, text = WORDS, hint = WORDS, confirmation = WORDS, start = check.func,
  commands = function(value, context) return type(value) == "function" and value or check.texts(value, context) end,
  view = check.one_of { "plant", "trends", "device", "traffic", "controls" },
  done = check.func, request = check.func,
  ask = check.text, answer = check.type "number|string|function", tolerance = check.number(0), choices = check.texts,
}

local function checked_step(given, context)
  local it = check.options(given, STEP, context, "title", "text")
  if (it.done and 1 or 0) + (it.request and 1 or 0) + (it.ask and 1 or 0) > 1 then
    check.fail("%s: give only one of done, request and ask", context)
  end
  if it.ask and not it.answer then check.fail("%s: 'answer' is missing", context) end
  if not it.ask and (it.answer or it.choices or it.tolerance) then check.fail("%s: 'ask' is missing", context) end
  if it.choices and type(it.answer) ~= "function" then check.one_of(it.choices)(it.answer, context .. ": answer") end
  return it
end

local function steps(given, context)
  local checked = {}
  for i, it in ipairs(check.tables(given, context)) do
    checked[i] = checked_step(it, "plant.lesson: step " .. i)
  end
  return checked[1] and checked or check.fail("%s: there are none", context)
end

local function evaluate(key, rule)
  local value = step[key]
  if type(value) ~= "function" then return value end
  return rule(value(), ("plant.lesson: step %d: %s"):format(number, key))
end

local function confirm()
  shown.state, shown.confirmation = "done", evaluate("confirmation", check.text)
end

local function go_on()
  number = number + 1
  step, shown = plan.steps[number], nil
  if not step then return end
  take_requests()
  if step.start then step.start() end
  shown = {
    number = number, title = step.title, view = step.view, ask = step.ask, choices = step.choices, wrong_answers = 0,
    text = evaluate("text", check.text), hint = evaluate("hint", check.text),
    commands = evaluate("commands", check.texts) or {},
    state = (step.done or step.request or step.ask) and "waiting" or "reading",
  }
end

-- It also runs when the API is asked, so that a paused plant confirms too.
local function watch()
  if number == 0 then go_on() end
  if not step or shown.state ~= "waiting" then return end
  if step.done and step.done() then return confirm() end
  for _, request in ipairs(step.request and take_requests() or {}) do
    if step.request(request) then return confirm() end
  end
end

---@param options { title: string, steps: Step[], ending: string? }
function lesson.define(options)
  check.still_loading "plant.lesson"
  if plan then check.fail("plant.lesson: a scenario has only one") end
  plan = check.options(options, { title = check.text, steps = steps, ending = check.text }, "plant.lesson",
    "title", "steps")
  tasks.spawn_background(function()
    take_requests = core.follow_requests()
    repeat
      watch()
      tasks.sleep_until(0)
    until not step
  end)
end

---@return boolean
function lesson.exists()
  return plan ~= nil
end

-- People type "231,4 V" or a typographer's minus, and "1,500" may mean either.
local function numbers_in(text)
  local digits = text:gsub("\u{2212}", "-"):gsub("%s", ""):match "^[-+]?[%d.,]+" or ""
  return tonumber((digits:gsub(",", "."))), tonumber((digits:gsub(",(%d%d%d)", "%1")))
end

local function is_right(text)
  local right = evaluate("answer", check.type "number|string")
  if type(right) == "string" then return text:lower():match "^%s*(.-)%s*$" == right:lower() end
  local function near(given) return given and math.abs(given - right) <= (step.tolerance or 0) + 1e-9 end
  local one, other = numbers_in(text)
  return near(one) or near(other)
end

-- Each returns the reason if it refuses.
local ACTIONS = { show = function() end }

function ACTIONS.answer(text)
  if not (step and step.ask and shown.state == "waiting") then return "no question is open" end
  if is_right(text) then confirm() else shown.wrong_answers = shown.wrong_answers + 1 end
end

function ACTIONS.next(leaving)
  if not step then return "the lesson is finished" end
  if tonumber(leaving) ~= number then return ("the lesson is at step %d"):format(number) end
  if shown.state == "waiting" then return ("step %d is not done yet"):format(number) end
  go_on()
  watch()
end

---For the control API.
---@param action "show"|"answer"|"next"
---@param text string?
---@return { lesson: table?, refusal: string? }
function lesson.act(action, text)
  if not take_requests then return { refusal = action ~= "show" and "the scenario has no lesson" or nil } end
  watch()
  local refusal = ACTIONS[action](text)
  return {
    refusal = refusal,
    lesson = {
      title = plan.title, step_count = #plan.steps, finished = not step, step = shown,
      ending = not step and plan.ending or nil,
    },
  }
end

return lesson
