-- A request that follows a reply within 50 ms is ignored, on both links. --set gap=DURATION changes that.
--
-- Pause between a reply and the next request, whichever unit it is for.
local plant = require "vplant"

local habits = { min_gap = plant.args.gap or "50ms" }
require "lib.site" { lan = habits, bus = habits }
