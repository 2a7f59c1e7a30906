-- Makes a table of any text. Mutated Lua would seldom compile, and might do anything if it did.
--
-- Words stand between spaces. { and } enclose a table, KEY= names the next value, and any other value joins the list.
-- A value is a number, one of WORDS, ^ for the table around this one, or else a text, in which ~ is a space.
local WORDS = { ["true"] = true, ["false"] = false, nan = 0 / 0, inf = math.huge, func = function() end, empty = "" }

-- These make a table that shows more than it holds.
local METATABLES = {
  ["index{"] = { __index = { enum = { on = 1 }, bits = {}, scale = 2 } },
  ["length{"] = { __index = function() return {} end, __len = function() return 4 end },
}

local function value_of(word, open)
  if word == "{" or METATABLES[word] then return setmetatable({}, METATABLES[word]), true end
  if word == "^" then return open[#open - 1] or open[1] end
  if WORDS[word] ~= nil then return WORDS[word] end
  return tonumber(word) or (word:gsub("~", " "))
end

return function(text)
  local open, key = { {} }, nil
  for word in text:gmatch "%S+" do
    if word == "}" then
      open[math.max(#open, 2)] = nil
    elseif word:find ".=$" then
      key = tonumber(word:sub(1, -2)) or word:sub(1, -2)
    else
      local value, opens = value_of(word, open)
      open[#open][key or rawlen(open[#open]) + 1] = value
      open[#open + 1], key = opens and value or nil, nil
    end
  end
  return open[1]
end
