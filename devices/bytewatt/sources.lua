-- The other sources on its site: the units in parallel with it (3090), and a generator (2250 to 225B).
local generator = require "lib.generator"
local parallel = require "lib.parallel"
local windows = require "lib.windows"

local sources = {}

local ROLES = { single = "free", follower = "slave", host = "master" }
local LABELS = { slave = "follower", master = "host" }

---Raises the faults of parallel operation.
---@param device Firmware
function sources.watch(device)
  local settings, given = device.settings, parallel.commission(device)
  if given and settings.parallel_role == "single" then settings.parallel_role = LABELS[given] end
  local role = ROLES[settings.parallel_role]
  local trouble = parallel.trouble(device, role)
  local misses = role ~= "free" and device.memory.on_cable and device:watch "parallel.missing" > 0
  device:raise("parallel_comm_error", misses or trouble == "no_master")
  device:raise("para_multi_master", trouble == "many_masters")
end

local function rule(device, settings)
  local mode = settings.generator_enable == 1 and settings.generator_mode
  if mode == "soc" then
    return { allowed = true, start_pct = settings.generator_start_soc, stop_pct = settings.generator_stop_soc }
  end
  local in_hours = mode == "time"
    and windows.inside(device, 60 * settings.generator_start_hour, 60 * settings.generator_stop_hour)
  return { allowed = in_hours or mode == "manual", forced = true }
end

---Works the start contact. While the generator feeds the site, it charges from that in place of its own control.
---@param device Firmware
---@param intent table
---@return boolean supplying
function sources.use_generator(device, intent)
  if not generator.fitted(device) then return false end
  local settings = device.settings
  generator.call(device, rule(device, settings))
  if settings.generator_enable == 0 or not generator.supplying(device) then return false end
  if settings.generator_output_mode == "charge_power" then
    generator.charge(intent, settings.generator_charge_power, math.huge)
  else
    generator.charge(intent, math.huge, settings.generator_rated_power * settings.generator_rate / 100)
  end
  return true
end

---@param device Firmware
---@param intent table as the mode or the dispatch left it
function sources.join(device, intent)
  intent.role = ROLES[device.settings.parallel_role]
  parallel.share_pv_limit(device, intent)
end

return sources
