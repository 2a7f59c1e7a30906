-- Inverters on a parallel cable. Firmware only gives `intent.role`; the plant shares out the master's intent.
local parallel = {}

parallel.PEERS = 9

---A row's `value` for the sum of a quantity over the unit and the peers that it hears.
---@param path string
---@return string
function parallel.sum(path)
  local terms = { path }
  for i = 1, parallel.PEERS do terms[#terms + 1] = ("parallel.peer%d.%s"):format(i, path) end
  return table.concat(terms, " + ")
end

---The role that an installer gives a unit: the first on a cable is its master. It is returned once, by the first call
---after the unit was wired to another. Call it on every `update`.
---@param device Firmware
---@return "master"|"slave"|nil
function parallel.commission(device)
  if device.memory.on_cable then return nil end
  local position = device.parallel.position
  if position == 0 then return nil end
  device.memory.on_cable = true
  return position == 1 and "master" or "slave"
end

---Why a master or a slave cannot run, if it cannot. Runs `update` when that changes.
---@param device Firmware
---@param role "free"|"master"|"slave"
---@return "no_master"|"many_masters"|nil
function parallel.trouble(device, role)
  if role == "free" then return nil end
  if not device.memory.on_cable then return role == "slave" and "no_master" or nil end
  local masters = device:watch "parallel.masters"
  return masters == 0 and "no_master" or masters > 1 and "many_masters" or nil
end

---Whether it runs in a group. Runs `update` when that changes.
---@param device Firmware
---@return boolean
function parallel.grouped(device)
  return device.memory.on_cable and device:watch "parallel.peers" > 0 or false
end

---Makes the PV limit that an intent has so far the whole group's. One that is set afterwards is the unit's own.
---@param device Firmware
---@param intent table
function parallel.share_pv_limit(device, intent)
  if parallel.grouped(device) then intent.group_pv_limit_w, intent.pv_limit_w = intent.pv_limit_w, nil end
end

return parallel
