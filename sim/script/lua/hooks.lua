-- Every call from C into Lua. An error in one fails the engine.
local arguments = require "vplant.arguments"
local core = require "vplant.core"
local drivers = require "vplant.drivers"
local expectations = require "vplant.expectations"
local files = require "vplant.files"
local firmware = require "vplant.firmware"
local lesson = require "vplant.lesson"
local links = require "vplant.links"
local loader = require "vplant.loader"
local plant = require "vplant"
local poll_clock = require "vplant.poll_clock"
local profiles = require "vplant.profiles"
local review = require "vplant.review"
local shard = require "vplant.shard"
local shipped = require "vplant.shipped"
local sites = require "vplant.sites"
local tasks = require "vplant.tasks"
local trial = require "vplant.trial"
local writes = require "vplant.writes"

local hooks = {
  explain = tasks.explain, drive = drivers.run, release = drivers.release_path,
  power = firmware.power, check = firmware.check, refused = firmware.refused,
  flash = firmware.flash, restore = firmware.restore, lesson = lesson.act, choose_shard = shard.choose,
  begin_trial = trial.begin, read_output = trial.read_output, follow_exit = trial.follow_exit,
  account = trial.account, make_fatal = review.fatal_by_flag, advance_on_poll = poll_clock.choose_by_flag,
}

for _, name in ipairs { "update", "fault", "read", "written" } do
  hooks[name] = function(device, ...) return firmware.call(device, name, ...) end
end

-- Commands load their modules only when they are used.
for _, name in ipairs {
  "serve", "model_target", "list_devices", "list_scenarios", "print_map", "print_quantities", "print_annotations",
  "show_series",
} do
  hooks[name] = function(...) require("vplant." .. name)(...) end
end

---@param elapsed_ms integer
function hooks.wake(elapsed_ms)
  writes.deliver()
  tasks.run(elapsed_ms)
  trial.follow_scripts()
end

function hooks.conclude()
  writes.deliver()
  expectations.conclude()
  trial.conclude()
end

function hooks.describe(...)
  return require "vplant.describe"(...)
end

---Comes before a test's scenario is loaded.
---@param command string? the EMS
function hooks.prepare_trial(command)
  links.isolated, plant.has_ems = true, command ~= nil
end

hooks.set_argument = arguments.set
hooks.find_scenario = shipped.resolve

---@param word string a file, or a shipped scenario's name
function hooks.load(word)
  local path = shipped.resolve(word)
  local folder = path:match "^(.*)/" or "."
  if path == word then
    files.folder = folder
  elseif files.exists(word .. ".lua") then
    core.log(("'%s' is the shipped scenario; for the file here, give %s.lua"):format(word, word))
  end
  profiles.search_beside_scenario(folder)
  loader.load(path)()
  if not sites.any() then error(path .. ": the scenario makes no site; start with plant.site{ name = ... }", 0) end
  poll_clock.check()
  shard.check(path)
  links.complete()
  sites.complete()
  arguments.warn_of_unread()
end

---@param url string? where --http listens
function hooks.announce(url)
  io.stderr:write(require "vplant.banner"(url))
end

math.randomseed(core.seed)
package.searchers[2] = loader.search

-- Leaving at once would leave the serial links' symlinks behind.
function os.exit(status) -- luacheck: ignore 122
  if status and status ~= 0 and status ~= true or status == false then error("the scenario called os.exit", 2) end
  plant.stop()
end

return hooks
