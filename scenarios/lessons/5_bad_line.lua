-- Lesson 5: diagnosing a bad line.
--
--   vplant run lessons/5_bad_line
local plant = require "vplant"
local classroom = require "classroom"

local bus = classroom.bus

local function mbpoll(baud, unit)
  return function()
    return { ("mbpoll -m rtu -b %d -P none -0 -1 -a %d -t 3:float -B -r 0 '%s'"):format(baud, unit, bus.path) }
  end
end

local reads_voltage = classroom.reads(classroom.meter, 0)

local function reads_on_bus(request)
  return request.link == "bus" and reads_voltage(request)
end

plant.lesson{
  title = "Diagnosing a bad line",
  steps = {
    {
      title = "Silence",
      text = [[
        On site, devices often share one serial cable. The installer's note says: "Meter: unit 7, 9600 baud". Try to
        read its voltage.]],
      commands = mbpoll(9600, 7),
      request = function(request) return request.link == "bus" and not request.ok end,
      confirmation = "A timeout. On a serial line most mistakes look like this, so rule them out one at a time.",
    },
    {
      title = "Find what is wrong with the note",
      text = [[
        Traffic tells you what a real line would not: why each request got no reply. Correct the command's `-a` and `-b`
        until the meter answers. "Connect your software", under Plant, shows who is on the line.]],
      view = "traffic",
      commands = mbpoll(9600, 7),
      request = reads_on_bus,
      hint = function() return ("Both figures are wrong: `%s`"):format(mbpoll(19200, 2)()[1]) end,
      confirmation = "The meter is unit 2, at 19200 baud. Trust the device's own display more than a note.",
    },
    {
      title = "It works, sometimes",
      start = function() bus:fault{ kind = "corrupt", every = 2 } end,
      text = "Someone has laid the cable beside a motor's. Run the command a few times.",
      commands = mbpoll(19200, 2),
      request = function(request) return request.faulted end,
      confirmation = "One of those failed, and not with a timeout.",
    },
    {
      title = "Name the cause",
      text = "Each serial frame ends with a checksum, the CRC. mbpoll found one that did not fit its frame.",
      view = "traffic",
      ask = "What does a bad CRC now and then point to?",
      choices = { "A wrong unit id", "A wrong register address", "Noise or bad wiring" },
      answer = "Noise or bad wiring",
      hint = "A wrong unit id gives silence, and a wrong address an exception, every time.",
      confirmation = "Right. Software should drop such a reply, ask again, and count how often it happens.",
    },
    {
      title = "Mend the line",
      text = [[
        On site you would move the cable, and check its shield and its terminating resistors. Here, clear the fault
        under Faults in the controls. Then read once more.]],
      commands = mbpoll(19200, 2),
      request = function(request) return #bus:faults() == 0 and reads_on_bus(request) end,
      hint = "On a narrow screen the controls have their own tab.",
      confirmation = "The line is clean.",
    },
  },
  ending = [[
    Silence points to the unit id, the line's settings or the cable; an exception to the request; a bad CRC to noise.
    That was the last lesson. Under Faults you can cause these and many more, to try your own software.]],
}
