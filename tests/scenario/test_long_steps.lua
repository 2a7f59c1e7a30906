-- A step that moves a battery across much of its curve must neither make energy nor miss a limit.
local plant = require "vplant"
local rig = require "rig"
local near = rig.near

plant.clock{ step = "4h" }

for _, chemistry in ipairs { "lfp", "nmc", "lead_acid" } do
  for _, imbalance_pct in ipairs { 0.5, 15 } do
    local intent = { hold = "battery", low_w = 1200, high_w = 1200, soc_floor_pct = 10, soc_ceiling_pct = 90 }
    local _, inverter = rig.inverter({ name = chemistry .. "_" .. math.floor(imbalance_pct) },
      { battery = { chemistry = chemistry, imbalance_pct = imbalance_pct, soc_pct = 10 } }, intent)
    rig.test(function()
      local battery = inverter.battery
      plant.wait "12h"
      near(battery.soc_pct, 90, 1e-8)
      intent.low_w, intent.high_w = -400, -400
      battery.connected = false -- an event, at which the firmware states its intent anew
      plant.wait "4h"
      battery.connected = true
      plant.wait "28h"
      near(battery.soc_pct, 10, 1e-8)
      -- At a tenth of its capacity an hour, a cell drops well under 1 % of its voltage; lead-acid drops more.
      local returned = battery.discharged_wh / battery.charged_wh
      assert(returned < 0.999 and returned > (chemistry == "lead_acid" and 0.9 or 0.99), returned)
    end)
  end
end

do -- From empty to full in one step, it takes its capacity and the loss of 0.077 Ohm Ah at a quarter of it an hour.
  local _, inverter = rig.inverter({ name = "at_once" }, { battery = { chemistry = "nmc", soc_pct = 0, temp_c = 25 } },
    { hold = "battery", low_w = 5000, high_w = 5000 })
  rig.test(function()
    plant.wait "4h"
    assert(inverter.battery.soc_pct == 100)
    near(inverter.battery.charged_wh, 10060, 15)
  end)
end
