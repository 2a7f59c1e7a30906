-- The plant of the lessons: a home on which nothing moves unless the learner or the lesson moves it.
local plant = require "vplant"

plant.clock{ start = "2026-06-21T11:00:00+02:00", step = "100ms" }

local home = plant.site{
  name = "home", load = 1200, weather = { ghi_w_m2 = 500 },
  grid = { voltage_v = 231.4, resistance_ohm = 0, reactance_ohm = 0 },
}
local inverter = home:device("solax.x3_hybrid_g4", {
  name = "inverter", rated_w = 10000, pv = { peak_w = 8000 }, battery = { capacity_wh = 17400, soc_pct = 57 },
  load = 150,
})
local meter = home:device("eastron.sdm630", { name = "meter", at = "grid" })
local ups = home:device("east.ea660", { name = "ups", rated_w = 10000, load = 900 })

local units = { [1] = inverter, [2] = meter, [3] = ups }
local lan = plant.tcp{ name = "lan", host = plant.args.host, port = plant.args.port, units = units }
local bus = plant.serial{ name = "bus", path = plant.args.path, baud = 19200, units = units }

local classroom = { home = home, inverter = inverter, meter = meter, ups = ups, bus = bus }

---A step's commands. The port is known only once the plant runs.
---@param options string
---@param value integer? to write
---@return fun(): string[]
function classroom.mbpoll(options, value)
  return function()
    return { ("mbpoll -p %d -0 -1 %s %s%s"):format(lan.port, options, lan.host, value and " " .. value or "") }
  end
end

---A step's test for a successful read of an input register.
---@param device Device
---@param address integer
---@return fun(request: Request): boolean
function classroom.reads(device, address)
  return function(request)
    return request.ok and request.device == tostring(device) and request.fn == 0x04
      and request.addr <= address and address < request.addr + request.count
  end
end

return classroom
