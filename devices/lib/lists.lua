-- Putting lists together, such as the blocks of a register table.
local lists = {}

---@param list any[]
---@param more any[]
function lists.append(list, more)
  table.move(more, 1, #more, #list + 1, list)
end

---A new list with the items of all the parts, in order.
---@param parts any[][]
---@return any[]
function lists.join(parts)
  local all = {}
  for _, part in ipairs(parts) do lists.append(all, part) end
  return all
end

return lists
