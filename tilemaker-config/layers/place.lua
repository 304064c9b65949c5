local fields = require "lib.fields"
local values = require "lib.values"
local write_names = require "lib.names"

local place = {}

-- Each kind has a first zoom and a rank. Ranks up to 10 mean the same everywhere. Higher ones only give the order in
-- which the finishing numbers the places of a cell, so a kind that starts later never has a better one.
place.KINDS = {
  continent = { 0, 1 }, country = { 3, 4 }, state = { 5, 4 }, province = { 5, 5 }, city = { 7, 11 }, town = { 7, 12 },
  village = { 8, 13 }, borough = { 11, 14 }, suburb = { 11, 15 }, hamlet = { 11, 16 }, quarter = { 13, 17 },
  neighbourhood = { 14, 18 }, isolated_dwelling = { 14, 19 }, island = { 12, 7 }, islet = { 14, 8 },
}
-- From a population on, it has an earlier zoom and a better rank. The largest comes first.
local REGIONS = { { 1e7, 2, 1 }, { 3e6, 3, 2 }, { 1e6, 4, 3 } }
local SETTLEMENTS = {
  { 1e7, 2, 1 }, { 5e6, 3, 2 }, { 3e6, 3, 3 }, { 2e6, 4, 4 }, { 1.25e6, 4, 5 }, { 5e5, 5, 6 }, { 2.5e5, 6, 7 },
  { 1e5, 6, 8 }, { 5e4, 7, 9 },
}
local POPULOUS = {
  country = { { 5e7, 0, 1 }, { 1e7, 1, 2 }, { 1e6, 2, 3 } },
  state = REGIONS, province = REGIONS, city = SETTLEMENTS, town = SETTLEMENTS,
}
local CAPITALS = { yes = 2, ["2"] = 2, ["3"] = 3, ["4"] = 4, ["5"] = 5, ["6"] = 6 }
local CODE_KEYS = { "ISO3166-1:alpha2", "ISO3166-1", "country_code_iso3166_1_alpha_2" }

local function describe(kind, zoom, rank, weight, name)
  MinZoom(zoom)
  Attribute("class", kind == "islet" and "island" or kind)
  AttributeNumeric("rank", rank)
  fields.write_weight(weight)
  write_names(name)
end

function place.draw_node(kind)
  local name = Find("name")
  if name == "" then return end
  local zoom, rank = place.KINDS[kind][1], place.KINDS[kind][2]
  local population = math.min(1e10, tonumber((Find("population"):gsub("[ ,]", "")):match("^%d+") or 0))
  for _, step in ipairs(POPULOUS[kind] or {}) do
    if population >= step[1] then
      zoom, rank = step[2], step[3]
      break
    end
  end
  -- A capital shows early and is never thinned away, but it keeps behind the larger cities.
  local capital = CAPITALS[Find("capital")]
  if capital == 2 then zoom = math.min(zoom, population >= 5e5 and 3 or 4) end
  if capital and capital <= 4 then zoom, rank = math.min(zoom, 6), math.min(rank, 10) end

  Layer("place", false)
  describe(kind, zoom, rank, population, name)
  if capital then AttributeNumeric("capital", capital) end
  for _, key in ipairs(kind == "country" and CODE_KEYS or {}) do
    if Find(key) ~= "" then return fields.copy(key, "iso_a2") end
  end
end

-- An area that is larger than one of these has its place in the list as its rank.
local RANK_AREAS_M2 = { 640e6, 160e6, 40e6, 15e6, 1e6, -1 }

function place.draw_area(kind, area_m2)
  local name, rank = Find("name"), 1
  if name == "" then return end
  while area_m2 <= RANK_AREAS_M2[rank] do rank = rank + 1 end
  local zoom = math.min(10, math.max(rank + 5, kind == "island" and 8 or 0))
  if kind == "islet" then zoom, rank = values.zoom_for_area(area_m2, 600, 12), place.KINDS.islet[2] end
  fields.start_point("place", true)
  describe(kind, zoom, rank, math.sqrt(area_m2), name)
end

return place
