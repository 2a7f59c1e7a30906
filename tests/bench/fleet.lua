-- scenarios/fleet.lua, which prints its simulated and its processor time at the start and every `every` steps.
-- With `steps` it stops after that many. A first line gives the processor time after `warm` sites.
local plant = require "vplant"

local every, steps = tonumber(plant.args.every or 1), tonumber(plant.args.steps)
local warm, add_site = tonumber(plant.args.warm), plant.site
plant.args.every, plant.args.steps, plant.args.warm = nil, nil, nil

function plant.site(options)
  if warm and options.name == "site" .. warm + 1 then print(-1, os.clock()) end
  return add_site(options)
end

dofile((debug.getinfo(1, "S").source:match "^@(.*/)" or "") .. "../../scenarios/fleet.lua")
collectgarbage() -- a large fleet does so itself, and a small one must compare with it

local function report()
  print(plant.now(), os.clock())
  io.stdout:flush()
end

plant.script(report)
plant.every(every, report)
if steps then plant.after(steps, plant.stop) end
