local fields = require "lib.fields"
local values = require "lib.values"
local write_names = require "lib.names"
local place = require "layers.place"

local park = {}

park.BOUNDARIES = values.set "national_park protected_area aboriginal_lands"
local HISTORIC = values.set "archaeological_site battlefield district"
local PROTECT_CLASSES = values.classes {
  conservation = "1a 3 5", wilderness_preserve = "1b", national_park = "2", wildlife_refuge = "4", sustainable = "6",
}

local function find_protection()
  local kind, title = Find("protected_area"), Find("protection_title")
  return kind ~= "" and kind or PROTECT_CLASSES[Find("protect_class")] or title ~= "" and (title:lower():gsub(" ", "_"))
    or "protected_area"
end

function park.draw(border, leisure, historic)
  local class = park.BOUNDARIES[border] and border or leisure == "nature_reserve" and leisure or HISTORIC[historic] and "historic"
  if not class then return end
  local name, area_m2 = Find("name"), Area()
  -- tilemaker 2.2 by itself measures only multipolygons, not boundary relations.
  if area_m2 == 0 then area_m2 = class == "national_park" and 1e8 or 2e6 end
  local zoom = values.zoom_for_area(area_m2, 4, 4)

  -- The schema has the land of a people among the boundaries and the places too.
  if class == "aboriginal_lands" then
    Layer("boundary", true)
    MinZoom(zoom)
    Attribute("class", class)
    write_names(name)
    place.draw_area(class, area_m2)
  elseif values.YES[Find("maritime")] then
    class = "marine"
  elseif class == "protected_area" then
    class = find_protection()
  end
  Layer("park", true)
  MinZoom(zoom)
  Attribute("class", class)
  if name == "" then return end
  write_names(name)

  local is_known = Find("wikidata") ~= "" or Find("wikipedia") ~= ""
  local weight = area_m2 * (class == "national_park" and 4 or 1) * (is_known and 2 or 1)
  local label_zoom = values.zoom_for_area(weight, 2000, 5)
  LayerAsCentroid("park")
  MinZoom(label_zoom)
  Attribute("class", class)
  AttributeNumeric("rank", label_zoom - 4)
  fields.write_weight(math.sqrt(weight))
  write_names(name)
end

return park
