-- The families and their models, from the protocol's figures 4.1.1 and 4.1.2.
local models = {}

---@alias JdaFamily "hbi"|"hbitl"|"pcs"|"pbd"

---@class JdaModel
---@field family JdaFamily
---@field name string
---@field rated_w integer
---@field type integer holding register 21
---@field dtc integer holding register 43
---@field old_dtc integer? that of the old generation, if there is one

---@type table<JdaFamily, table>
models.families = {
  hbi = { title = "JD Auspice HBI central hybrid inverter", default_w = 100000, strings = 1, cells = 160 },
  hbitl = { title = "JD Auspice HBITL string hybrid inverter", default_w = 10000, strings = 2, cells = 160 },
  pcs = { title = "JD Auspice PCS battery inverter", default_w = 250000, strings = 0, cells = 240 },
  pbd = { title = "JD Auspice PBD solar charger", default_w = 250000, strings = 5, cells = 240 },
}

-- The first of a rating is the one that `rated_w` selects.
---@type JdaModel[]
local ALL = {}

local function add(family, name, rated_kw, type_code, dtc, old_dtc)
  ALL[#ALL + 1] = { family = family, name = name, rated_w = math.floor(rated_kw * 1000), type = type_code, dtc = dtc,
    old_dtc = old_dtc }
end

for i, kw in ipairs { 30, 50, 100, 120, 150, 250 } do add("hbi", "HBI" .. kw, kw, i - 1, 22000 + i) end
add("hbi", "HBI30_V2", 30, 6, 22001)
add("hbi", "HBI50_V2", 50, 7, 22002)

add("hbitl", "HBI3500TLS", 3.5, 3, 22013)
add("hbitl", "HBI5KTLS", 5, 2, 22012)
add("hbitl", "HBI7500TL", 7.5, 2, 22007)
add("hbitl", "HBI7500TLS", 7.5, 1, 22011)
add("hbitl", "HBI10KTL", 10, 1, 22009)
add("hbitl", "HBI10KTLS", 10, 0, 22010)
add("hbitl", "HBI15KTL", 15, 5, 22015)
add("hbitl", "HBI20KTL", 20, 0, 22008)
add("hbitl", "HBI20KTLS", 20, 4, 22014)
add("hbitl", "HBI30KTL", 30, 6, 22016)
add("hbitl", "HBI40KTL", 40, 7, 22017)

for i, kw in ipairs { 50, 100, 250, 500 } do
  for j, suffix in ipairs { "", "TL", "U" } do
    local type_code = 3 * (i - 1) + j - 1
    add("pcs", "PCS" .. kw .. suffix, kw, type_code, 21028 + type_code, 21016 + type_code)
  end
end
add("pcs", "PCS630", 630, 12, 21040)

add("pbd", "PBD250", 250, 1, 23003)
add("pbd", "PBD350", 350, 0, 23002, 23001)

---The distinct values of a field among a family's models.
---@param family JdaFamily
---@param field "name"|"rated_w"
---@return table
function models.list(family, field)
  local list, seen = {}, {}
  for _, model in ipairs(ALL) do
    if model.family == family and not seen[model[field]] then
      list[#list + 1], seen[model[field]] = model[field], true
    end
  end
  return list
end

---Raises an error if the options name no model.
---@param family JdaFamily
---@param options table
---@return JdaModel
function models.choose(family, options)
  local rated_w = options.rated_w or not options.model and models.families[family].default_w
  for _, model in ipairs(ALL) do
    if model.family == family and (options.model or model.name) == model.name
      and (rated_w or model.rated_w) == model.rated_w then
      if options.generation == "old" and not model.old_dtc then error(model.name .. " has no old generation", 0) end
      return model
    end
  end
  error(("the rated_w of a %s is not %d"):format(options.model, rated_w), 0)
end

---Whether a row or a fault belongs to a model.
---@param model JdaModel
---@param of string? names of families and models; nil stands for all
---@return boolean
function models.has(model, of)
  local list = " " .. (of or model.family) .. " "
  return (list:find(" " .. model.family .. " ", 1, true) or list:find(" " .. model.name .. " ", 1, true)) ~= nil
end

return models
