-- What energy meters have in common.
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

return metering
