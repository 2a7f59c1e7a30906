-- Lesson 1: a first read with mbpoll.
--
--   vplant run lessons/1_first_read
local plant = require "vplant"
local classroom = require "classroom"

local inverter, mbpoll = classroom.inverter, classroom.mbpoll

plant.lesson{
  title = "Your first read",
  steps = {
    {
      title = "Devices that answer questions",
      text = [[
        Below is a home with solar panels, a battery, a meter and a UPS. Each device keeps its measurements in numbered
        slots, called registers.

        Modbus is how software asks for them. The one who asks is the master. That is you: open a terminal beside
        this page.]],
    },
    {
      title = "Ask how full the battery is",
      text = [[
        `mbpoll` is a small Modbus master. Run this command in your terminal.

        `-a 1` picks unit 1, the inverter. `-t 3` picks its input registers, which hold measurements, and `-r 28` the
        one at address 28. `-0` counts addresses from 0, and `-1` asks only once.]],
      commands = mbpoll "-a 1 -t 3 -r 28",
      request = classroom.reads(inverter, 28),
      hint = "If there is no `mbpoll`, install the package of that name.",
      confirmation = "The inverter has answered you.",
    },
    {
      title = "Read the answer",
      text = "The last line that mbpoll printed has the address in brackets, and then the register's value.",
      commands = mbpoll "-a 1 -t 3 -r 28",
      ask = "How full is the battery, in percent?",
      answer = function() return inverter.battery.soc_pct end, tolerance = 2,
      hint = "It is the number on the line of `[28]`. The battery is charging, so ask again if some time has passed.",
      confirmation = "Right. The battery in the diagram shows the same.",
    },
    {
      title = "Ask for something that is not there",
      text = [[
        A reply holds only numbers. Which address means what is in the vendor's register map, which you can search
        under Device.

        Now ask the meter, unit 2, for an address that it does not have.]],
      view = "device",
      commands = mbpoll "-a 2 -t 3 -r 9000 -c 2",
      request = function(request) return request.exception == 2 end,
      confirmation = "The meter refused, with exception 02: illegal data address. Traffic shows the frame and why.",
    },
    {
      title = "Find a register yourself",
      text = [[
        Look up the inverter's `battery_temperature` under Device, and read it with mbpoll. Its address is given in
        hexadecimal, and beneath that in decimal.]],
      view = "device",
      request = classroom.reads(inverter, 24),
      hint = function() return ("It is input register 24: `%s`"):format(mbpoll "-a 1 -t 3 -r 24" ()[1]) end,
      confirmation = "That is the one. Device now marks it as polled.",
    },
  },
  ending = [[
    A read names a unit, a table and an address. For the next lesson, stop vplant with Ctrl-C and run
    `vplant run lessons/2_scale_sign_order`. If it is not installed, the program is `build/vplant`.]],
}
