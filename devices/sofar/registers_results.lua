-- Sofar Modbus-G3, 0x1300-0x165F: autotest results, the IV curve, the event history and the energy statistics.
local lists = require "lib.lists"
local rows = require "sofar.rows"

local function autotest()
  local list = {}
  for n = 1, 48 do
    local row = { addr = 0x1303 + n, name = "italy_autotest_result" .. n }
    if n % 2 == 0 and n <= 32 then
      row.unit = "ms"
    elseif n <= 32 then
      row.scale, row.unit = n <= 16 and 0.1 or 0.01, n <= 16 and "V" or "Hz"
    end
    list[n] = rows.only_if(n <= 32, row)
  end
  return list
end

---@return table[] rows
return function()
  local list = autotest()
  for n = 1, 150 do
    local addr = 0x1344 + 64 * ((n - 1) // 30) + 2 * ((n - 1) % 30)
    lists.append(list, {
      { addr = addr, name = "iv_curve_voltage" .. n, scale = 0.1, unit = "V" },
      { addr = addr + 1, name = "iv_curve_current" .. n, scale = 0.01, unit = "A" },
    })
  end
  lists.append(list, {
    { addr = 0x1480, count = 100, stride = 4, rows = {
      { addr = 0, name = "history_event#_id", on_read = true, help = "The fault's ID; event 1 is the newest" },
      { addr = 1, name = "history_event#_year_month", on_read = true, help = "A byte each; the year counts from 2000" },
      { addr = 2, name = "history_event#_day_hour", on_read = true, help = "A byte each" },
      { addr = 3, name = "history_event#_minute_second", on_read = true, help = "A byte each" },
    } },
    { addr = 0x1610, count = 40, name = "energy_statistics#", type = "u32", scale = 10, unit = "Wh", wrap = true, on_read = true },
  })
  return list
end
