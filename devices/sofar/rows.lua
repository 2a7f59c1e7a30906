-- The address masks, and the marks on rows from which they are derived.
local rows = {}

local BLOCK = 64
local WORDS = { u32 = 2, s32 = 2 }

---Marks a row that works, but that the address mask does not own up to.
---@param row table
---@return table
function rows.unflagged(row)
  row.unflagged = true
  return row
end

---Turns a row into one of hardware that this model lacks: it reads 0, and the mask leaves it out.
---@param row table
---@return table
function rows.absent(row)
  return { addr = row.addr, name = row.name, type = row.type, scale = row.scale, unit = row.unit, const = 0,
    help = "Not in this model", unflagged = true }
end

---@param present any
---@param row table
---@return table
function rows.only_if(present, row)
  return present and row or rows.absent(row)
end

---Adds a mask at each base, and removes the marks. Bit n of its 64 stands for base + n; the highest word comes first.
---@param list table[] rows; those in a block with a mask have no `count`
---@param bases integer[]
function rows.add_masks(list, bases)
  local masks = {}
  for _, base in ipairs(bases) do masks[base] = 0xF end
  for _, row in ipairs(list) do
    local base = row.addr - row.addr % BLOCK
    if masks[base] and not row.unflagged then
      local words = row.words or row.reserved or WORDS[row.type] or 1
      masks[base] = masks[base] | ((1 << words) - 1) << (row.addr - base)
    end
    row.unflagged = nil
  end
  for _, base in ipairs(bases) do
    for word = 0, 3 do
      local first = 48 - 16 * word
      list[#list + 1] = { addr = base + word, name = ("address_mask_%04x_%d"):format(base, word + 1),
        const = masks[base] >> first & 0xFFFF, help = ("A bit for each register from 0x%04X"):format(base + first) }
    end
  end
end

return rows
