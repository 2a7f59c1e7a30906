-- Makes a profile from what sets one Bytewatt model apart.
local faults = require "bytewatt.faults"
local firmware = require "bytewatt.firmware"
local hardware = require "lib.hardware"
local lists = require "lib.lists"
local quirks = require "bytewatt.quirks"
local registers = require "bytewatt.registers"
local registers_settings = require "bytewatt.registers_settings"
local upgrade = require "bytewatt.upgrade"

---@class BytewattModel: InverterRange
---@field code string as in its name
---@field subtype integer the content of register 1119
---@field pack { voltage_v: number, capacity_wh: number, least: integer, in_series: boolean } one battery pack

-- Gaps within these blocks read 0.
local BLOCKS = {
  { 0x0000, 0x0036 }, { 0x0080, 0x00B6 }, { 0x0100, 0x0148 }, { 0x0500, 0x0649 }, { 0x0800, 0x0862 },
}

---The packs that make up the capacity which the scenario asks for.
local function battery_defaults(pack, given)
  local capacity_wh = hardware.positive(given.capacity_wh) or pack.least * pack.capacity_wh
  local packs = math.min(math.max(pack.least, (capacity_wh / pack.capacity_wh + 0.5) // 1), registers.PACKS)
  local cells = hardware.cells(pack.voltage_v, given.chemistry)
  return {
    capacity_wh = capacity_wh,
    cells_per_module = cells,
    cells = pack.in_series and cells * packs or cells,
    piles = pack.in_series and 1 or packs,
  }
end

local function add_defaults(model, options, defaults)
  local battery = hardware.part(options, "battery")
  hardware.check_lengths(options, { serial = 16 })
  if (hardware.positive(battery.piles) or 0) > registers.PACKS then
    error(("battery.piles must be at most %d"):format(registers.PACKS), 0)
  end
  defaults.battery = battery_defaults(model.pack, battery)
  defaults.aux1, defaults.aux2, defaults.ev_charger = { power_w = 2000 }, { power_w = 1000 }, { power_w = 22080 }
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
  return hardware.inverter(model, {
    mode = "work_mode",
    line = { unit = 0x55, baud = 9600, parity = "none", stop_bits = 1, reply_delay = "30ms", least_interval = "300ms" },
    options = { serial = { default = "BW" .. model.code .. "24110500001", help = "Of the EMS: up to 16 characters" } },
    quirks = quirks,
    defaults = function(options, chosen) add_defaults(model, options, chosen) end,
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
  })
end
