-- The device as its firmware sees it, and the calls that reach the firmware's hooks.
local check = require "vplant.check"
local core = require "vplant.core"
local line = require "vplant.line"
local nodes = require "vplant.nodes"

local firmware = {}

---Any quantity of the device is a field too. docs/profiles.md describes the methods.
---@class Firmware
---@field settings table<string, number|string>
---@field options table
---@field quirks table
---@field memory table
---@field flash table
local Firmware = { has_part = nodes.has_part }

local by_handle, handle = {}, nodes.device

---@param intent table
function Firmware:intend(intent)
  core.reset_intent(handle(self, "intend"))
  local part = next(intent) and self.intent
  for key, value in pairs(intent) do part[key] = value end
end

---@param path string
---@param threshold number
---@return boolean
function Firmware:above(path, threshold)
  return (check.must(path, core.watch(handle(self, "above"), path, "above", threshold + 0)))
end

---@param path string
---@param threshold number
---@return boolean
function Firmware:below(path, threshold)
  return (check.must(path, core.watch(handle(self, "below"), path, "below", threshold + 0)))
end

---@param path string
---@return any
function Firmware:watch(path)
  check.must(path, core.watch(handle(self, "watch"), path, "value"))
  return self[path]
end

---@param seconds number
function Firmware:wake_in(seconds)
  core.wake_in(handle(self, "wake_in"), seconds)
end

---@param name string
---@param active any
function Firmware:raise(name, active)
  handle(self, "raise")
  self["fault." .. name] = active and true or false
end

---@param name string
---@return boolean
function Firmware:has_fault(name)
  handle(self, "has_fault")
  return self["fault." .. tostring(name)]
end

local which_faults = check.one_of { "forced" }

---@param which "forced"? only those that the scenario forces
---@return string[]
function Firmware:faults(which)
  return core.active_faults(handle(self, "faults"), which and which_faults(which, "faults"))
end

---@param which "forced"?
---@return table<string, true>
function Firmware:effects(which)
  return core.active_effects(handle(self, "effects"), which and which_faults(which, "effects"))
end

local which_defaults = check.one_of { "all", "volatile" }

---@param which "all"|"volatile"
function Firmware:restore_defaults(which)
  core.restore_defaults(handle(self, "restore_defaults"), which_defaults(which, "restore_defaults") == "volatile")
end

---@param changes table
function Firmware:set_line(changes)
  line.override(handle(self, "set_line"), changes)
end

---@param text string
function Firmware:log(text)
  core.log(("%s: %s"):format(self, text))
end

local reportable = check.one_of { "watchdog", "no_effect", "not_simulated", "partial_write" }

---Tells the review of the master what only the firmware can know.
---@param kind "watchdog"|"no_effect"|"not_simulated"|"partial_write"
---@param subject string such as a register's name
---@param text string
function Firmware:report(kind, subject, text)
  core.note_finding(handle(self, "report"), reportable(kind, "report"), subject, text)
end

-- A scenario may ask these of a device too.
firmware.has_fault, firmware.faults = Firmware.has_fault, Firmware.faults

local OPTIONS, MEMORY, FLASH = nodes.FIRST_FREE, nodes.FIRST_FREE + 1, nodes.FIRST_FREE + 2
local STORES = { memory = MEMORY, flash = FLASH }

local function member(node, key)
  local store = STORES[key]
  if store then
    if not node[store] then node[store] = {} end
    return node[store]
  end
  if key == "options" then return node[OPTIONS] end
  if key == "quirks" then return node[OPTIONS].quirks end
  return key == "name" and nodes.name(node)
end

---Gives a commissioned device its firmware, and runs `start`.
---@param owner Owner
---@param compiled Compiled
---@param options table with its `quirks`
function firmware.install(owner, compiled, options)
  compiled.firmware_view = compiled.firmware_view
    or { author = "firmware", compiled = compiled, methods = Firmware, member = member }
  -- Its memory and flash are made when they are first used.
  by_handle[owner.device] = nodes.new(compiled.firmware_view, { owner.site, owner.device, options, false, false })
  -- Its error names at most the profile's line, but the scenario's choice of options may be the cause.
  local ok, problem = pcall(firmware.call, owner.device, "start")
  if not ok then check.fail("%s: %s", owner.path, problem) end
end

local function profile_of(device)
  return nodes.compiled(by_handle[device]).profile
end

---Calls one of a device's hooks, if it has it.
---@param device lightuserdata
---@param name string
function firmware.call(device, name, ...)
  local hook = profile_of(device).firmware[name]
  if hook then return hook(by_handle[device], ...) end
end

---@param device lightuserdata
---@return Firmware
function firmware.view(device)
  return by_handle[device]
end

---@param device lightuserdata
---@return table
function firmware.flash(device)
  return by_handle[device].flash
end

---Gives a device what it kept. A key that was not saved stays as `start` left it.
---@param device lightuserdata
---@param flash table
---@param settings table<string, number|string> those that were restored, as they were saved
function firmware.restore(device, flash, settings)
  for key, value in pairs(flash) do by_handle[device].flash[key] = value end
  for name in pairs(settings) do settings[name] = by_handle[device].settings[name] end
  firmware.call(device, "restored", settings)
end

local WITHOUT_POWER = {
  inverter = { running = false, battery_relay = false },
  ups = { output = "off", rectifier = false, charger = false, battery_relay = false },
  bms = { relay_closed = false },
}

---@param device lightuserdata
---@param on boolean
function firmware.power(device, on)
  by_handle[device]:intend(not on and WITHOUT_POWER[profile_of(device).kind] or {})
  if on then firmware.call(device, "boot") end
end

local PDU_MAX = 253

local function reply_for(verdict, request)
  if verdict == "silent" then return "" end
  if verdict == "ignore" then return request.pdu:sub(1, request.fn == 0x16 and 7 or 5) end
  if math.type(verdict) == "integer" then return string.pack("BB", request.fn | 0x80, verdict) end
  if type(verdict) == "table" and verdict.words then
    return string.pack(">BB" .. ("I2"):rep(#verdict.words), request.fn, 2 * #verdict.words, table.unpack(verdict.words))
  end
  return type(verdict) == "table" and verdict.pdu
end

local function reply(device, verdict, request)
  local pdu = reply_for(verdict, request)
  if type(pdu) == "string" and #pdu <= PDU_MAX then return pdu end
  check.fail("profile %s: its firmware gave %s as a verdict", profile_of(device).name, check.show(verdict))
end

---@param device lightuserdata
---@param write table
---@return string|true|nil outcome the reply; true to ignore the write; nil to apply it
---@return string? reason
function firmware.check(device, write)
  local verdict, reason = firmware.call(device, "check", write)
  if not verdict then return nil end
  return verdict == "ignore" or reply(device, verdict, write), reason or "its firmware did not accept the write"
end

---@param device lightuserdata
---@param request table
---@param code integer
---@return string? reply in place of the exception
---@return string? reason
function firmware.refused(device, request, code)
  local handler = code == 0x01 and profile_of(device).functions[request.fn]
  local verdict, reason
  if handler then
    verdict, reason = handler(by_handle[device], request.pdu:sub(2))
    reason = reason or ""
    core.update(device)
  else
    verdict, reason = firmware.call(device, "refused", request, code)
  end
  if not verdict then return nil end
  return reply(device, verdict, request), reason or type(verdict) == "table" and verdict.words and "" or nil
end

return firmware
