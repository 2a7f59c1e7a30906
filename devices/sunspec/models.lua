-- Lays SunSpec models out as rows: the marker, each model's ID and length, its points in order, and the end model.
local models = {}

---A point is `{ NAME, TYPE, ... }` with the keys of a row, and these. One with no content is "not implemented".
---@class Point
---@field sf string? its scale factor, in the same model. `scale` is then the worth of one of SunSpec's units
---@field holds number? for a scale factor: the largest magnitude that its points must hold
---@field finest integer? for a scale factor: its value, unless that cannot hold as much
---@field shown boolean? a setting that only the firmware sets

---@class Model
---@field id integer
---@field name string starts the name of each row
---@field points Point[]

local TYPES = {
  uint16 = { type = "u16", missing = 0xFFFF, most = 0xFFFE },
  int16 = { type = "s16", missing = -0x8000, most = 0x7FFF },
  uint32 = { type = "u32", missing = 0xFFFFFFFF, words = 2 },
  acc32 = { type = "u32", words = 2, most = 0xFFFFFFFF },
  acc64 = { type = "u64", words = 4 },
  string = { type = "text" },
  pad = { type = "u16" },
}
TYPES.enum16, TYPES.bitfield16, TYPES.count = TYPES.uint16, TYPES.uint16, TYPES.uint16
TYPES.sunssf, TYPES.bitfield32 = TYPES.int16, TYPES.uint32

local POINT_KEYS = { [1] = true, [2] = true, sf = true, holds = true, finest = true, shown = true }

---Each scale factor is the finest that fits every point which uses it.
---@param points Point[]
---@param coarser integer added to those that follow the device's size
---@return table<string, integer>
local function exponents_of(points, coarser)
  local most, exponents = {}, {}
  for _, point in ipairs(points) do
    if point.sf then most[point.sf] = math.min(most[point.sf] or math.huge, TYPES[point[2]].most or math.huge) end
  end
  for _, point in ipairs(points) do
    local exponent = point.finest
    if point.holds then
      while point.holds > most[point[1]] * 10 ^ exponent do exponent = exponent + 1 end
      exponent = exponent + coarser
    end
    exponents[point[1]] = exponent
  end
  return exponents
end

-- A limit must be a number of counts, or a master could not write back what it read.
local function whole_counts(value, step)
  return value and math.floor(value / step + 0.5) * step
end

local function apply_exponent(row, name, exponent)
  row.exponent, row.scale = name, (row.scale or 1) * 10 ^ exponent
  if exponent < 0 then return end
  row.default = whole_counts(row.default, row.scale)
  row.range = row.range and { whole_counts(row.range[1], row.scale), whole_counts(row.range[2], row.scale) }
end

local function row_of(model, point, exponents)
  local shape = TYPES[point[2]]
  local row = { name = model.name .. "_" .. point[1], type = shape.type, missing = shape.missing }
  for key, value in pairs(point) do
    if not POINT_KEYS[key] then row[key] = value end
  end
  row.const = exponents[point[1]] or row.const
  if not (row.const or row.value or row.bits or row.fields or row.access or row.fixed or point.shown) then
    row.const, row.help = shape.type == "text" and "" or shape.missing or 0, "Not implemented"
  elseif point.sf then
    apply_exponent(row, model.name .. "_" .. point.sf, exponents[point.sf])
  end
  return row, row.words or shape.words or 1
end

local function add_model(rows, addr, model, quirks)
  local exponents, length = exponents_of(model.points, quirks.coarse_scale and 1 or 0), 0
  for _, point in ipairs(model.points) do
    local row, words = row_of(model, point, exponents)
    row.addr, length = addr + 2 + length, length + words
    rows[#rows + 1] = row
  end
  rows[#rows + 1] = { addr = addr, name = model.name .. "_ID", const = model.id }
  rows[#rows + 1] = { addr = addr + 1, name = model.name .. "_L", const = length }
  return addr + 2 + length
end

---@param list Model[]
---@param quirks table
---@return table[] spaces
function models.spaces(list, quirks)
  local rows = { { addr = quirks.base_address, name = "marker", type = "text", words = 2, const = "SunS" } }
  local addr = quirks.base_address + 2
  for _, model in ipairs(list) do addr = add_model(rows, addr, model, quirks) end
  if quirks.end_model then add_model(rows, addr, { id = 0xFFFF, name = "end", points = {} }, quirks) end
  return { { name = "holding", read = { 0x03 }, write = { 0x06, 0x10 }, rows = rows } }
end

return models
