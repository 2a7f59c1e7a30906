-- A unit as its installer leaves it: with its identity, and with settings that suit its grid and its battery.
local grid = require "solax.grid"
local rs485 = require "solax.rs485"

local factory = {}

local VOLTAGES = { "vac_min", "vac_max", "vac_min_slow", "vac_max_slow", "vac_mean_max", "ride_through_min",
  "ride_through_max", "pu_voltage1", "pu_voltage2", "pu_voltage3", "pu_voltage4", "qu_voltage1", "qu_voltage2",
  "qu_voltage3", "qu_voltage4" }
local FREQUENCIES = { "fac_min", "fac_max", "fac_min_slow", "fac_max_slow", "ofpl_start_point", "ofpl_remove_point",
  "ofpl_stop_discharge", "ofpl_min_power", "ufpl_start_point", "ufpl_remove_point", "ufpl_stop_charge",
  "ufpl_max_power" }
local BMS_VERSION = 0x0107
local FLOAT_SHARE = 0.94 -- of the absorption voltage

local function to_tenths(value)
  return math.floor(value * 10 + 0.5) / 10
end

local function fit_grid(device)
  local settings, site_grid = device.settings, device.site.grid
  local share, shift_hz = site_grid.nominal_v / 230, site_grid.nominal_hz - 50
  for _, name in ipairs(share ~= 1 and VOLTAGES or {}) do settings[name] = to_tenths(settings[name] * share) end
  for _, name in ipairs(shift_hz ~= 0 and FREQUENCIES or {}) do settings[name] = settings[name] + shift_hz end
  settings.window_min_v, settings.window_max_v = 195.5 * share, 253 * share
  settings.window_min_hz, settings.window_max_hz = 49.5 + shift_hz, 50.1 + shift_hz
  if site_grid.nominal_hz > 55 then settings.safety_code = "c15_712_is_60" end
end

local function fit_battery(device)
  local settings, battery = device.settings, device.battery
  if battery.chemistry == "lead_acid" then settings.battery_type = "lead_acid" end
  local most_v = device.phases == 3 and 800 or 400
  local absorption_v = math.min(most_v, battery.charge_limit_v)
  settings.absorption_voltage, settings.float_voltage = to_tenths(absorption_v), to_tenths(FLOAT_SHARE * absorption_v)
  settings.cut_off_voltage = to_tenths(battery.discharge_limit_v)
  settings.on_grid_cut_off_voltage = settings.cut_off_voltage
  settings.resume_voltage = to_tenths(math.min(most_v, battery.nominal_v))
end

local function fit_volatile(device)
  device.settings.off_grid_frequency = device.site.grid.nominal_hz > 55 and "hz60" or "hz50"
end

local function fit(device)
  fit_grid(device)
  fit_battery(device)
  fit_volatile(device)
  grid.configure(device)
end

---Gives the BMS's master, and a slave for each module, that version.
---@param device Firmware
---@param master integer? major in the high byte, minor in the low
---@param slave integer?
function factory.set_bms_versions(device, master, slave)
  if not device.battery.present then return end
  if master then device.settings.bms_master_version = master end
  for i = 1, slave and math.min(8, device.battery.modules) or 0 do
    device.settings[("bms_slave%d_version"):format(i)] = slave
  end
end

local function name_parts(model, device)
  local settings, style = device.settings, device.options.style
  local serial = device.options.serial or model.serial(math.floor(device.rated_w), style == "fit")
  settings.serial, settings.registration_code = serial, "SV" .. serial:sub(-8)
  settings.machine_style, settings.mppt_count = style, style == "fit" and 0 or 2
  if not device.battery.present or device.battery.chemistry == "lead_acid" then return end
  factory.set_bms_versions(device, BMS_VERSION, BMS_VERSION)
  settings.bms_master_serial = "6M00VP" .. serial:sub(-8)
  for pair = 1, math.min(4, (device.battery.modules + 1) // 2) do
    settings[("bms_pair%d_serial"):format(pair)] = ("6S%02dVP%s"):format(pair, serial:sub(-8))
  end
end

---@param model SolaxModel
---@param device Firmware
function factory.commission(model, device)
  name_parts(model, device)
  device.settings.digital_input = device.options.digital_input
  fit(device)
end

---Forgets the settings that are not in EEPROM.
---@param device Firmware
function factory.restore_volatile(device)
  device:restore_defaults "volatile"
  fit_volatile(device)
  grid.configure(device)
end

---@param device Firmware
function factory.restore_all(device)
  device:restore_defaults "all"
  fit(device)
  rs485.reset(device)
end

return factory
