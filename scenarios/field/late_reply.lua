-- Every seventh reply arrives after the client's timeout, just ahead of the reply to its next request. If the two have
-- one length, a client that takes the first reply to come reads one register's value as another's from then on.
--
-- On TCP, check the transaction id, or reconnect after a timeout. On a serial line, wait until the line has been quiet
-- and discard the input. There the reply is 1.5 s late; --set late_by=DURATION suits a client that waits longer.
local plant = require "vplant"
local site = require "lib.site"()

site.lan:fault{ kind = "delay", by = "next_request", every = 7 }
site.bus:fault{ kind = "delay", by = plant.args.late_by or "1.5s", every = 7 }
