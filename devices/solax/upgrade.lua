-- The firmware upgrade exchange: module, then size and checksum, then the file's name, then its packages.
local digest = require "vplant.digest"
local exception = require "lib.exception"
local factory = require "solax.factory"
local power = require "solax.power"
local timer = require "lib.timer"

local upgrade = {}

local FIRST_ADDRESS, LAST_ADDRESS, PACKAGE_ADDRESS = 0x3000, 0x30FF, 0x301F
local PACKAGE_WORDS = 120
local ERASE_S, INSTALL_S, PATIENCE_S = 5, 30, 60
local MODULE_CODES = { none = 0, arm = 1, dsp = 2, arm_and_dsp = 5, bms_master = 6, bms_slave = 7 }

---@param write table
---@return boolean
function upgrade.covers(write)
  return write.addr ~= nil and write.addr >= FIRST_ADDRESS and write.addr <= LAST_ADDRESS
end

local function takes_packages(device)
  local state = device.settings.upgrade_state
  return (state == "erasing" or state == "downloading") and device.memory.upgrade.left > 0
end

local function check_package(device, write)
  if write.addr ~= PACKAGE_ADDRESS or write.count ~= 1 + PACKAGE_WORDS then
    return exception.ILLEGAL_VALUE, "a package is its number and 240 bytes, in one write to 301F"
  end
  local number, done = write.values.upgrade_package, device.settings.upgrade_packages_done
  if number == done and done > 0 and device.memory.upgrade then return "ignore", "it has that package already" end
  if not takes_packages(device) then return exception.DEVICE_FAILURE, "no download is in progress" end
  if number ~= done + 1 then return exception.ILLEGAL_VALUE, ("package %d is next"):format(done + 1) end
end

---@param device Firmware
---@param write table
---@return any verdict
---@return string? reason
function upgrade.check(device, write)
  local last = write.addr + write.count - 1
  if last >= PACKAGE_ADDRESS and write.addr <= PACKAGE_ADDRESS + PACKAGE_WORDS then
    return check_package(device, write)
  end
  if timer.left(device, "install") then return exception.DEVICE_FAILURE, "it is installing the file" end
end

local function conclude(device, state)
  device.settings.upgrade_state, device.memory.upgrade = state, nil
  for _, name in ipairs { "erase", "install", "upgrade" } do timer.stop(device, name) end
end

local function verify(device, download)
  local settings = device.settings
  if digest.crc16(table.concat(download.packages)) ~= settings.upgrade_checksum then
    settings.upgrade_result = "bad"
    return conclude(device, "failed")
  end
  settings.upgrade_result, settings.upgrade_blocks_done = "good", 1
  settings.upgrade_downloaded = settings.upgrade_to_download
  timer.stop(device, "upgrade")
  timer.start(device, "install", INSTALL_S)
end

local function take_package(device, write)
  local download = device.memory.upgrade
  local bytes = string.pack(">" .. ("I2"):rep(PACKAGE_WORDS), table.unpack(write.words, 2)):sub(1, download.left)
  table.insert(download.packages, bytes)
  download.left = download.left - #bytes
  device.settings.upgrade_state, device.settings.upgrade_packages_done = "downloading", write.values.upgrade_package
  if download.left == 0 then verify(device, download) end
end

local function begin(device, state, length)
  local settings = device.settings
  settings.upgrade_state, settings.upgrade_result = state, "none"
  settings.upgrade_to_download = MODULE_CODES[settings.upgrade_module]
  settings.upgrade_downloaded, settings.upgrade_blocks_done, settings.upgrade_packages_done = 0, 0, 0
  device.memory.upgrade = { left = math.tointeger(length), packages = {} }
end

---@param device Firmware
---@param write table
function upgrade.written(device, write)
  local values, settings = write.values, device.settings
  if values.upgrade_module == "none" then return conclude(device, "running") end
  if values.upgrade_module then begin(device, "waiting", 0) end
  if (values.upgrade_length or 0) > 0 then
    begin(device, "erasing", values.upgrade_length)
    timer.start(device, "erase", ERASE_S)
  end
  if not device.memory.upgrade then return end
  timer.start(device, "upgrade", settings.upgrade_timeout > 0 and settings.upgrade_timeout or PATIENCE_S)
  if values.upgrade_package then take_package(device, write) end
end

---The new version is the one in the file's name, as in "..._DSP_V1.10_1009.usb".
local function install(device)
  local settings = device.settings
  local module, major, minor = settings.upgrade_module, settings.upgrade_file_name:match "V(%d%d?)%.(%d%d?)"
  if major then
    major, minor = tonumber(major), tonumber(minor)
    if module:find "arm" then settings.arm_major, settings.arm_minor = major, minor end
    if module:find "dsp" then settings.dsp_major, settings.dsp_minor = major, minor end
    local version = major << 8 | minor
    factory.set_bms_versions(device, module == "bms_master" and version, module == "bms_slave" and version)
  end
  settings.upgrade_installed = settings.upgrade_downloaded
  conclude(device, "succeeded")
  power.restart(device)
end

---@param device Firmware
function upgrade.abort(device)
  if device.memory.upgrade then conclude(device, "failed") end
end

---@param device Firmware
---@return boolean updating
function upgrade.run(device)
  if not device.memory.upgrade then return false end
  local settings = device.settings
  if settings.upgrade_state == "erasing" and not timer.running(device, "erase") then
    settings.upgrade_state = "downloading"
  end
  if timer.left(device, "upgrade") == 0 then conclude(device, "failed") end
  if timer.left(device, "install") == 0 then install(device) end
  return device.memory.upgrade ~= nil and settings.upgrade_state ~= "waiting"
end

return upgrade
