-- Parallel operation. One unit is made the master, and the free ones on its cable become its slaves.
local parallel = require "lib.parallel"

local group = {}

---A slave that loses the cable stays one, and reports the fault.
local function role_of(device, settings)
  if settings.parallel_role == "master" then return "master" end
  if not device.memory.on_cable then return "free" end
  local cut_off = settings.parallel_state == "slave" and device:watch "parallel.missing" > 0
  return (device:watch "parallel.masters" > 0 or cut_off) and "slave" or "free"
end

---Shows the unit's role, and raises its fault.
---@param device Firmware
---@return "free"|"master"|"slave"
function group.run(device)
  local settings = device.settings
  if parallel.commission(device) == "master" then settings.parallel_role = "master" end
  local role = role_of(device, settings)
  settings.parallel_state, settings.leads = role, role == "master" and 1 or 0
  device:raise("parallel_fault", parallel.trouble(device, role))
  return role
end

return group
