-- plant.site{}.
local check = require "vplant.check"
local core = require "vplant.core"
local devices = require "vplant.devices"
local nodes = require "vplant.nodes"

local sites = {}

---Any quantity of the site is a field too, and so is each of its devices.
---@class Site
---@field name string
local Site = { device = devices.add }

local by_name = {}

---@param options table
---@return Site
function sites.add(options)
  check.still_loading "plant.site"
  local name = check.name(check.table(options, "plant.site: the options").name, "a site's name")
  if by_name[name] then check.fail("there are two sites named '%s'", name) end
  local given = {}
  for key, value in pairs(options) do given[key] = value end
  given.name = nil

  local owner = {
    site = core.add_site(name), path = name, author = "option", methods = Site, members = { name = name },
  }
  -- The site is in the engine by now, so a mistake must end the run even under pcall.
  local ok, problem = pcall(function()
    nodes.set_all(owner, "", given)
    check.must(name, core.commission(owner.site))
  end)
  if not ok then
    core.fail(tostring(problem))
    error(problem, 0)
  end
  owner.author = "user"
  by_name[name] = nodes.new(owner)
  return by_name[name]
end

---@return boolean
function sites.any()
  return next(by_name) ~= nil
end

return sites
