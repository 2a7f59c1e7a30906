-- An RS-485 adapter echoes each request ahead of its reply. The echo of function 06 looks just like a confirmation,
-- even if the device then refuses the write.
--
-- Read back and discard what was sent.
local site = require "lib.site"()

site.bus:fault{ kind = "echo" }
