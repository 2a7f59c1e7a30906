-- Requests in the first second of a TCP connection are ignored.
--
-- Wait after connecting, or ask again on the same connection. A client that reconnects after each timeout may
-- never get in.
require "lib.site" { lan = { deaf_for = "1s" } }
