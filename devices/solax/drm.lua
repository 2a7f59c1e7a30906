-- The demand response modes of AS/NZS 4777.2. A scenario asserts one by forcing the fault of that name.
local drm = {}

local MODES = {
  { name = "drm0", help = "Demand response: disconnect" },
  { name = "drm1", limit = "input_limit_w", share = 0, help = "Demand response: do not absorb" },
  { name = "drm2", limit = "input_limit_w", share = 0.5, help = "Demand response: absorb at most 50 %" },
  { name = "drm3", limit = "input_limit_w", share = 0.75, help = "Demand response: absorb at most 75 %" },
  { name = "drm5", limit = "output_limit_w", share = 0, help = "Demand response: do not deliver" },
  { name = "drm6", limit = "output_limit_w", share = 0.5, help = "Demand response: deliver at most 50 %" },
  { name = "drm7", limit = "output_limit_w", share = 0.75, help = "Demand response: deliver at most 75 %" },
}

---@param faults table[] as a profile lists them
---@return table[] faults with one more for each mode
function drm.add_to(faults)
  for _, mode in ipairs(MODES) do table.insert(faults, { name = mode.name, help = mode.help }) end
  return faults
end

local function obeys(device, name)
  return device.settings.drm_function == "enabled" and device:has_fault(name)
end

---@param device Firmware
---@return boolean
function drm.disconnects(device)
  return obeys(device, "drm0")
end

---@param device Firmware
---@param intent table
function drm.narrow(device, intent)
  for _, mode in ipairs(MODES) do
    if mode.limit and obeys(device, mode.name) then
      intent[mode.limit] = math.min(intent[mode.limit] or math.huge, mode.share * device.rated_w)
    end
  end
end

return drm
