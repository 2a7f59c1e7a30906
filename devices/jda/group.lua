-- HBIs or PCSs on a parallel cable. The one whose address is 0 or 1 is the master, and its mode holds for the sum.
local parallel = require "lib.parallel"
local protection = require "jda.protection"
local system = require "jda.system"

local group = {}

---Returns the unit's role, and raises the faults of its group.
---@param device Firmware
---@param config table
---@return "free"|"master"|"slave"
function group.watch(device, config)
  parallel.commission(device)
  if device.memory.on_cable then
    local peers = device:watch "parallel.peers"
    device.memory.most_peers = math.max(device.memory.most_peers or 0, peers)
    system.install(device, { parallel = "enabled", parallel_mark = 1, parallel_address = device.parallel.position,
      parallel_count = device.memory.most_peers + 1 })
  end
  local role = not config.parallel and "free" or config.parallel_address <= 1 and "master" or "slave"
  local trouble = parallel.trouble(device, role)
  local present = 1 + (device.memory.on_cable and device.parallel.peers or 0)
  protection.raise(device, "parallel_sync_signal_fault", trouble == "no_master")
  protection.raise(device, "parallel_pll_signal_fault", trouble == "many_masters")
  protection.raise(device, "canb_communication_fault",
    role ~= "free" and present + config.parallel_redundant < config.parallel_count)
  return role
end

return group
