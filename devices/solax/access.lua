-- The lock, which a password opens.
local timer = require "lib.timer"

local access = {}

local ADVANCED_PASSWORD = 6868
local LOCKED_REPLIES = { exception = 4, echo = "ignore", silence = "silent" }

---@param device Firmware
---@param write table
---@return any verdict
---@return string? reason
function access.check(device, write)
  if device.settings.lock_state == "locked" and not write.values.unlock_password then
    return LOCKED_REPLIES[device.quirks.locked_reply], "it is locked: write the password to 0000 with function 06"
  end
end

---@param device Firmware
---@param write table
function access.written(device, write)
  local password, settings = write.values.unlock_password, device.settings
  if not password then return end
  if password == ADVANCED_PASSWORD then
    settings.lock_state = "advanced"
  elseif password == settings.advanced_password and not device.quirks.only_6868_unlocks then
    settings.lock_state = "unlocked"
  else
    settings.lock_state = "locked"
  end
end

---@param device Firmware
---@param controlled boolean whether it is under remote control
function access.run(device, controlled)
  local after_s = device.quirks.relocks_after_s
  if after_s > 0 and timer.held(device, "relock", controlled and device.settings.lock_state ~= "locked", after_s) then
    device.settings.lock_state = "locked"
    timer.stop(device, "relock")
  end
end

return access
