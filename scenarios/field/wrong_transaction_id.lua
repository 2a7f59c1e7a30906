-- A gateway answers every seventh request under the wrong transaction id.
--
-- Discard that reply, ask again, and do not take one bad reply for a dead device.
local site = require "lib.site"()

site.lan:fault{ kind = "wrong_id", every = 7 }
