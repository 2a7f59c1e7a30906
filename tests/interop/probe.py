"""A small device for the tests of links, and the PDUs that talk to it."""
from wire import rtu

TAG, VALUE, WRITES, ADDRESS, BAUD, STOP_BITS, ANY_UNIT = range(7)
SILENT_FUNCTION = "42"

# probe(tag, line) adds a device whose register TAG holds tag. Registers 7 to 199 read 0.
PROBE = """
local site = plant.site{ name = "site" }
local function probe(tag, line)
  local function own(value) return value ~= 0 and value end
  return site:device({
    title = "Probe", kind = "meter", line = line,
    spaces = { { name = "holding", read = { 0x03 }, write = { 0x06, 0x10, 0x16, 0x17 },
                 spans = { { 0, 199 } }, rows = {
      { addr = 0, name = "tag", const = tag },
      { addr = 1, name = "value", access = "rw" },
      { addr = 2, name = "writes" },
      { addr = 3, name = "address", access = "rw" },
      { addr = 4, name = "baud", access = "rw" },
      { addr = 5, name = "stop_bits", access = "rw" },
      { addr = 6, name = "any_unit", access = "rw" },
    } } },
    functions = {
      [0x41] = function(_, data) return { pdu = "\\x41" .. data:reverse() } end,
      [0x42] = function() return "silent", "asleep" end,
    },
    firmware = { written = function(device)
      local settings = device.settings
      settings.writes = settings.writes + 1
      device:set_line{ unit = own(settings.address), baud = own(settings.baud),
                       stop_bits = own(settings.stop_bits), any_unit = settings.any_unit == 1 }
    end },
  }, { name = "probe" .. tag })
end
"""


def read(address, count=1):
    return f"03 {address:04X} {count:04X}"


def write(address, word):
    """The request, and also its reply."""
    return f"06 {address:04X} {word:04X}"


def words(*values):
    """The reply to a read."""
    return f"03 {2 * len(values):02X}" + "".join(f" {value:04X}" for value in values)


def serial_plant(options, units="[1] = probe(11), [2] = probe(22)"):
    """A scenario with the units on the serial link "bus", which has these options, and on "lan"."""
    return PROBE + f"""local units = {{ {units} }}
        plant.serial{{ name = "bus", units = units, {options} }}
        plant.tcp{{ name = "lan", port = 0, units = units }}"""


# RTU frames that read the tags of serial_plant's default units, and their replies.
ASK_1, TAG_1 = rtu(1, read(TAG)), rtu(1, words(11))
ASK_2, TAG_2 = rtu(2, read(TAG)), rtu(2, words(22))
