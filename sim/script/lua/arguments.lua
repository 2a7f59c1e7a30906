-- plant.args, which holds what --set gave. It notes what is read, so that a misspelt key does not pass in silence.
local check = require "vplant.check"
local core = require "vplant.core"

local arguments = {}
local values, asked, listed = {}, {}, false

---@type table<string, string>
arguments.given = setmetatable({}, {
  __newindex = values,
  __index = function(_, key)
    asked[tostring(key)] = true
    return values[key]
  end,
  __pairs = function()
    listed = true
    return next, values
  end,
})

---@param key string
---@param value string
function arguments.set(key, value)
  values[key] = value
end

---Comes once the scenario is loaded. It only warns, because a script may yet read the key.
function arguments.warn_of_unread()
  if listed then return end
  local known = check.sorted_keys(asked)
  for _, key in ipairs(check.sorted_keys(values)) do
    if not asked[key] then
      local others = known[1] and "it reads " .. table.concat(known, ", ") or "nor any other key"
      core.log(("--set %s: the scenario has not read that key; %s"):format(key, others))
    end
  end
end

return arguments
