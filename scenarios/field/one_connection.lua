-- A second TCP client is refused while the first is connected.
--
-- Share one connection among all units, and close it before opening another.
require "lib.site" { lan = { max_connections = 1 } }
