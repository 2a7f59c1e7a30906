-- The map of Pylontech's high-voltage BMS, as public clients read it. Functions 03 and 04 read the same map.
-- Addresses within a block count from the block's start.
local families = require "pylontech.families"
local faults = require "pylontech.faults"

local registers = {}

local FIRST, SYSTEM, PILE, PILE_SIZE = 0x0F84, 0x1100, 0x1400, 0x700
local MAX_CELLS, MAX_PILES, MAX_MODULES = families.MAX_CELLS, families.MAX_PILES, 75
local AWAKE = "not settings.asleep"

local EQUIPMENT = {
  { addr = 0x1000, name = "maker",             type = "text", words = 5, const = "Pylon" },
  { addr = 0x1005, name = "device_name",       type = "text", words = 5, fixed = true },
  { addr = 0x100A, name = "firmware_version",  fixed = true, help = "Major in the high byte" },
  { addr = 0x100B, name = "internal_version",  const = 1 },
  { addr = 0x100C, name = "piles",             value = "battery.piles" },
  { addr = 0x100D, name = "parallel_address",  const = 1 },
  { addr = 0x100E, name = "product_model",     type = "text", words = 16, fixed = true },
  { addr = 0x101E, name = "display_version",   const = 0x0100 },
  { addr = 0x1090, name = "sleep_command",     access = "w", enum = { sleep = 0x00AA, wake = 0x0055 } },
  { addr = 0x1091, name = "circuit_command#",  access = "w", count = 3, help = "Charge, discharge or relay command. Any value releases a latched voltage trip" },
  { addr = 0x1094, name = "run_command",       access = "w", enum = { run = 0x00AA } },
  { addr = 0x1095, name = "circuit_command4",  access = "w", help = "Like 1091" },
  { addr = 0x1096, reserved = 3, access = "rw" },
}

local function status_fields()
  return {
    { name = "state",                  bit = 0, width = 3, value = "battery.flow", enum = { charging = 1, discharging = 2, idle = 3 }, when = AWAKE },
    { name = "system_error",           bit = 3,  value = "settings.system_error" },
    { name = "current_protection",     bit = 4,  value = "settings.current_protection" },
    { name = "voltage_protection",     bit = 5,  value = "settings.voltage_protection" },
    { name = "temperature_protection", bit = 6,  value = "settings.temperature_protection" },
    { name = "voltage_alarm",          bit = 7,  value = "settings.voltage_alarm" },
    { name = "current_alarm",          bit = 8,  value = "settings.current_alarm" },
    { name = "temperature_alarm",      bit = 9,  value = "settings.temperature_alarm" },
    { name = "idle",                   bit = 10, value = "battery.idle", when = AWAKE },
    { name = "charging",               bit = 11, value = "battery.charging", when = AWAKE },
    { name = "discharging",            bit = 12, value = "battery.discharging", when = AWAKE },
    { name = "asleep",                 bit = 13, value = "settings.asleep" },
    { name = "fan_alarm",              bit = 14, value = "fault.fan_alarm" },
  }
end

local function switch_fields()
  return {
    { name = "discharge_circuit", bit = 0, value = "battery.relay_closed" },
    { name = "charge_circuit",    bit = 1, value = "battery.relay_closed" },
    { name = "precharge_circuit", bit = 2, value = "settings.precharging" },
    { name = "buzzer",            bit = 3, value = "settings.tripped" },
    { name = "heater",            bit = 4, const = 0, help = "None is fitted" },
    { name = "current_limiter",   bit = 5, value = "settings.limiting" },
    { name = "fan",               bit = 6, value = "settings.fan_running" },
    { name = "dry_contact",       bit = 7, value = "settings.tripped" },
  }
end

