-- Firmware update by the vendor's functions 20 and 21 (hex). The image is only measured and hashed, never kept.
local digest = require "vplant.digest"
local dispatch = require "bytewatt.dispatch"
local timer = require "lib.timer"

local upgrade = {}

local ACK, NAK = 0x06, 0x15
local COMMAND, CONTENT = ">Bc3BxI2c16I4", ">I2I4"
local FACTORY, PACKET_MAX = "311", 240

-- The stages of an installation. The EMS answers for a moment yet, so that a master can send its stop.
local function inverter_stages(mode) return { { seconds = 60, mode = mode }, { seconds = 5, mode = "self_test" } } end
local EMS_STAGES = { { seconds = 5 }, { seconds = 15, silent = true } }
local BATTERY_STAGES = { { seconds = 30, battery_off = true } }

local OBJECTS = {
  { stages = EMS_STAGES, version = "ems_version_low" },
  { stages = BATTERY_STAGES, version = "bmu_version" },
  { stages = BATTERY_STAGES, version = "lmu_version" },
  { stages = BATTERY_STAGES, version = "iso_version" },
  { stages = { { seconds = 5 } } }, -- the EMS's spare image
  { stages = inverter_stages "update_master", version = "inverter_master_version" },
  { stages = inverter_stages "update_slave", version = "inverter_slave_version" },
  { stages = inverter_stages "update_arm" },
}
local BMS, BMU, LMU = 9, 2, 3

local function accept(fn) return { pdu = string.char(fn, ACK) } end

local function start(device, object, md5, length)
  if object == BMS then object = device.settings.battery_upgrade_select == "master" and BMU or LMU end
  if not OBJECTS[object] then return NAK, "there is no update object " .. object end
  if length == 0 then return NAK, "the file is empty" end
  if device.memory.installing then return NAK, "an update is being installed" end
  device.memory.transfer = { object = object, md5 = md5, length = length, received = 0, hash = digest.md5() }
  return accept(0x20)
end

---A stop always ends the transfer. It is refused if that loses data, so that a short file does not pass for whole.
local function stop(device)
  local transfer = device.memory.transfer
  device.memory.transfer = nil
  if not transfer or transfer.received == 0 or transfer.verified then return accept(0x20) end
  if transfer.received == transfer.length then return NAK, "the file's MD5 was wrong" end
  return NAK, ("the update stopped after %d of %d bytes"):format(transfer.received, transfer.length)
end

---Function 20: starts or stops a transfer.
---@param device Firmware
---@param data string
---@return table|integer verdict
---@return string? reason
function upgrade.command(device, data)
  if #data ~= COMMAND:packsize() then return NAK, ("the command has %d bytes of data, not 28"):format(#data) end
  local starts, factory, object, _, md5, length = COMMAND:unpack(data)
  if factory ~= FACTORY then return NAK, "the factory code is not " .. FACTORY end
  if starts > 1 then return NAK, "the command is neither 1 (start) nor 0 (stop)" end
  if starts == 0 then return stop(device) end
  return start(device, object, md5, length)
end

local function enter(device, object, stage)
  device.memory.installing = { object = object, stage = stage }
  timer.start(device, "install", OBJECTS[object].stages[stage].seconds)
end

local function append(device, transfer, content)
  transfer.hash:update(content)
  transfer.received, transfer.last = transfer.received + #content, content
  if transfer.received == transfer.length and transfer.hash:digest() == transfer.md5 then
    transfer.verified = true
    enter(device, transfer.object, 1)
  end
end

---Function 21: takes the next packet. One that repeats the last, as after a lost reply, gets the same answer.
---@param device Firmware
---@param data string
---@return table|integer verdict
---@return string? reason
function upgrade.content(device, data)
  local transfer = device.memory.transfer
  if not transfer then return NAK, "no update was started" end
  local carried = #data - CONTENT:packsize()
  if carried < 1 then return NAK, "the packet is empty" end
  local length, offset, first = CONTENT:unpack(data)
  if length < 1 or length > PACKET_MAX or carried ~= length and carried ~= PACKET_MAX then
    return NAK, ("the packet states %d bytes and carries %d; it may have 1 to %d"):format(length, carried, PACKET_MAX)
  end
  local content = data:sub(first, first + length - 1)
  if offset + length ~= transfer.received or content ~= transfer.last then
    if offset ~= transfer.received then return NAK, ("the offset is %d, not %d"):format(offset, transfer.received) end
    if offset + length > transfer.length then return NAK, "the packet runs past the file's length" end
    append(device, transfer, content)
  end
  if transfer.received == transfer.length and not transfer.verified then return NAK, "the file's MD5 is wrong" end
  return accept(0x21)
end

---@type string[] the settings that an update changes for good
upgrade.versions = {}
for _, object in pairs(OBJECTS) do upgrade.versions[#upgrade.versions + 1] = object.version end

local function next_version(version)
  if type(version) == "number" then return version + 1 end
  return (version:gsub("%d+$", function(build) return ("%03d"):format((build + 1) % 1000) end))
end

local function advance(device, installing)
  local object = OBJECTS[installing.object]
  if installing.stage < #object.stages then return enter(device, installing.object, installing.stage + 1) end
  device.memory.installing = nil
  timer.stop(device, "install")
  if object.version then device.settings[object.version] = next_version(device.settings[object.version]) end
  if object.stages == EMS_STAGES then
    dispatch.forget(device)
    device:restore_defaults("volatile")
  end
end

---Runs an installation, and returns its present stage: empty if there is none.
---@param device Firmware
---@return { mode: string?, silent: boolean?, battery_off: boolean? }
function upgrade.update(device)
  local memory = device.memory
  if not memory.installing then return {} end
  while memory.installing and timer.left(device, "install") == 0 do advance(device, memory.installing) end
  local stage = memory.installing and OBJECTS[memory.installing.object].stages[memory.installing.stage] or {}
  device:set_line { silent = stage.silent or false }
  return stage
end

return upgrade
