-- `vplant devices`.
local core = require "vplant.core"
local profiles = require "vplant.profiles"
local sheets = require "vplant.sheets"

---@param format string
return function(format)
  local rows = {}
  for i, name in ipairs(profiles.names()) do
    local profile = profiles.load(name)
    local ratings = profile.ratings_w
    rows[i] = {
      profile = name, kind = profile.kind, title = profile.title,
      rated_w = format == "json" and ratings or ratings and table.concat(ratings, " "),
    }
  end
  if format == "json" then return print(core.to_json(rows)) end
  sheets.print({ { columns = { "profile", "kind", "title", "rated_w" }, rows = rows } }, format)
end