---The offsets that system and pile blocks have in common.
---@param quirks table
---@param shares integer into how many parts the battery's currents and energies are divided
---@param index_offset integer turns a place, which counts from 1, into the index on the wire
---@param soc_scale number
---@return table[]
local function common_rows(quirks, shares, index_offset, soc_scale)
  local amps, lifetime = 0.01 * shares, (quirks.lifetime_wh and 1 or 1000) * shares
  return {
    { addr = 0x00, name = "status",                  fields = status_fields() },
    { addr = 0x01, name = "protection",              bits = faults.bits.protection },
    { addr = 0x02, name = "alarm1",                  bits = faults.bits.alarm },
    { addr = 0x03, name = "voltage",                 scale = 0.1, value = "battery.voltage_v" },
    { addr = 0x04, name = "current",                 type = "s32", scale = amps, value = "battery.current_a" },
    { addr = 0x06, name = "bms_temperature",         type = "s16", scale = 0.1, value = "board_temp_c" },
    { addr = 0x07, name = "soc",                     scale = soc_scale, value = "battery.soc_pct" },
    { addr = 0x08, name = "cycles",                  value = "battery.cycles" },
    { addr = 0x09, name = "charge_voltage_limit",    scale = 0.1, value = "battery.charge_limit_v" },
    { addr = 0x0A, name = "charge_current_limit",    type = "u32", scale = amps, value = "battery.charge_limit_a" },
    { addr = 0x0C, name = "discharge_voltage_limit", scale = 0.1, value = "battery.discharge_limit_v" },
    { addr = 0x0D, name = "discharge_current_limit", type = "s32", scale = -amps, value = "battery.discharge_limit_a" },
    quirks.switches_zero and { addr = 0x0F, reserved = 1 } or { addr = 0x0F, name = "switches", fields = switch_fields() },
    { addr = 0x10, name = "max_cell_voltage",             scale = 0.001, value = "battery.cell_max_v" },
    { addr = 0x11, name = "min_cell_voltage",             scale = 0.001, value = "battery.cell_min_v" },
    { addr = 0x12, name = "max_cell_voltage_index",       offset = index_offset, value = "battery.extremes.cell_max_v_at" },
    { addr = 0x13, name = "min_cell_voltage_index",       offset = index_offset, value = "battery.extremes.cell_min_v_at" },
    { addr = 0x14, name = "max_cell_temperature",         type = "s16", scale = 0.1, value = "battery.extremes.cell_max_c" },
    { addr = 0x15, name = "min_cell_temperature",         type = "s16", scale = 0.1, value = "battery.extremes.cell_min_c" },
    { addr = 0x16, name = "max_cell_temperature_index",   offset = index_offset, value = "battery.extremes.cell_max_c_at" },
    { addr = 0x17, name = "min_cell_temperature_index",   offset = index_offset, value = "battery.extremes.cell_min_c_at" },
    { addr = 0x18, name = "max_module_voltage",           scale = 0.01, value = "battery.extremes.module_max_v" },
    { addr = 0x19, name = "min_module_voltage",           scale = 0.01, value = "battery.extremes.module_min_v" },
    { addr = 0x1A, name = "max_module_voltage_index",     offset = index_offset, value = "battery.extremes.module_max_v_at" },
    { addr = 0x1B, name = "min_module_voltage_index",     offset = index_offset, value = "battery.extremes.module_min_v_at" },
    { addr = 0x1C, name = "max_module_temperature",       type = "s16", scale = 0.1, value = "battery.extremes.module_max_c" },
    { addr = 0x1D, name = "min_module_temperature",       type = "s16", scale = 0.1, value = "battery.extremes.module_min_c" },
    { addr = 0x1E, name = "max_module_temperature_index", offset = index_offset, value = "battery.extremes.module_max_c_at" },
    { addr = 0x1F, name = "min_module_temperature_index", offset = index_offset, value = "battery.extremes.module_min_c_at" },
    { addr = 0x20, name = "soh",                     value = "battery.soh_pct" },
    { addr = 0x21, name = "remaining_energy",        type = "u32", scale = shares, value = "battery.stored_wh" },
    { addr = 0x23, name = "charged_this_cycle",      type = "u32", scale = shares, value = "battery.charged_today_wh" },
    { addr = 0x25, name = "discharged_this_cycle",   type = "u32", scale = shares, value = "battery.discharged_today_wh" },
    { addr = 0x27, name = "charged_today",           type = "u32", scale = shares, value = "battery.charged_today_wh" },
    { addr = 0x29, name = "discharged_today",        type = "u32", scale = shares, value = "battery.discharged_today_wh" },
    { addr = 0x2B, name = "charged_total",           type = "u32", scale = lifetime, value = "battery.charged_wh" },
    { addr = 0x2D, name = "discharged_total",        type = "u32", scale = lifetime, value = "battery.discharged_wh" },
    { addr = 0x2F, name = "force_charge_request",    value = "settings.wants_charge" },
    { addr = 0x30, name = "balance_charge_request",  value = "settings.wants_balancing" },
    quirks.error_word == "low" and { addr = 0x32, reserved = 1 } or { addr = 0x32, name = "error1_high", bits = faults.bits.error },
    quirks.error_word == "high" and { addr = 0x33, reserved = 1 } or { addr = 0x33, name = "error1_low", bits = faults.bits.error },
    { addr = 0x34, name = "error2",                  type = "u32", const = 0, help = "Its bits are not known" },
    { addr = 0x36, name = "modules",                 value = "battery.modules" },
    { addr = 0x37, name = "cells",                   value = "battery.cells" },
    { addr = 0x38, name = "charge_forbidden",        value = quirks.full_flag and "battery.full" or "battery.charge_forbidden" },
    { addr = 0x39, name = "discharge_forbidden",     value = "battery.discharge_forbidden" },
  }
