-- A device's settings for firmware that all families share. A switch reads as a boolean, and a setting that the model
-- lacks reads as its default.
local holding = require "jda.registers_holding"
local models = require "jda.models"

local facts_by_model = {}

---Which settings are switches, and the defaults of those that only other families have.
local function facts_of(model)
  local own, foreign, switches = {}, {}, {}
  for _, row in ipairs(holding.every_row(model, {})) do
    switches[row.name] = row.enum == holding.SWITCH
    if models.has(model, row.of) then own[row.name] = true else foreign[row.name] = row.default or 0 end
  end
  for name in pairs(own) do foreign[name] = nil end
  return { foreign = foreign, switches = switches }
end

---@param model JdaModel
---@param device Firmware
---@return table
return function(model, device)
  facts_by_model[model] = facts_by_model[model] or facts_of(model)
  local facts, settings = facts_by_model[model], device.settings
  return setmetatable({}, { __index = function(_, name)
    local value = facts.foreign[name] or settings[name]
    if facts.switches[name] then return value == "enabled" end
    return value
  end })
end
