-- Every kind of part that a path can reach, from the tables in C.
local core = require "vplant.core"

---@class PartType
---@field name string
---@field help string
---@field root boolean? it is the site, or a kind of device
---@field extends PartType?
---@field quantities table[] each with name, help, role, form, min, max and labels
---@field children { name: string, count: integer, type: PartType }[] count is 0 unless they are numbered

---The site, the kinds of device, and then their parts.
---@return PartType[]
return function()
  local parts, by_handle = {}, {}
  local function reach(handle)
    if not by_handle[handle] then
      by_handle[handle] = core.describe_type(handle)
      parts[#parts + 1] = by_handle[handle]
    end
    return by_handle[handle]
  end
  for _, handle in ipairs { core.root_types() } do reach(handle).root = true end
  for _, part in ipairs(parts) do
    for _, child in ipairs(part.children) do child.type = reach(child.type) end
    part.extends = part.extends and reach(part.extends)
  end
  return parts
end
