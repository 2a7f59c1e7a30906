-- Loads scenarios and modules, in whatever encoding they were saved.
local core = require "vplant.core"
local files = require "vplant.files"

local loader = {}

-- Where the comment or the text that starts here ends, or nil if none does.
local function skip_prose(source, at)
  local level = source:match("^%-%-%[(=*)%[", at) or source:match("^%[(=*)%[", at)
  if level then return select(2, source:find("]" .. level .. "]", at, true)) end
  if source:find("^%-%-", at) then return source:find("\n", at, true) or #source end
  local quote = source:match("^['\"]", at)
  while quote do
    at = source:find("[\\" .. quote .. "]", at + 1)
    if not at or source:sub(at, at) == quote then return at or #source end
    at = at + 1
  end
end

local function numeric_key_after(source, at)
  local key_at, key = source:match("^%s*()%[%s*(%w+)%s*%]%s*=[^=]", at + 1)
  return tonumber(key), key_at
end

-- In any tables, comments or texts. It is far quicker to tell than whether one table does.
local function repeats_a_key(source)
  local seen = {}
  for text in source:gmatch "%[%s*(%w+)%s*%]%s*=" do
    local key = tonumber(text)
    if seen[key] then return true end
    if key then seen[key] = true end
  end
  return false
end

-- Lua keeps only the last of { [1] = a, [1] = b }, which would lose a unit without a word.
local function find_repeated_key(source)
  local open, at = {}, 0
  if not repeats_a_key(source) then return nil end
  while true do
    at = source:find("[-{}['\",;]", at + 1)
    if not at then return nil end
    local mark = source:sub(at, at)
    if mark == "{" then open[#open + 1] = {} end
    if mark == "}" then open[#open] = nil end
    at = skip_prose(source, at) or at
    local keys, key, key_at = open[#open], numeric_key_after(source, at)
    if keys and key and mark:find "[-{,;]" then
      if keys[key] then return key, select(2, source:sub(1, key_at):gsub("\n", "")) + 1 end
      keys[key] = true
    end
  end
end

local function compile(path)
  local source, problem = files.text(path)
  if not source then error(problem, 0) end
  source = source:gsub("^#", "--")
  local chunk, mistake = load(source, "@" .. path, "t")
  if not chunk then error(path .. (mistake:match "^.-(:%d+: .*)" or ": " .. mistake), 0) end
  return chunk, source
end

---Raises an error that names the file if it cannot be read or compiled.
---@param path string
---@return function
function loader.load(path)
  local chunk, source = compile(path)
  local key, line = find_repeated_key(source)
  if key then error(("%s:%d: duplicate unit or key: this table has [%s] twice"):format(path, line, key), 0) end
  return chunk
end

-- Shipped modules find each other first, or a user's own lib/clock.lua would break every profile.
local shipped, shipped_environment = {}, setmetatable({}, { __index = _G })

local function shipped_path(name)
  return core.home .. "/devices/" .. name:gsub("%.", "/") .. ".lua"
end

function shipped_environment.require(name)
  if shipped[name] == nil then
    local path = shipped_path(name)
    local chunk = core.precompiled(path) or files.exists(path) and compile(path)
    if not chunk then return require(name) end
    debug.setupvalue(chunk, 1, shipped_environment)
    shipped[name] = chunk(name, path)
  end
  return shipped[name]
end

---Takes the place of Lua's own searcher of package.path.
---@param name string
---@return function|string loader or where it looked
---@return string? path
function loader.search(name)
  local path, tried = package.searchpath(name, package.path)
  if not path then return tried end
  if path == shipped_path(name) then return shipped_environment.require, path end
  return compile(path), path
end

return loader
