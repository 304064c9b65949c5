local fields = require "lib.fields"
local values = require "lib.values"
local write_names = require "lib.names"

local place = {}

-- Each kind has a first zoom and a rank.
place.KINDS = {
  continent = { 0, 1 }, country = { 3, 4 }, state = { 5, 4 }, province = { 6, 5 }, city = { 7, 10 }, town = { 9, 12 },
  village = { 11, 14 }, borough = { 10, 13 }, suburb = { 11, 14 }, quarter = { 13, 15 }, hamlet = { 13, 16 },
  neighbourhood = { 14, 17 }, isolated_dwelling = { 14, 18 }, island = { 12, 7 }, islet = { 14, 8 },
}
-- From a population on, it has an earlier zoom and a better rank. The largest comes first.
local POPULOUS = {
  country = { { 5e7, 0, 1 }, { 1e7, 1, 2 }, { 1e6, 2, 3 } },
  state = { { 1e7, 3, 1 }, { 3e6, 4, 2 }, { 1e6, 5, 3 } },
  city = {
    { 1e7, 2, 1 }, { 5e6, 3, 2 }, { 2.5e6, 3, 3 }, { 1.5e6, 4, 4 }, { 1e6, 4, 5 }, { 5e5, 5, 6 }, { 2.5e5, 6, 7 },
    { 1e5, 6, 8 }, { 5e4, 7, 9 },
  },
  town = { { 5e4, 7, 10 }, { 2e4, 8, 11 } },
  village = { { 2e3, 10, 13 } },
}

function place.draw(kind, is_area)
  local name = Find("name")
  if name == "" then return end
  local zoom, rank = place.KINDS[kind][1], place.KINDS[kind][2]
  local weight = is_area and Area() or tonumber((Find("population"):gsub("[ ,]", "")):match("^%d+") or 0)
  if is_area then
    zoom = values.zoom_for_area(weight, 600, 4)
    rank, weight = math.max(1, math.min(8, zoom - 5)), math.sqrt(weight)
  end
  for _, step in ipairs(POPULOUS[kind] or {}) do
    if weight >= step[1] then
      zoom, rank = step[2], step[3]
      break
    end
  end
  -- A capital shows early, but keeps the rank of its size, so that it never hides a larger city.
  local capital = Find("capital")
  capital = capital == "yes" and 2 or values.small_integer(capital)
  if capital == 2 then zoom = math.min(zoom, weight >= 5e5 and 3 or 4) end
  if capital == 4 then zoom = math.min(zoom, 6) end

  fields.start_point("place", is_area)
  MinZoom(zoom)
  Attribute("class", kind == "islet" and "island" or kind)
  AttributeNumeric("rank", rank)
  fields.write_weight(math.min(weight, 1e10))
  if capital then AttributeNumeric("capital", capital) end
  if kind == "country" then fields.copy(Find("ISO3166-1:alpha2") ~= "" and "ISO3166-1:alpha2" or "ISO3166-1", "iso_a2") end
  write_names(name)
end

return place
