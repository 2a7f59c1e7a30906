-- The site's generator: when the unit starts it, and how it runs from it.
local generator = require "lib.generator"
local switch = require "lib.switch"

local genset = {}

-- The further reasons of H39: a quantity, the setting at which it starts the generator and the one at which it ends.
local CONDITIONS = {
  { "converter.temp_c", "generator_unit_temp_max", "generator_unit_temp_min" },
  { "battery.temp_c", "generator_battery_temp_max", "generator_battery_temp_min" },
  { "backup.power_w", "generator_load_max", "generator_load_min" },
}

local function has_further_reason(device, config)
  if not config.generator_start_conditions then return false end
  local cells = config.battery_cells
  local low = device:below("battery.voltage_v", config.generator_cell_voltage_min * cells)
  local reason = switch.run(device, "generator_voltage",
    { on = low, off = not low and device:above("battery.voltage_v", config.generator_cell_voltage_max * cells) })
  for _, it in ipairs(CONDITIONS) do
    local high = device:above(it[1], config[it[2]])
    reason = switch.run(device, it[2], { on = high, off = not high and device:below(it[1], config[it[3]]) }) or reason
  end
  return reason
end

local function call(device, config)
  local family = device.memory.model.family
  local start_pct, stop_pct = config.soc_down_limit, config.soc_up_limit
  if device.quirks.generator_soc_swapped then start_pct, stop_pct = stop_pct, start_pct end
  local closed = generator.call(device, {
    allowed = config.on and config.generator and (config.transfer_switch or family == "hbitl"),
    forced = has_further_reason(device, config) or device:has_fault "bat_undervolt_warning",
    start_pct = config.generator_soc_start and start_pct or nil,
    stop_pct = stop_pct,
    min_run_s = config.generator_start_conditions and config.generator_min_run_time or nil,
  })
  if family ~= "hbitl" then device.settings.generator_request = closed and 1 or 0 end
end

---Works the start contact. While the generator supplies the unit, it replaces any mode but an EMS's.
---@param device Firmware
---@param config table
---@param intent table
---@return "generator"? mode
function genset.run(device, config, intent)
  call(device, config)
  if not config.generator or config.ems or not generator.supplying(device) then return nil end
  if config.generator_no_charge then
    generator.carry(intent, config.generator_power_limit)
  else
    generator.charge(intent, config.generator_charge_power, config.generator_power_limit)
  end
  return "generator"
end

return genset
