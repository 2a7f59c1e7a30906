-- Handlers for a profile's `functions`: 08, 11, 14 and 2B/0E (hex) of the Modbus application protocol (V1.1b3).
local exception = require "lib.exception"

local functions = {}

---@alias Handler fun(device: Firmware, data: string): (integer|table), string?

local PDU_MAX = 253
local BAD_LENGTH = "the request has the wrong length"

local function resolved(given, ...)
  if type(given) == "function" then return given(...) end
  return given
end

---Function 08 with sub-function 0, which echoes the request.
---@param options { data_bytes: integer? }? the only size of data that it echoes; by default any number of words
---@return Handler
function functions.diagnostics(options)
  local size = options and options.data_bytes
  return function(_, data)
    if #data >= 2 and data:sub(1, 2) ~= "\0\0" then return exception.ILLEGAL_FUNCTION, "only sub-function 0 exists" end
    if size and #data ~= 2 + size then
      return exception.ILLEGAL_VALUE, ("the echo takes exactly %d data bytes"):format(size)
    end
    if #data < 2 or #data % 2 == 1 then return exception.ILLEGAL_VALUE, BAD_LENGTH end
    return { pdu = "\x08" .. data }
  end
end

---@class ServerId
---@field id string bytes
---@field running boolean? the run indicator; default true
---@field data string? further bytes

---Function 11 (hex).
---@param report ServerId|fun(device: Firmware): ServerId
---@return Handler
function functions.server_id(report)
  return function(device, data)
    if #data > 0 then return exception.ILLEGAL_VALUE, BAD_LENGTH end
    local it = resolved(report, device)
    return { pdu = string.pack("Bs1", 0x11, it.id .. (it.running == false and "\0" or "\xFF") .. (it.data or "")) }
  end
end

local GROUP_SIZE, MOST_FILE_BYTES, REFERENCE_TYPE, RECORDS_PER_FILE = 7, 0xF5, 6, 10000

---One group of a reply, or nil and what is wrong with its address.
local function read_group(device, files, reference, number, first, count)
  if reference ~= REFERENCE_TYPE then return nil, ("the reference type is %d, not 6"):format(reference) end
  local records = number > 0 and resolved(files, device, number)
  if records and type(files) == "table" then records = resolved(files[number], device) end
  if not records then return nil, ("there is no file %d"):format(number) end
  local size = math.min(#records, RECORDS_PER_FILE)
  if first + count > size then return nil, ("file %d has only %d records"):format(number, size) end
  local parts = { string.pack("BB", 1 + 2 * count, REFERENCE_TYPE) }
  for i = 1, count do parts[i + 1] = string.pack(">I2", records[first + i] & 0xFFFF) end
  return table.concat(parts)
end

---@alias File integer[] 16-bit words, of which the first is record 0

---Function 14 (hex).
---@param files table<integer, File|fun(device: Firmware): File?>|fun(device: Firmware, number: integer): File?
---@return Handler
function functions.file_records(files)
  return function(device, data)
    local size = data:byte()
    if size ~= #data - 1 or size == 0 or size % GROUP_SIZE ~= 0 or size > MOST_FILE_BYTES then
      return exception.ILLEGAL_VALUE, "the byte count must be that of 1 to 35 groups of 7 bytes"
    end
    local reply = ""
    for at = 2, #data, GROUP_SIZE do
      local reference, number, first, count = string.unpack(">BI2I2I2", data, at)
      if count == 0 or 2 + #reply + 2 + 2 * count > PDU_MAX then
        return exception.ILLEGAL_VALUE, "a record length is 0, or the reply would not fit in a frame"
      end
      local group, reason = read_group(device, files, reference, number, first, count)
      if not group then return exception.ILLEGAL_ADDRESS, reason end
      reply = reply .. group
    end
    return { pdu = string.pack("Bs1", 0x14, reply) }
  end
end

local OBJECT_IDS = {
  vendor_name = 0, product_code = 1, revision = 2, vendor_url = 3, product_name = 4, model_name = 5,
  application_name = 6,
}
local LAST_OF_LEVEL = { 0x02, 0x7F, 0xFF } -- basic, regular, extended
local DEVICE_ID, SINGLE, HAS_SINGLE_ACCESS, HEADER_SIZE = 0x0E, 4, 0x80, 7
local OBJECT_MAX = PDU_MAX - HEADER_SIZE - 2

---The objects by id, and the level that they amount to.
local function numbered(given)
  local objects, level = {}, 1
  for key, text in pairs(given) do
    local id = OBJECT_IDS[key] or math.type(key) == "integer" and key >= 0x80 and key <= 0xFF and key
    if not id then error(("identification: '%s' is neither an object's name nor 0x80 to 0xFF"):format(key), 0) end
    if type(text) ~= "string" or #text > OBJECT_MAX then
      error(("identification: %s must be a text of at most %d bytes"):format(key, OBJECT_MAX), 0)
    end
    objects[id] = text
    while id > LAST_OF_LEVEL[level] do level = level + 1 end
  end
  if not (objects[0] and objects[1] and objects[2]) then
    error("identification needs vendor_name, product_code and revision", 0)
  end
  return objects, level
end

---As many objects from first to last as fit in a reply, and the id of the next if some are left.
local function fill(objects, first, last)
  local list, room = {}, PDU_MAX - HEADER_SIZE
  for id = first, last do
    if objects[id] then
      room = room - 2 - #objects[id]
      if room < 0 then return list, id end
      list[#list + 1] = string.pack("Bs1", id, objects[id])
    end
  end
  return list
end

---Function 2B with MEI type 0E, streamed and single.
---@param identity table<string|integer, string>|fun(device: Firmware): table<string|integer, string>
---@return Handler
function functions.identification(identity)
  if type(identity) == "table" then numbered(identity) end
  return function(device, data)
    local mei_type, code, first = data:byte(1, 3)
    if mei_type and mei_type ~= DEVICE_ID then return exception.ILLEGAL_FUNCTION, "only MEI type 0E exists" end
    if #data ~= 3 then return exception.ILLEGAL_VALUE, BAD_LENGTH end
    if code < 1 or code > SINGLE then return exception.ILLEGAL_VALUE, "the device id code must be 1 to 4" end
    local objects, level = numbered(resolved(identity, device))
    if code == SINGLE and not objects[first] then
      return exception.ILLEGAL_ADDRESS, ("there is no object %02X"):format(first)
    end
    local last = LAST_OF_LEVEL[code] or first
    if not objects[first] or first > last then first = 0 end -- a stream then starts anew
    local list, next_id = fill(objects, first, last)
    return {
      pdu = string.char(0x2B, DEVICE_ID, code, HAS_SINGLE_ACCESS | level, next_id and 0xFF or 0, next_id or 0, #list)
        .. table.concat(list),
    }
  end
end

return functions
