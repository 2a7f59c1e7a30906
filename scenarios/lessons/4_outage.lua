-- Lesson 4: riding through an outage.
--
--   vplant run lessons/4_outage
local plant = require "vplant"
local classroom = require "classroom"

local home, inverter, ups, mbpoll = classroom.home, classroom.inverter, classroom.ups, classroom.mbpoll

plant.lesson{
  title = "Riding through an outage",
  steps = {
    {
      title = "Cut the grid",
      text = [[
        This home has three groups of loads: ordinary ones, a backup load behind the inverter, and a critical load
        behind the UPS. Press "Cut the grid", and watch all three.]],
      view = "plant",
      done = function() return not home.grid.online and ups.supply == "battery" end,
      confirmation = "The grid is down, and the UPS runs on its battery.",
    },
    {
      title = "Who noticed?",
      text = [[
        An inverter must let go of a dead grid, so that nobody who repairs the line is hurt. Only then may it feed its
        backup port. A UPS of this kind makes its own output all the time.]],
      ask = "Which load never lost power, even for a moment?",
      choices = { "The ordinary loads", "The backup load", "The critical load" },
      answer = "The critical load",
      hint = "Restore the grid and cut it again, while you watch.",
      confirmation = "Right. The ordinary loads stay dark although the sun is shining.",
    },
    {
      title = "See it as software does",
      start = function() home.grid.online = false end,
      text = "The UPS is unit 3. Its `supply_mode` is 1 on mains, 2 on battery and 4 on bypass. Read it.",
      commands = mbpoll "-a 3 -t 3 -r 71",
      request = classroom.reads(ups, 71),
      confirmation = "A device never calls you. Software learns of an outage only by asking again and again.",
    },
    {
      title = "Make the battery last",
      text = [[
        The UPS in the diagram shows how long its battery will last. Under Load in the controls, choose the critical
        load and bring it down to 500 W or less.]],
      done = function() return ups.load.demand_w <= 500 end,
      hint = "On a narrow screen the controls have their own tab.",
      confirmation = "The time left has grown. Shedding load is the main thing that software can do in an outage.",
    },
    {
      title = "Restore the grid",
      text = [[
        Press "Restore the grid". The UPS returns within seconds. The inverter must first watch the grid for a while,
        and counts down; "+1 min" in the controls shortens the wait.]],
      view = "plant",
      done = function() return ups.supply == "mains" and inverter.on_grid end,
      confirmation = "All is back on the grid. Software must expect that delay, and not take it for a fault.",
    },
  },
  ending = [[
    Under Trends you can see the outage and the alarms that it raised. Next:
    `vplant run lessons/5_bad_line`]],
}
