-- The review of the master and the write log, as a scenario sees them.
local check = require "vplant.check"
local core = require "vplant.core"
local expectations = require "vplant.expectations"

local review = {}

local KINDS = core.finding_kinds()

---@class Finding
---@field kind string
---@field device string? its path
---@field subject string
---@field text string
---@field count integer
---@field first_s number
---@field last_s number

local function known(kind, context)
  for _, name in ipairs(KINDS) do
    if name == kind then return kind end
  end
  check.unknown(context, "finding", kind, KINDS)
end

---@param kind string? default: all
---@return Finding[]
function review.findings(kind)
  local chosen = {}
  kind = kind and known(kind, "plant.findings")
  for _, finding in ipairs(core.findings()) do
    if not kind or finding.kind == kind then chosen[#chosen + 1] = finding end
  end
  return chosen
end

local function make_fatal(kinds, context, where)
  local message = "the review finds " .. (kinds[1] == "all" and "nothing" or "no " .. table.concat(kinds, ", "))
  if #kinds == 0 then check.fail("%s takes kinds of finding, or all", context) end
  for _, kind in ipairs(kinds[1] == "all" and KINDS or kinds) do core.make_fatal(known(kind, context), where) end
  expectations.stand { where = where, message = message }
end

---From now on, a finding of these kinds fails the run.
---@param ... string kinds, or "all"
function review.fatal(...)
  make_fatal({ ... }, "plant.fatal", check.where() or "plant.fatal")
end

---@param list string kinds between commas
function review.fatal_by_flag(list)
  local kinds = {}
  for kind in list:gmatch "[^,]+" do kinds[#kinds + 1] = kind end
  make_fatal(kinds, "--fatal", "--fatal")
end

---@return LoggedWrite[] the latest, oldest first
function review.writes()
  return core.writes_after(0)
end

return review
