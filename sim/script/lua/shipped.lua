-- The scenarios that ship with vplant, which go by names such as "home" and "field/late_reply".
local check = require "vplant.check"
local core = require "vplant.core"
local files = require "vplant.files"

local shipped = {}

shipped.folder = core.home .. "/scenarios"

---@class ShippedScenario
---@field scenario string its name
---@field title string the first sentence of its header
---@field file string

local function title_of(source)
  local header = ("\n" .. source):gsub("\n%-%- ", " "):match "^[^\n]*"
  return header:match "^ (.-)%.%s" or header:match "^ ?(.-)%.?$"
end

-- nil for a module that scenarios share.
local function scenario_in(file)
  local source = assert(files.text(file))
  if source:find "\nreturn%s" then return nil end
  return { scenario = file:sub(#shipped.folder + 2, -5), title = title_of(source), file = file }
end

---@return ShippedScenario[]
function shipped.list()
  local list = {}
  for _, pattern in ipairs { "/*.lua", "/*/*.lua" } do
    for _, file in ipairs(files.find(shipped.folder, pattern)) do list[#list + 1] = scenario_in(file) end
  end
  return list
end

local function refuse(word, meant)
  check.fail("%s: no such file or shipped scenario; did you mean '%s'?", word, meant)
end

---The file that a command's SCENARIO stands for: a file of that name, or else a shipped scenario.
---Raises an error with the nearest name if it is neither, unless it was plainly meant as a path.
---@param word string
---@return string
function shipped.resolve(word)
  if files.is_file(word) then return word end
  local file = ("%s/%s.lua"):format(shipped.folder, word)
  if word:find "^[^./][^.]*$" and files.exists(file) and scenario_in(file) then return file end
  local file_of = {}
  for _, it in ipairs(shipped.list()) do file_of[it.scenario] = it.file end
  local bare = word:gsub("^scenarios/", ""):gsub("%.lua$", "")
  if file_of[bare] then refuse(word, bare) end
  if files.is_file(word .. ".lua") then refuse(word, word .. ".lua") end
  if word:find "%." and files.exists(("%s/devices/%s.lua"):format(core.home, (word:gsub("%.", "/")))) then
    check.fail("%s is a profile, not a scenario; try: vplant serve %s", word, word)
  end
  local is_path = word:find "^/" or word:find "%." or files.find(word, "/.")[1]
  if is_path or not next(file_of) then return word end
  refuse(word, core.nearest(word, check.sorted_keys(file_of)))
end

return shipped
