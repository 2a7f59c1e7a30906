-- Lesson 2: scale, sign and word order.
--
--   vplant run lessons/2_scale_sign_order
local plant = require "vplant"
local classroom = require "classroom"

local home, inverter, mbpoll = classroom.home, classroom.inverter, classroom.mbpoll

plant.lesson{
  title = "Scale, sign and word order",
  steps = {
    {
      title = "Scale",
      text = [[
        A register is one word of 16 bits: a whole number from 0 to 65535. To give decimals, a vendor counts in
        smaller steps.

        The inverter's `grid_voltage` has a scale of 0.1 V. Read it.]],
      commands = mbpoll "-a 1 -t 3 -r 0",
      ask = "What is the grid's voltage, in volts?",
      answer = function() return home.grid.voltage_v end, tolerance = 0.1,
      hint = "Multiply the number that you read by 0.1.",
      confirmation = "Right. Nothing in the reply tells you the scale: only the vendor's map does.",
    },
    {
      title = "Sign",
      start = function() home.weather.ghi_w_m2 = 0 end,
      text = [[
        The sun has gone, so the battery now feeds the home. Read `battery_power`, in watts.

        It is a signed word: from 32768 up it stands for a negative number, which you get by subtracting 65536.]],
      commands = mbpoll "-a 1 -t 3 -r 22",
      ask = "What is the battery's power, in watts?",
      answer = function() return inverter.battery.power_w end, tolerance = 100,
      hint = "Wait until the diagram is steady, and read again. mbpoll shows the signed reading in round brackets.",
      confirmation = "Right. This vendor counts discharging as negative. Others count it as positive.",
    },
    {
      title = "Two words, the low one first",
      start = function() inverter.battery.charged_wh = 7123400 end,
      text = [[
        Larger numbers take two registers. Modbus does not say which half comes first, and this inverter sends the low
        word first.

        Read both words of `battery_charged`, which counts in steps of 0.1 kWh. The count is the high word times 65536,
        plus the low word.]],
      commands = mbpoll "-a 1 -t 3 -r 33 -c 2",
      ask = "How many kWh has the battery taken in its life?",
      answer = function() return inverter.battery.charged_wh / 1000 end, tolerance = 1,
      hint = "Register 33 is the low word, and register 34 the high one. Apply the scale last.",
      confirmation = "Right. In the other order it would be 37 million kWh.",
    },
    {
      title = "Two words, the high one first",
      text = [[
        The meter, on the same cable, sends floating-point numbers with the high word first. Read its voltage in both
        orders: `-B` tells mbpoll that the high word comes first.]],
      commands = function() return { mbpoll "-a 2 -t 3:float -r 0" ()[1], mbpoll "-a 2 -t 3:float -B -r 0" ()[1] } end,
      ask = "What happens with the wrong word order?",
      choices = { "The meter sends an exception", "The reply never comes", "You get a wrong number, and no error" },
      answer = "You get a wrong number, and no error",
      hint = "Under Traffic, the two requests and their replies are alike.",
      confirmation = "Right. So check every new register against a value that you know.",
    },
  },
  ending = [[
    Device shows each register's type, scale and order, with its raw words beside its value. Next:
    `vplant run lessons/3_force_a_charge`]],
}
