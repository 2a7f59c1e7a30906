-- What a plant says once it listens: each link, its units, and an mbpoll command for each that mbpoll reaches.
-- The web page's address comes last, where it is seen.
local check = require "vplant.check"
local core = require "vplant.core"
local lesson = require "vplant.lesson"
local links = require "vplant.links"
local nodes = require "vplant.nodes"

local MOST_SHOWN = 8

local function quoted(word)
  return word:find "^[%w_./:-]+$" and word or "'" .. word:gsub("'", "'\\''") .. "'"
end

local function reachable(host)
  return host == "0.0.0.0" and "127.0.0.1" or host == "::" and "::1" or host
end

local function mbpoll(link, id, row)
  local format = row.words == 1 and "" or (row.float and ":float" or ":int") .. (row.low_word_first and "" or " -B")
  local read = ("-a %d -t %d%s -0 -r %d -1"):format(id, row.fn == 0x04 and 3 or 4, format, row.addr)
  if link.kind == "tcp" then return ("mbpoll -m tcp -p %d %s %s"):format(link.port, read, reachable(link.host)) end
  return ("mbpoll -m rtu -b %d -P %s -s %d %s %s"):format(link.baud, link.parity, link.stop_bits, read,
    quoted(link.path))
end

local function mbpoll_reaches(link)
  return link.kind == "tcp" and link.framing == "mbap"
    or link.kind == "serial" and link.framing == "rtu" and not link.real_port
end

local function format_of(link)
  return ("%d %d%s%d"):format(link.baud, link.data_bits, link.parity:sub(1, 1):upper(), link.stop_bits)
end

local function heading(link)
  local framing, kind = link.framing:upper(), link.kind:upper()
  if link.kind == "serial" then
    return ("%s: Modbus %s on %s, %s"):format(link.name, framing, link.path, format_of(link))
  end
  return ("%s: Modbus %s on %s port %d%s"):format(link.name, framing == "MBAP" and kind or framing .. " over " .. kind,
    link.host, link.port, link.gateway and ", a gateway to a line at " .. format_of(link) or "")
end

local function add_some(lines, items, noun, add)
  for i = 1, math.min(#items, MOST_SHOWN) do add(items[i]) end
  if #items > MOST_SHOWN then lines[#lines + 1] = ("  and %d more %s"):format(#items - MOST_SHOWN, noun) end
end

---@param url string? where --http listens
---@return string
return function(url)
  local lines = {}
  add_some(lines, links.all, "links", function(link)
    lines[#lines + 1] = heading(link)
    add_some(lines, check.sorted_keys(link.units), "units", function(id)
      local device = link.units[id]
      local example = mbpoll_reaches(link) and core.example_row(nodes.compiled(device).map)
      lines[#lines + 1] = ("  unit %d: %s (%s)%s"):format(id, device, device.profile,
        example and "; to read " .. example.name .. ":" or "")
      lines[#lines + 1] = example and "    " .. mbpoll(link, id, example) or nil
    end)
  end)
  if url then
    lines[#lines + 1] = ("control API: %s/api/v1/\n\nOpen %s/ in a browser to %s.\n"):format(url, url,
      lesson.exists() and "take the lesson" or "see the plant")
  elseif lesson.exists() then
    lines[#lines + 1] = "This scenario has a lesson, which is shown on the web page: add --http 8502"
  end
  lines[#lines + 1] = ""
  return table.concat(lines, "\n")
end