end

---@param quirks table
---@param index_offset integer
---@return table[]
local function system_rows(quirks, index_offset)
  return {
    quirks.pile_count_zero and { addr = 0x31, reserved = 1 } or { addr = 0x31, name = "piles", value = "battery.piles" },
    { addr = 0x3A, name = "low_soc",                        value = "settings.low_soc" },
    { addr = 0x3B, name = "state_of_energy",                value = "battery.soc_pct" },
    { addr = 0x3C, name = "heartbeat",                      value = "settings.heartbeat", on_read = true, help = "Counts the reads that cover it" },
    { addr = 0x3D, name = "max_board_temperature",          type = "s16", scale = 0.1, value = "battery.extremes.board_max_c" },
    { addr = 0x3E, name = "min_board_temperature",          type = "s16", scale = 0.1, value = "battery.extremes.board_min_c" },
    { addr = 0x3F, name = "max_board_temperature_index",    offset = index_offset, value = "battery.extremes.board_max_c_at" },
    { addr = 0x40, name = "min_board_temperature_index",    offset = index_offset, value = "battery.extremes.board_min_c_at" },
    { addr = 0x41, name = "operation",                      setting = "operation", enum = { standby = 0x11, run = 0x22 }, default = "run" },
    { addr = 0x48, name = "insulation",                     value = "battery.insulation_kohm" },
    { addr = 0x49, name = "insulation_level",               value = "settings.insulation_level" },
    { addr = 0x4A, name = "max_terminal_temperature",       type = "s16", scale = 0.1, value = "terminal_max_c" },
    { addr = 0x4B, name = "min_terminal_temperature",       type = "s16", scale = 0.1, value = "terminal_min_c" },
    { addr = 0x4C, name = "max_terminal_temperature_index", offset = index_offset, value = "terminal_max_c_at" },
    { addr = 0x4D, name = "min_terminal_temperature_index", offset = index_offset, value = "terminal_min_c_at" },
    { addr = 0x4E, name = "alarm2",                         const = 0, help = "Its bits are not known" },
  }
end

