-- The backup box, which sheds the circuits backup_load1 to 3 in an island: by charge, and by priority on an overload.
local LOADS = { "backup_load1", "backup_load2", "backup_load3" }
local RETURN_PCT = 5

---Sheds the running loads of the lowest priority. Priority 1 is never shed.
local function relieve(device, shed)
  for priority = 3, 2, -1 do
    local relieved = false
    for _, name in ipairs(LOADS) do
      if device.settings[name .. "_priority"] == priority and not shed[name] then
        shed[name], relieved = "overload", true
      end
    end
    if relieved then return true end
  end
  return false
end

local function shed_by_charge(device, shed, name)
  if shed[name] == "overload" or not device.battery.present then return end
  local level_pct = device.settings[name .. "_soc"] + (shed[name] and RETURN_PCT or 0)
  shed[name] = device:below("battery.soc_pct", level_pct) and "charge" or nil
end

---@param device Firmware
return function(device)
  local islanding = device.islanded or device.state == "island_waiting"
  local active = islanding and device.settings.backup_box_enable == 1
  local shed = active and device.memory.shed or {}
  device.memory.shed = shed
  if active and device.alarm.overloaded and relieve(device, shed) then device.alarm.overloaded = false end
  for _, name in ipairs(LOADS) do
    if active then shed_by_charge(device, shed, name) end
    device[name].switched_on = not shed[name]
  end
end
