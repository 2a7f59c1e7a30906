local plant = require "vplant"
local rig = require "rig"
local near = rig.near

local function group(name, load, intent, ...)
  local site, units = plant.site{ name = name, load = load }, {}
  local profile = { kind = "inverter", spaces = {}, options = { role = { default = "slave" } }, firmware = {
    update = function(device)
      device:intend(device.options.role == "master" and intent or {})
      device.intent.role = device.options.role
    end } }
  for i, options in ipairs { ... } do
    options.name, options.parallel, options.pv = "unit" .. i, units[1], options.pv or false
    options.role = options.role or i == 1 and "master" or "slave"
    options.battery = options.battery or { capacity_wh = 40000 }
    units[i] = site:device(profile, options)
  end
  return site, table.unpack(units)
end

do -- The load is shared by what each can give, and an empty battery's part goes to the others.
  local site, a, b, c = group("share", 9000, {}, {}, {}, { rated_w = 5000 })
  rig.test(function()
    plant.wait(20)
    near(site.grid.power_w, 0, 0.1)
    near(a.ac.power_w, 3600, 5)
    near(c.ac.power_w, 1800, 5)
    assert(a.parallel.peers == 2 and a.parallel.peer2.ac.power_w == c.ac.power_w and a.parallel.peer3.rated_w == 0)
    b.battery.soc_pct = 0
    plant.wait(20)
    near(site.grid.power_w, 0, 0.1)
    near(a.ac.power_w, 6000, 5)
    c.parallel.connected = false
    plant.wait(20)
    assert(c.ac.power_w == 0 and c.parallel.masters == 0 and a.parallel.peers == 1)
    near(a.ac.power_w, 9000, 0.1)
  end)
end

for i, case in ipairs {
  { { hold = "ac", low_w = 15000, high_w = 15000 }, grid_w = -14000 },
  { { hold = "ac", low_w = -7000, high_w = -7000 }, grid_w = 8000 },
  { { hold = "battery", low_w = 12000, high_w = 12000 }, battery_w = 12000 },
  { { battery_max_w = 0, export_limit_w = 2000 }, grid_w = -2000, battery_w = 0 },
  { { battery_min_w = math.huge, import_limit_w = 5000 }, grid_w = 5000 },
  { { battery_min_w = math.huge, input_limit_w = 3000 }, grid_w = 4000 },
  { { soc_ceiling_pct = 50 }, battery_w = 0 },
  { { input_limit_w = 0 }, grid_w = 0 },
  { { hold = "battery", group_pv_limit_w = 0 }, grid_w = 1000 },
  { { hold = "ac", low_w = math.huge, high_w = math.huge }, grid_w = -19000 },
} do -- The master's set points and limits hold for the sum.
  local site, a, b = group("law" .. i, 1000, case[1], {}, { pv = { available_w = 6000 } })
  rig.test(function()
    plant.wait(20)
    near(site.grid.power_w, case.grid_w or site.grid.power_w, 0.1)
    near(a.battery.power_w + b.battery.power_w, case.battery_w or site.total.battery_w, 0.1)
  end)
end

do -- A master whose own converter is stopped still leads.
  local site, _, b = group("stopped", 3000, { running = false }, {}, {})
  rig.test(function()
    plant.wait(20)
    near(b.ac.power_w, 3000, 0.1)
    near(site.grid.power_w, 0, 0.1)
  end)
end

do -- With two masters nobody runs.
  local site, a = group("rivals", 3000, {}, {}, { role = "master" })
  rig.test(function()
    plant.wait(20)
    assert(a.parallel.masters == 2)
    near(site.grid.power_w, 3000, 0.1)
  end)
end

do -- Without a cable: a hybrid stores what an AC-coupled PV inverter exports.
  local site, hybrid = rig.inverter({ name = "coupled", load = 1000 }, { pv = false })
  local pv = rig.add(site, { name = "pv", battery = false, pv = { available_w = 4000 } })
  rig.test(function()
    plant.wait(20)
    near(site.grid.power_w, 0, 0.1)
    near(hybrid.ac.power_w, 1000 - pv.ac.power_w, 0.1)
  end)
end