---@param piles integer
---@return table[]
local function pile_rows(piles)
  return {
    { addr = 0x3A, name = "nominal_voltage",            scale = 0.1, setting = "nominal_v", fixed = true, unit = "V" },
    { addr = 0x3B, name = "nominal_capacity",           setting = "nominal_ah", fixed = true, unit = "Ah" },
    { addr = 0x3C, name = "terminal#_temperature",      type = "s16", scale = 0.1, count = 4, value = "terminal#.temp_c", help = "B+, B-, D+, D-" },
    { addr = 0x40, name = "max_terminal_temperature",   type = "s16", scale = 0.1, value = "terminal_max_c" },
    { addr = 0x41, name = "min_terminal_temperature",   type = "s16", scale = 0.1, value = "terminal_min_c" },
    { addr = 0x44, name = "max_board_temperature",      type = "s16", scale = 0.1, value = "battery.extremes.board_max_c" },
    { addr = 0x45, name = "min_board_temperature",      type = "s16", scale = 0.1, value = "battery.extremes.board_min_c" },
    { addr = 0x48, name = "state_of_energy",            value = "battery.soc_pct" },
    { addr = 0x49, name = "alarm2",                     const = 0, help = "Its bits are not known" },
    { addr = 0x4A, name = "continuous_charge_power",    scale = 100 * piles, value = "battery.charge_limit_w" },
    { addr = 0x4B, name = "continuous_discharge_power", scale = 100 * piles, value = "battery.discharge_limit_w" },
    { addr = 0x50, name = "serial_number",              type = "text", words = 16, fixed = true },
  }
end

local function array_rows()
  return {
    { addr = 0x060, name = "module#_voltage",     count = MAX_MODULES, scale = 0.01, value = "battery.module#.voltage_v" },
    { addr = 0x0B0, name = "module#_temperature", count = MAX_MODULES, type = "s16", scale = 0.1, value = "battery.module#.temp_c" },
    { addr = 0x100, name = "cell#_voltage",       count = MAX_CELLS,   scale = 0.001, value = "battery.cell#.voltage_v" },
    { addr = 0x400, name = "cell#_temperature",   count = MAX_CELLS,   type = "s16", scale = 0.1, value = "battery.cell#.temp_c" },
  }
end

---Moves a block's rows to its address, names them after it, and adds them to the map.
---@param rows table[]
---@param block table[]
---@param base integer
---@param prefix string
local function place(rows, block, base, prefix)
  for _, row in ipairs(block) do
    row.addr = base + row.addr
    row.name = row.name and prefix .. row.name
    for _, field in ipairs(row.fields or {}) do field.name = prefix .. field.name end
    rows[#rows + 1] = row
  end
end

---Whether an address lies in the block of a pile that the plant does not have.
---@param addr integer
---@param piles integer
---@return boolean
function registers.in_absent_pile(addr, piles)
  return addr >= PILE + piles * PILE_SIZE and addr < PILE + MAX_PILES * PILE_SIZE
end

---@param variant table the quirks, `piles`, and `piles_with_arrays`
---@return table[]
function registers.spaces(variant)
  local piles = variant.piles
  local rows = table.move(EQUIPMENT, 1, #EQUIPMENT, 1, {})
  local system_index = piles > 1 and 1 - 1000 or 1 -- of several piles, the thousands name the first
  place(rows, common_rows(variant, 1, system_index, 1), SYSTEM, "system_")
  place(rows, system_rows(variant, system_index), SYSTEM, "system_")
  for pile = 1, piles do
    local base, prefix = PILE + (pile - 1) * PILE_SIZE, "pile" .. pile .. "_"
    place(rows, common_rows(variant, piles, 1, variant.pile_soc_tenths and 0.1 or 1), base, prefix)
    place(rows, pile_rows(piles), base, prefix)
    if pile <= variant.piles_with_arrays then place(rows, array_rows(), base, prefix) end
  end
  local last = PILE + (variant.absent_piles == "zeros" and MAX_PILES or piles) * PILE_SIZE - 1
  return { { name = "registers", read = { 0x03, 0x04 }, write = { 0x06, 0x10 }, spans = { { FIRST, last } }, rows = rows } }
end

return registers
