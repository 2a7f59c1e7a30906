-- Commit groups: settings that are only a shadow copy until a control register applies them. The control register
-- reads back the result. A group may be a window onto one of several pages; one without fields is a one-shot command.
-- What a scenario sets is applied at once.
local timer = require "lib.timer"

local commit = {}

---@alias Values table<string, number|string> by the name of each field

---@class CommitGroup
---@field control string the setting that a master writes to commit
---@field fields string[] the shadow settings
---@field done integer the result of a commit that was applied
---@field page string? the setting that selects a page. Writing it loads that page
---@field hold_s number? an edit that is not committed is dropped after this long
---@field current (fun(device: Firmware): Values)? for values that move by themselves, such as a clock's
---@field check (fun(device: Firmware, values: Values, command: number): integer?, string?)? a failure and its reason.
---It may amend the values
---@field duration_s (fun(device: Firmware, command: number): number)? meanwhile the control reads the command
---@field apply (fun(device: Firmware, values: Values))?

local function state_of(device, group)
  return device.memory[group.control]
end

-- What was committed outlasts a restart, by page.
local function pages_of(device, group)
  return device.flash[group.control] or {}
end

local function page_of(device, group)
  return group.page and device.settings[group.page] or 0
end

local function shadow(device, group)
  local values = {}
  for _, name in ipairs(group.fields) do values[name] = device.settings[name] end
  return values
end

---The values in force. A page that was never committed has the factory's.
---@param device Firmware
---@param group CommitGroup
---@param page integer? default 0
---@return Values
function commit.values(device, group, page)
  if group.current then return group.current(device) end
  return pages_of(device, group)[page or 0] or state_of(device, group).factory
end

---The values that `start` found.
---@param device Firmware
---@param group CommitGroup
---@return Values
function commit.factory(device, group)
  return state_of(device, group).factory
end

---The pages that have been committed, lowest first.
---@param device Firmware
---@param group CommitGroup
---@return integer[]
function commit.pages(device, group)
  local numbers = {}
  for page in pairs(pages_of(device, group)) do numbers[#numbers + 1] = page end
  table.sort(numbers)
  return numbers
end

local function load(device, group, kept)
  for name, value in pairs(commit.values(device, group, page_of(device, group))) do
    if not kept or kept[name] == nil then device.settings[name] = value end
  end
  state_of(device, group).edited = false
end

---Takes the shadow settings as the factory's values of every page. Call it from `start`, and again if the firmware
---changes them before a master has.
---@param device Firmware
---@param group CommitGroup
function commit.start(device, group)
  device.memory[group.control], device.flash[group.control] = { factory = shadow(device, group) }, nil
end

---Brings the shadow of a group with `current` up to date, unless it is being edited. Call it from `read`.
---@param device Firmware
---@param group CommitGroup
function commit.refresh(device, group)
  if not state_of(device, group).edited then load(device, group) end
end

---Whether a commit is under way.
---@param device Firmware
---@param group CommitGroup
---@return boolean
function commit.busy(device, group)
  return state_of(device, group).pending ~= nil
end

local function finish(device, group, result)
  state_of(device, group).pending = nil
  device.settings[group.control] = result
  load(device, group)
end

local function apply(device, group, order)
  if group.apply then group.apply(device, order.values) end
  device.flash[group.control] = pages_of(device, group)
  device.flash[group.control][order.page] = order.values
  finish(device, group, group.done)
end

---Applies again what was committed before a restart, and drops an edit that was not. A field that is newer than
---the saved pages takes the factory's value. Call it from `restored`.
---@param device Firmware
---@param group CommitGroup
function commit.restored(device, group)
  if group.current or #group.fields == 0 then return end
  local numbers, pages = commit.pages(device, group), pages_of(device, group)
  device.flash[group.control] = nil
  for _, page in ipairs(numbers) do
    for name, value in pairs(commit.factory(device, group)) do pages[page][name] = pages[page][name] or value end
    apply(device, group, { page = page, values = pages[page] })
  end
  load(device, group)
end

---Drops an edit, and a commit that was under way. Call it from `boot`.
---@param device Firmware
---@param group CommitGroup
function commit.boot(device, group)
  finish(device, group, group.done)
end

---Ends a commit that is under way, without applying it.
---@param device Firmware
---@param group CommitGroup
---@param result integer
---@param reason string for the log
function commit.fail(device, group, result, reason)
  device:log(("%s failed: %s"):format(group.control, reason))
  device:report("no_effect", group.control, ("%s was acknowledged, but failed: %s"):format(group.control, reason))
  finish(device, group, result)
end

---Commits the shadow, as a master's write to the control does.
---@param device Firmware
---@param group CommitGroup
---@param command number
---@param at_once boolean? skips its duration
function commit.order(device, group, command, at_once)
  local order = { page = page_of(device, group), values = shadow(device, group) }
  if group.check then
    local failure, reason = group.check(device, order.values, command)
    if failure then return commit.fail(device, group, failure, reason) end
  end
  local duration_s = not at_once and group.duration_s and group.duration_s(device, command) or 0
  if duration_s == 0 then return apply(device, group, order) end
  state_of(device, group).pending = order
  device.settings[group.control] = command
  timer.start(device, group.control, duration_s)
  device:wake_in(duration_s)
end

local function edits(group, write)
  for _, name in ipairs(group.fields) do
    if write.values[name] ~= nil then return true end
  end
  return false
end

---Call it from `written`.
---@param device Firmware
---@param group CommitGroup
---@param write Write
function commit.written(device, group, write)
  local state, edited, command = state_of(device, group), edits(group, write), write.values[group.control]
  local turns_page = group.page and write.values[group.page]
  if turns_page or (edited or command) and not state.edited then load(device, group, write.values) end
  state.edited = state.edited or edited
  if command or edited and not write.fn then
    commit.order(device, group, command or 1, not command)
  elseif edited and group.hold_s and not state.pending then
    timer.start(device, group.control, group.hold_s)
  end
end

---Call it from `update`.
---@param device Firmware
---@param group CommitGroup
function commit.update(device, group)
  local state = state_of(device, group)
  if state.pending then
    if timer.left(device, group.control) == 0 then apply(device, group, state.pending) end
  elseif state.edited and group.hold_s and timer.left(device, group.control) == 0 then
    device:report("no_effect", group.control, ("an edit was dropped, as %s did not commit it"):format(group.control))
    load(device, group)
  end
end

return commit
