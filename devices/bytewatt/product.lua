-- Makes a profile from what sets one Bytewatt model apart.
local faults = require "bytewatt.faults"
local firmware = require "bytewatt.firmware"
local hardware = require "lib.hardware"
local lists = require "lib.lists"
local quirks = require "bytewatt.quirks"
local registers = require "bytewatt.registers"
local registers_settings = require "bytewatt.registers_settings"
local upgrade = require "bytewatt.upgrade"

---@class BytewattModel
---@field title string
---@field code string as in its name
---@field subtype integer the content of register 1119
---@field phases 1|3
---@field ratings_w number[]
---@field rated_w number the default
---@field pv { strings: integer, nominal_v: number, max_v: number }
---@field pack { voltage_v: number, capacity_wh: number, least: integer, in_series: boolean } one battery pack

local CELL_V = { lfp = 3.2, nmc = 3.7, lead_acid = 2 }

-- Gaps within these blocks read 0.
local BLOCKS = {
  { 0x0000, 0x0036 }, { 0x0080, 0x00B6 }, { 0x0100, 0x0148 }, { 0x0500, 0x0649 }, { 0x0800, 0x0862 },
}

---The packs that make up the capacity which the scenario asks for.
local function battery_defaults(pack, given)
  local capacity_wh = hardware.positive(given.capacity_wh) or pack.least * pack.capacity_wh
  local packs = math.min(math.max(pack.least, (capacity_wh / pack.capacity_wh + 0.5) // 1), registers.PACKS)
  local cells = (pack.voltage_v / (CELL_V[given.chemistry] or CELL_V.lfp) + 0.5) // 1
  return {
    capacity_wh = capacity_wh,
    cells_per_module = cells,
    cells = pack.in_series and cells * packs or cells,
    piles = pack.in_series and 1 or packs,
  }
end

local function defaults(model, options)
  if #options.serial > 16 then error("serial has more than 16 characters", 0) end
  local rated_w = options.rated_w or model.rated_w
  return {
    rated_w = model.rated_w,
    phases = model.phases,
    pv = { strings = model.pv.strings, nominal_v = model.pv.nominal_v, peak_w = rated_w },
    battery = battery_defaults(model.pack, hardware.part(options, "battery")),
    aux1 = { power_w = 2000 },
    aux2 = { power_w = 1000 },
    ev_charger = { power_w = 22080 },
  }
end

local function spaces(model, variant)
  local rows = lists.join { registers.rows(model, variant), registers_settings(variant) }
  return { {
    name = "holding", read = { 0x03 }, write = { 0x06, 0x10 }, rows = rows, partial_write = "merge",
    spans = variant.zeros_outside_blocks and { { 0x0000, 0xFFFF } } or BLOCKS,
  } }
end

local function state()
  local flags = { converting = 0, pv_meter_read = 0, may_charge = 0, may_discharge = 0 }
  for pack = 1, registers.PACKS do flags["battery" .. pack .. "_fitted"] = 0 end
  return flags
end

---@param model BytewattModel
---@return table profile
return function(model)
  return {
    title = model.title,
    kind = "inverter",
    mode = "work_mode",
    ratings_w = model.ratings_w,
    line = { unit = 0x55, baud = 9600, parity = "none", stop_bits = 1, reply_delay = "30ms", least_interval = "300ms" },
    options = { serial = { default = "BW" .. model.code .. "24110500001", help = "Of the EMS: up to 16 characters" } },
    quirks = quirks,
    defaults = function(options) return defaults(model, options) end,
    circuits = {
      { name = "aux1", on = "site" }, { name = "aux2", on = "site" }, { name = "ev_charger", on = "site" },
      { name = "backup_load1", on = "backup" }, { name = "backup_load2", on = "backup" },
      { name = "backup_load3", on = "backup" },
    },
    spaces = function(variant) return spaces(model, variant) end,
    faults = faults.list,
    state = state(),
    keeps = upgrade.versions,
    firmware = firmware(model),
    functions = { [0x20] = upgrade.command, [0x21] = upgrade.content },
  }
end
