local plant = require "vplant"
local rig = require "rig"
local near = rig.near

plant.clock{ step = "1s" }

local function balanced(site)
  local total = site.total
  plant.always(function()
    return math.abs(site.grid.power_w + total.pv_w - total.load_w - total.battery_w - total.loss_w) < 1e-4
  end, "the power balance holds")
end

local function charger(site, name, battery, available_w, intent)
  local options = { name = name, rated_w = 100e3, battery = battery, pv = { available_w = available_w } }
  return rig.charger(site, options, intent)
end

-- An inverter and two chargers that have 60 and 30 kW on offer.
local function coupled(name, load_w, battery, intent, first_intent)
  battery.capacity_wh, battery.cells = 400e3, 240
  local site, inverter = rig.inverter({ name = name, load = load_w }, { rated_w = 100e3, battery = battery }, intent)
  balanced(site)
  plant.always(function() return inverter.battery.current_a < inverter.battery.charge_limit_a + 1e-6 end,
    "the BMS's limit holds for the sum")
  local first = charger(site, "a", inverter.battery, 60e3, first_intent)
  return site, inverter, first, charger(site, "b", inverter.battery, 30e3)
end

do -- Chargers serve the load first, and the battery gets the rest.
  local site, inverter, a, b = coupled("self_use", 40e3, {})
  rig.test(function()
    near(site.grid.power_w, 0, 1)
    near(a.pv.power_w + b.pv.power_w, 90e3, 1e-3)
    near(inverter.dc_bus.drawn_w, 40e3 + inverter.converter.loss_w, 1)
    assert(inverter.battery.power_w > 45e3 and inverter.pv.power_w == 0 and inverter.dc_bus.chargers == 2)
    near(a.inverter.ac.power_w, 40e3, 1)
    a.pv.available_w, b.pv.available_w = 0, 0
    plant.wait "20s"
    near(site.grid.power_w, 0, 1)
    assert(inverter.battery.power_w < -40e3)
  end)
end

do -- With no way out, the BMS's limit curtails both by the same share.
  local site, inverter, a, b = coupled("limited", 0, { max_charge_a = 30 }, { export_limit_w = 0 })
  rig.test(function()
    plant.wait "20s"
    near(inverter.battery.current_a, 30, 1e-6)
    near(site.grid.power_w, 0, 1)
    near(a.output_w / a.pv.available_w, b.output_w / b.pv.available_w, 0.005)
  end)
end

do -- The grid charges only with what the chargers leave of the limit.
  local site, inverter, a = coupled("both", 0, { max_charge_a = 150 }, { hold = "bridge", low_w = -1e5, high_w = -1e5 })
  rig.test(function()
    plant.wait "20s"
    near(inverter.battery.current_a, 150, 0.01)
    near(a.pv.power_w, 60e3, 1)
    assert(site.grid.power_w > 30e3 and site.grid.power_w < 40e3)
    near(inverter.dc_bus.returned_w, site.grid.power_w - inverter.converter.loss_w, 1e-3)
  end)
end

do -- They charge while the inverter is stopped, up to its ceiling.
  local _, inverter, a = coupled("stopped", 0, {}, { running = false, soc_ceiling_pct = 51 })
  rig.test(function()
    assert(inverter.battery.power_w > 85e3)
    plant.wait "5m"
    near(inverter.battery.soc_pct, 51, 1e-6)
    assert(a.pv.power_w == 0)
    near(a.pv.producing_s, inverter.battery.charging_s, 1)
    near(inverter.battery.charging_s, 4000 / 87e3 * 3600, 8)
  end)
end

do -- A charger above its own ceiling still feeds the inverter.
  local _, inverter, a, b = coupled("ceiling", 20e3, {}, { export_limit_w = 0 }, { soc_ceiling_pct = 40 })
  rig.test(function()
    near(a.output_w, inverter.dc_bus.drawn_w, 1e-3)
    near(b.output_w, inverter.battery.power_w, 1e-3)
  end)
end

do -- They carry an island.
  local site, inverter, a = coupled("island", 0, { soc_pct = 100 })
  rig.test(function()
    inverter.load, site.grid.online = 30e3, false
    plant.wait "10s"
    assert(inverter.islanded and a.pv.curtailed_w > 30e3)
    near(inverter.dc_bus.fed_w - inverter.battery.power_w, 30e3 + inverter.converter.loss_w, 1e-3)
  end)
end

do -- Two chargers with no inverter; charging ends at the voltage that one asks for.
  local site = plant.site{ name = "alone" }
  local a = charger(site, "a", { capacity_wh = 400e3, cells = 240, max_charge_a = 100 }, 60e3)
  local b = charger(site, "b", a.battery, 60e3)
  local tapered = charger(site, "c", { capacity_wh = 400e3, cells = 240 }, 60e3,
    { charge_limit_a = 50, charge_end_v = 820, charge_taper_v = 100 })
  balanced(site)
  rig.test(function()
    plant.wait "2s"
    near(a.output_a, 50, 1e-6)
    near(b.battery.current_a, 100, 1e-6)
    near(tapered.battery.current_a, 50 * (820 - tapered.battery.voltage_v) / 100, 0.01)
    assert(site.grid.power_w == 0)
  end)
end

do -- The default grid suits what is installed; a given impedance stays.
  local large = { rated_w = 500e3, battery = false, pv = { available_w = 600e3 } }
  local site, inverter = rig.inverter({ name = "large" }, large)
  local weak = rig.inverter({ name = "weak", grid = { resistance_ohm = 0.01 } }, large)
  rig.test(function()
    plant.wait "15m"
    assert(inverter.on_grid and weak.grid.resistance_ohm == 0.01)
    near(site.grid.power_w, -500e3, 1)
    near(site.grid.voltage_v, 233.6, 0.1)
    near(site.grid.reactance_ohm, 0.002, 1e-9)
  end)
end
