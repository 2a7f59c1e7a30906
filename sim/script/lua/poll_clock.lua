-- The clock that a master's polls move.
local check = require "vplant.check"
local core = require "vplant.core"
local nodes = require "vplant.nodes"
local sites = require "vplant.sites"

local poll_clock = {}

-- The steps are taken before the poll is answered, and hold up every link meanwhile.
local MOST_STEPS = 10000

local chosen

local function device_rule(value, context)
  local owner, path = nodes.locate(value)
  return owner and owner.device and path == "" and owner or check.fail("%s must be a device", context)
end

local function choose(given, context)
  chosen = check.options(given, { device = device_rule, register = check.text, by = check.period }, context,
    "device", "register", "by")
  chosen.context = check.located(check.where(), context)
  check.must(("%s: %s"):format(context, chosen.device.path),
    core.advance_on_poll(chosen.device.device, chosen.register, chosen.by))
end

---Call it once the scenario has chosen its step.
function poll_clock.check()
  local step_ms = core.set_clock {}.step_ms
  if chosen and (chosen.by % step_ms ~= 0 or chosen.by // step_ms > MOST_STEPS) then
    error(("%s: %g s must be 1 to %d whole steps of %g s"):format(chosen.context, chosen.by / 1000, MOST_STEPS,
      step_ms / 1000), 0)
  end
end

---@param options { device: Device, register: string, by: number|string }
function poll_clock.choose(options)
  check.still_loading "plant.advance_on_poll"
  choose(options, "plant.advance_on_poll")
end

---@param text string SITE.DEVICE.REGISTER=DURATION
function poll_clock.choose_by_flag(text)
  local site, device, register, by = text:match "^([^.]+)%.([^.]+)%.([^=]+)=(.+)$"
  if not site then check.fail("--advance-on-poll: '%s' is not SITE.DEVICE.REGISTER=DURATION", text) end
  choose({ device = sites.find(site, "--advance-on-poll")[device], register = register, by = by }, "--advance-on-poll")
  poll_clock.check()
end

return poll_clock
