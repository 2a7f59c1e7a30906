-- The last byte of each reply comes in a TCP segment of its own.
--
-- Read until the header's length is there. One recv is not one frame.
local site = require "lib.site"()

site.lan:fault{ kind = "split", at = -1, by = "20ms" }
