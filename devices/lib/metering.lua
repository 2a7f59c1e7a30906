-- What energy meters, and the inverters that read one, have in common.
local metering = {}

---Sets every energy counter to 0.
---@param device Firmware a meter
function metering.clear_energy(device)
  local reading = device.reading
  for _, part in ipairs{ reading, reading.l1, reading.l2, reading.l3 } do
    part.imported_wh, part.exported_wh, part.imported_varh, part.exported_varh = 0, 0, 0, 0
  end
  reading.apparent_vah, reading.charge_ah = 0, 0
  for _, part in ipairs{ device.quadrants, device.quadrants_l1, device.quadrants_l2, device.quadrants_l3 } do
    part.q1_varh, part.q2_varh, part.q3_varh, part.q4_varh, part.forward_vah, part.reverse_vah = 0, 0, 0, 0, 0, 0
  end
end

---Inverts an inverter's second meter, if it has one. That adds to whichever way the scenario has fitted it.
---@param device Firmware
---@param turned boolean
function metering.turn_meter2(device, turned)
  if turned == (device.memory.meter2_turned or false) or not device:has_part "meter2" then return end
  device.meter2.reversed, device.memory.meter2_turned = not device.meter2.reversed, turned
end

return metering
