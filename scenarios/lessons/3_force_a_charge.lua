-- Lesson 3: forcing a charge.
--
--   vplant run lessons/3_force_a_charge
local plant = require "vplant"
local classroom = require "classroom"

local home, inverter, mbpoll = classroom.home, classroom.inverter, classroom.mbpoll

home.weather.ghi_w_m2 = 0

plant.lesson{
  title = "Forcing a charge",
  steps = {
    {
      title = "Take control",
      text = [[
        There is no sun, and the inverter is in self-use mode: it empties the battery to keep the grid at 0 W. Suppose
        that power is cheap now, and you would rather fill it.

        Registers that you can write are called holding registers. Write 3, for manual, to the work mode.]],
      commands = mbpoll("-a 1 -r 31", 3),
      done = function() return inverter.settings.work_mode == "manual" end,
      hint = "The value to write comes last, after the host.",
      confirmation = "The inverter is in manual mode. The battery rests, and the grid takes over.",
    },
    {
      title = "Charge",
      text = "Register 32 says what to do in manual mode: 0 stops, 1 charges and 2 discharges. Watch the arrows turn.",
      commands = mbpoll("-a 1 -r 32", 1),
      done = function() return inverter.battery.power_w > 1000 and home.grid.power_w > 1000 end,
      hint = "The power takes a few seconds to rise, and the plant must not be paused.",
      confirmation = "The battery is charging from the grid.",
    },
    {
      title = "Check with another device",
      text = [[
        A reply to a write only says that it arrived. To know that it worked, measure. Ask the meter how much the home
        imports.]],
      commands = mbpoll "-a 2 -t 3:float -B -r 52",
      ask = "How many watts come from the grid?",
      answer = function() return home.grid.power_w end, tolerance = 300,
      hint = "Wait until the diagram is steady, and read again.",
      confirmation = "Right: the charge and all the loads. Under Trends, a mark shows each of your writes.",
    },
    {
      title = "Hand it back",
      text = [[
        The inverter stays in manual mode even if your software crashes. Put it back into self-use, which is work mode
        0. This time, write the command yourself.]],
      done = function() return inverter.settings.work_mode == "self_use" end,
      hint = function() return ("`%s`"):format(mbpoll("-a 1 -r 31", 0)()[1]) end,
      confirmation = "The inverter looks after the home again.",
    },
    {
      title = "Write sparingly",
      text = [[
        Under Device, look up `work_mode` among the inverter's settings. It is kept in EEPROM, a memory that lasts for
        a limited number of writes.]],
      view = "device",
      ask = "How often should your software write the work mode?",
      choices = { "Every second, to be safe", "Only when it has to change", "Before every read" },
      answer = "Only when it has to change",
      hint = "A day has 86,400 seconds, and an EEPROM cell typically lasts for 100,000 writes.",
      confirmation = "Right. The review under Traffic warns of a master that would wear it out.",
    },
  },
  ending = "Write, measure, and hand back. Next: `vplant run lessons/4_outage`",
}
