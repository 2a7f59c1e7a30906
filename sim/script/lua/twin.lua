-- A capture file as a profile: every register is a constant, and nothing can be written.
local check = require "vplant.check"
local core = require "vplant.core"
local line = require "vplant.line"

local twin = {}

local VERSION = 1
local FILE = {
  vplant_capture = check.any, profile = check.text, time = check.text, spaces = check.tables,
  line = function(value, context) return check.options(value, line.FACTORY, context) end,
}
local SPACE = {
  name = check.identifier, read = check.list_of(check.integer(1, 4)), words = check.table,
  max_read = check.any, block = check.any, paired = check.any,
}

local function add_line(list, space, key, context)
  context = ("%s: %s %s"):format(context, space.name, key)
  local addr = check.address(tostring(key):match "^0[xX]%x%x?%x?%x?$" or check.fail("%s: not a hex address", context))
  local of_bits = (space.read[1] or 3) <= 2
  for word in check.text(space.words[key], context):gmatch "%S+" do
    local value = word:find "^%x%x%x%x$" and tonumber(word, 16)
    if not value then check.fail("%s: '%s' is not four hex digits", context, word) end
    if of_bits and value > 1 then check.fail("%s: a bit is 0000 or 0001, not %s", context, word) end
    list[#list + 1] = { addr = addr, name = ("at_%04X"):format(addr), const = value }
    addr = addr + 1
  end
end

local function space_of(given, context)
  local space = check.options(given, SPACE, context .. ": a space", "name", "read", "words")
  local list = {}
  for _, key in ipairs(check.sorted_keys(space.words)) do add_line(list, space, key, context) end
  space.rows, space.words = list, nil
  return space
end

---@param text string the file's
---@param path string
---@return table profile
function twin.of(text, path)
  local content = check.must(path, core.from_json(text))
  local version = content.vplant_capture
  if version == nil then check.fail("%s: this JSON is not from 'vplant capture'", path) end
  if version ~= VERSION then
    check.fail("%s: its format is version %s, and this vplant reads %d", path, check.show(version), VERSION)
  end
  local file, spaces = check.options(content, FILE, path, "spaces"), {}
  for i, space in ipairs(file.spaces) do spaces[i] = space_of(space, path) end
  return {
    title = ("Capture of %s at %s"):format(file.profile or "a device", file.time or "an unknown time"),
    kind = "meter", -- the hardware that takes no part in its site
    line = file.line, spaces = spaces,
  }
end

return twin
