-- Ready-made functions of time for inputs: ramps and seeded noise.
local check = require "vplant.check"
local core = require "vplant.core"
local drivers = require "vplant.drivers"

local sources = {}

local function source(bind)
  return setmetatable({ bind = bind }, drivers.Source)
end

local RAMP = { from = check.finite, to = check.finite, over = check.duration, after = check.duration }

---Moves in a straight line, from when it is assigned, and then stays.
---@param options { to: number, over: number|string, from: number?, after: (number|string)? }
---@return Source
function sources.ramp(options)
  local ramp = check.options(options, RAMP, "plant.ramp", "to", "over")
  return source(function(input)
    local from = check.number(input.min, input.max)(ramp.from or input.setpoint, input.path)
    local to = check.number(input.min, input.max)(ramp.to, input.path)
    local begins_s, length_s = input.since_s + (ramp.after or 0) / 1000, ramp.over / 1000
    return function(seconds)
      if seconds >= begins_s + length_s then return to end
      return seconds <= begins_s and from or from + (to - from) * (seconds - begins_s) / length_s
    end
  end)
end

local function level(value, context)
  return drivers.takes(value) and value or check.finite(value, context)
end

---@class NoiseOptions
---@field sigma number
---@field mean (number|function|Source)?
---@field period (number|string)?
---@field min number?
---@field max number?
---@field name string?
local NOISE = {
  mean = level, sigma = check.number(0), period = check.period,
  min = check.finite, max = check.finite, name = check.text,
}

---Wanders smoothly about a mean. Its course depends only on the seed and on its input's path, or its name.
---@param options NoiseOptions
---@return Source
function sources.noise(options)
  local noise = check.options(options, NOISE, "plant.noise", "sigma")
  local period_s = (noise.period or 10000) / 1000
  return source(function(input)
    local mean = drivers.as_function(noise.mean or input.setpoint, input)
    local stream = core.random_stream(noise.name or input.path)
    local min, max = math.max(input.min, noise.min or input.min), math.min(input.max, noise.max or input.max)
    return function(seconds)
      local knot, share = math.modf(seconds / period_s)
      knot = math.tointeger(knot)
      -- Sine and cosine weights keep the deviation the same between the knots.
      local angle = share * math.pi / 2
      local wander = core.random_normal(stream, knot) * math.cos(angle)
        + core.random_normal(stream, knot + 1) * math.sin(angle)
      local value = mean(seconds) + noise.sigma * wander
      return value < min and min or value > max and max or value
    end
  end)
end

return sources
