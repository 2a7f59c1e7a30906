-- Short ways to declare a quirk.
local quirk = {}

---One that is off unless a scenario asks for it.
---@param help string
---@return table
function quirk.flag(help)
  return { default = false, help = help }
end

---@param values any[]
---@param help string
---@param default any? otherwise the first value
---@return table
function quirk.choice(values, help, default)
  return { default = default or values[1], values = values, help = help }
end

return quirk
