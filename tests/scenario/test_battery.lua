local plant = require "vplant"
local rig = require "rig"
local near = rig.near

plant.clock{ step = "10s" }

local CHARGE = { hold = "battery", low_w = 2000, high_w = 2000 }
local DISCHARGE = { hold = "battery", low_w = -2000, high_w = -2000 }

-- Published open-circuit voltages at half charge.
for chemistry, cell_v in pairs { lfp = 3.299, nmc = 3.694, lead_acid = 2.059 } do
  local _, resting = rig.inverter({ name = "rest_" .. chemistry }, { battery = { chemistry = chemistry, cells = 100 } })
  local _, charging = rig.inverter({ name = "charge_" .. chemistry },
    { battery = { chemistry = chemistry, cells = 100, soc_pct = 0 } }, CHARGE)
  rig.test(function()
    near(resting.battery.voltage_v, 100 * cell_v, 1)
    local battery = charging.battery
    plant.wait "1h"
    near(battery.voltage_v * battery.current_a, 2000, 1e-6)
    near(battery.charged_wh, 2000, 6)
    near(battery.soc_pct, 20, 1.5)
    plant.expect(function() return battery.soc_pct > 99.9 end, { within = "24h" })
    assert(battery.charged_wh > 10000 and battery.charged_wh < (chemistry == "lead_acid" and 11200 or 10150))
    assert(not battery.trip.any)
  end)
end

do -- It stops exactly at a floor, however long the step.
  local _, inverter = rig.inverter({ name = "floor", load = 3000 }, {}, { soc_floor_pct = 20 })
  rig.test(function()
    plant.wait "2h"
    near(inverter.battery.soc_pct, 20, 1e-6)
    assert(inverter.battery.power_w == 0)
    near(inverter.battery.cycles, 0.3, 1e-6)
    assert(inverter.battery.soh_pct < 100)
  end)
end

do -- The limits taper near full and in the cold; cells and modules add up to the pack.
  local _, inverter = rig.inverter({ name = "taper" }, { battery = { max_charge_a = 50 } }, CHARGE)
  local battery = inverter.battery
  rig.test(function()
    assert(battery.charge_limit_a == 50)
    local cells_v, modules_v = 0, 0
    for i = 1, battery.cells do cells_v = cells_v + battery["cell" .. i].voltage_v end
    for i = 1, battery.modules do modules_v = modules_v + battery["module" .. i].voltage_v end
    near(cells_v, battery.voltage_v, 1e-6)
    near(modules_v, battery.voltage_v, 1e-6)
    assert(battery.cell_max_v > battery.cell_min_v)
    battery.soc_pct = 95
    near(battery.charge_limit_a, 10, 1e-6)
    battery.soc_pct, battery.temp_c = 50, -5
    assert(battery.trip.charge_cold and battery.relay_closed and battery.power_w == 0)
    assert(battery.discharge_limit_a > 0)
  end)
end

do -- Heat warns, then trips, and the relay closes again only 5 K lower.
  local _, inverter = rig.inverter({ name = "hot" }, {}, DISCHARGE)
  local battery = inverter.battery
  rig.test(function()
    battery.temp_c = 42
    assert(battery.alarm.discharge_hot and not battery.trip.any and battery.power_w < 0)
    battery.temp_c = 50
    assert(battery.trip.discharge_hot and not battery.relay_closed and battery.power_w == 0)
    plant.expect(function() return battery.power_w < 0 end, { within = "6h" })
    near(battery.temp_max_c, 40, 0.1)
  end)
end

do -- One cell ahead of the rest ends the charge early, below its trip voltage.
  local _, inverter = rig.inverter({ name = "unbalanced" }, { battery = { imbalance_pct = 20, soc_pct = 80 } }, CHARGE)
  rig.test(function()
    plant.wait "2h"
    near(inverter.battery.cell_max_v, 3.55, 0.01)
    assert(inverter.battery.soc_pct < 93 and not inverter.battery.trip.any)
  end)
end

do -- Cold cells yield 89 % of their charge at 0 C, and current warms a pack.
  local _, cold = rig.inverter({ name = "cold", weather = { room_temp_c = 0 } },
    { battery = { temp_c = 0, soc_pct = 100 } }, DISCHARGE)
  rig.test(function()
    plant.expect(function() return cold.battery.empty end, { within = "6h" })
    near(cold.battery.discharged_wh, 8900, 250)
    assert(cold.battery.temp_c > 0.5)
  end)
end
