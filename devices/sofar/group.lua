-- What all of Sofar's commit groups share: the result codes, and the faults that make a commit fail.
local results = require "sofar.results"

local function hardware_failure(device, stores)
  if device:has_fault "sci_comm_lose_dc" or device:has_fault "sci_comm_lose_ac" then
    return results.controller_silent, "the controller does not answer"
  end
  if stores and device:has_fault "comm_eeprom_fault" then return results.storage_failed, "the EEPROM is faulty" end
end

local function commit_delay_s(device)
  return device.quirks.commit_delay_s
end

---@param group table a CommitGroup, which may lack `done`, `fields` and `duration_s`
---@return CommitGroup
return function(group)
  local check = group.check
  group.done, group.fields = results.done, group.fields or {}
  group.duration_s = group.duration_s or commit_delay_s
  function group.check(device, values, command)
    local failure, reason = hardware_failure(device, #group.fields > 0)
    if failure or not check then return failure, reason end
    return check(device, values, command)
  end
  return group
end
