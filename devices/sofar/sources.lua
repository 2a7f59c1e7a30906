-- The other sources on its site: the units in parallel with it, and a generator.
local generator = require "lib.generator"
local parallel = require "lib.parallel"

local sources = {}

local GENERATOR_SHARE = 0.8 -- of its rating, which an installer would enter

local function commission(device, settings)
  local role = parallel.commission(device)
  if not role or settings.parallel_control == "on" then return end
  settings.parallel_control, settings.parallel_master_slave = "on", role
  settings.parallel_address = device.parallel.position
end

---Gives the intent its role, and finds the cause of a parallel fault.
---@param device Firmware
---@param causes table<string, boolean>
---@param intent table
function sources.join(device, causes, intent)
  local settings = device.settings
  commission(device, settings)
  intent.role = settings.parallel_control == "on" and settings.parallel_master_slave or "free"
  local clash = false
  if device.memory.on_cable then
    device.parallel.address = settings.parallel_address
    clash = device:watch "parallel.address_taken"
  end
  causes.parallel_fault = clash or parallel.trouble(device, intent.role) ~= nil
end

---In generator mode it starts the generator by the SoC, and charges from it.
---@param device Firmware
---@param intent table
function sources.use_generator(device, intent)
  local options, in_mode = device.options, device.settings.energy_storage_mode == "generator"
  local called = generator.call(device,
    { allowed = in_mode, start_pct = options.generator_start_pct, stop_pct = options.generator_stop_pct })
  if not (in_mode and generator.supplying(device)) then return end
  local limit_w = options.generator_limit_w or GENERATOR_SHARE * device.site.generator.rated_w
  if called then return generator.charge(intent, intent.input_limit_w or math.huge, limit_w) end
  generator.carry(intent, limit_w)
end

return sources
