local fields = require "lib.fields"
local values = require "lib.values"

local boundary = {}

local unpack = unpack or table.unpack

-- This gives the first zoom for each admin_level.
local ZOOMS = { [2] = 0, [3] = 4, [4] = 4, [5] = 9, [6] = 9, [7] = 11, [8] = 11, [9] = 12, [10] = 12 }
boundary.KINDS = values.set "administrative disputed claim"

-- Reads a way's tags or a parent's, whichever `find` looks at. A claim without a level is a country's.
function boundary.read(find, kind)
  local level = tonumber(find("admin_level"):match("^%d+%.?%d*$") or "")
  level = level and math.floor(level + 0.5) or kind == "claim" and 2
  local claimed_by = find("claimed_by")
  local is_disputed = kind == "disputed" or kind == "claim" or claimed_by ~= "" or find("disputed_by") ~= ""
    or not values.NO[find("disputed")] or not values.NO[find("dispute")] or find("border_status"):find("^dispute")
  local dispute = is_disputed and { claimed_by = claimed_by, name = find("name") }
  return { level = ZOOMS[level] and level, dispute = dispute }
end

local function least(known, text)
  return text ~= "" and (not known or text < known) and text or known
end

-- A way is drawn once, at the lowest level of its parents, or else at its own. A lesser parent's dispute does not count.
function boundary.draw(parents, kind)
  local own, level = boundary.read(Find, kind), nil
  for _, parent in ipairs(parents) do
    if parent.level then level = math.min(level or parent.level, parent.level) end
  end
  level = level or boundary.KINDS[kind] and own.level
  if not level then return end

  local is_disputed, claimed_by, name = false, nil, nil
  for _, each in ipairs { own, unpack(parents) } do
    if each.dispute and (each == own or (each.level or level) == level) then
      is_disputed, claimed_by = true, least(claimed_by, each.dispute.claimed_by)
      if each ~= own then name = least(name, each.dispute.name) end
    end
  end

  local is_maritime = values.YES[Find("maritime")] or Find("natural") == "coastline" or Find("boundary_type") == "maritime"
  Layer("boundary", false)
  MinZoom(math.max(ZOOMS[level], is_maritime and 4 or 0))
  AttributeNumeric("admin_level", level)
  AttributeNumeric("disputed", is_disputed and 1 or 0)
  AttributeNumeric("maritime", is_maritime and 1 or 0)
  if is_disputed then
    if claimed_by then Attribute("claimed_by", claimed_by) end
    name = name or least(nil, Find("name"))
    if name then Attribute("disputed_name", (name:gsub(" ", ""))) end
  elseif level == 2 then
    fields.copy("sgpm:left", "adm0_l")
    fields.copy("sgpm:right", "adm0_r")
  end
end

return boundary
