local plant = require "vplant"
local rig = require "rig"
local near = rig.near

plant.clock{ start = "2026-06-21T22:00:00+02:00", step = "1m" }

do -- Voltage behind an impedance: V (230 - V) = R P gives 220 V at 4400 W and 0.5 Ohm.
  local site = plant.site{ name = "weak", grid = { resistance_ohm = 0.5 }, load = { phase = 2, power_w = 4400 } }
  rig.test(function()
    near(site.grid.l2.voltage_v, 220, 1e-6)
    near(site.grid.l1.voltage_v, 230, 1e-6)
    near(site.grid.neutral_current_a, 20, 1e-6)
    near(site.grid.l3.line_voltage_v, 230 * math.sqrt(3), 1e-6)
  end)
end

do -- Export lifts the voltage.
  local site = rig.inverter({ name = "lift", grid = { resistance_ohm = 0.5 } },
    { phases = 1, phase = 3, battery = false, pv = { available_w = 9000 } }, { export_limit_w = 4800 })
  rig.test(function() near(site.grid.l3.voltage_v, 240, 1e-6) end)
end

do -- Reactive power, and a lost phase.
  local site = plant.site{ name = "motor", load = { power_w = 2400, power_factor = 0.8 } }
  rig.test(function()
    near(site.grid.reactive_var, 1800, 1e-6)
    near(site.grid.apparent_va, 3000, 1e-6)
    near(site.grid.angle_deg, 36.87, 0.01)
    near(site.grid.neutral_current_a, 0, 1e-6)
    site.grid.l1.online = false
    near(site.grid.power_w, 1600, 1e-6)
    assert(site.grid.l1.voltage_v == 0 and site.grid.l1.frequency_hz == 0 and site.load.demand_w == 2400)
  end)
end

do -- Daily counters start again at local midnight; totals go on.
  local site, inverter = rig.inverter({ name = "days", load = 1000 }, { battery = false, pv = { available_w = 0 } })
  local meter, at_inverter = rig.meter(site, { name = "meter" }), rig.meter(site, { name = "pv", at = inverter })
  rig.test(function()
    plant.wait "119m"
    near(meter.reading.imported_today_wh, 1000 * 119 / 60, 1e-6)
    plant.wait "1m"
    assert(meter.reading.imported_today_wh == 0 and site.grid.imported_today_wh == 0)
    inverter.pv.available_w = 3000
    plant.wait "1h"
    near(meter.reading.imported_wh, 2000, 1e-6)
    near(inverter.pv.produced_today_wh, 3000, 1e-6)
    near(at_inverter.reading.exported_wh - meter.reading.exported_wh, 1000, 1e-6)
    plant.wait "23h"
    assert(inverter.pv.produced_today_wh == 0 and inverter.pv.string1.produced_today_wh == 0)
    near(inverter.pv.produced_wh, 72000, 1e-3)
  end)
end

do -- Phases that cancel leave no residue to decide the direction of apparent energy, or the angle.
  local site = rig.inverter({ name = "cancelling", load = { phase = 1, power_w = 700 } }, {})
  local meter = rig.meter(site, { name = "meter" })
  rig.test(function()
    for power_w = 701, 760 do
      site.load.power_w = power_w + 0.1
      plant.wait "1m"
      assert(site.grid.angle_deg == 0 and site.grid.l1.power_w > 400)
    end
    assert(meter.quadrants.reverse_vah == 0 and meter.quadrants.forward_vah > 900)
  end)
end

do -- However clouds drift or jump, they take what Kasten and Czeplak say from the clear sky of Haurwitz.
  local weather = plant.site{ name = "drifting", longitude = -120 }.weather
  rig.test(function()
    for _, stride_pct in ipairs { 0.7, 23 } do
      for cover_pct = 100, 0, -stride_pct do
        weather.cloud_pct = cover_pct
        plant.wait "1m"
        local up = math.cos(math.rad(weather.sun_zenith_deg))
        near(weather.ghi_w_m2, 1098 * up * math.exp(-0.059 / up) * (1 - 0.75 * (cover_pct / 100) ^ 3.4), 1e-6)
      end
    end
  end)
end

do -- A load that wanted nothing wakes however it is set.
  local site = plant.site{ name = "waking" }
  rig.test(function()
    for _, wake in ipairs {
      function() site.load.l2.power_w = 300 end,
      function() site.load.power_w = 300 end,
      function() site.load.reactive_var = 300 end,
    } do
      site.load.power_w = 0
      plant.wait "1m"
      assert(site.grid.apparent_va == 0)
      wake()
      near(site.grid.apparent_va, 300, 1e-6)
    end
  end)
end
