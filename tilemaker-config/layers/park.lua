local fields = require "lib.fields"
local values = require "lib.values"
local write_names = require "lib.names"

local park = {}

park.BOUNDARIES = values.set "national_park protected_area aboriginal_lands"

function park.draw(class)
  local name, area_m2 = Find("name"), Area()
  -- tilemaker 2.2 measures only multipolygons, not boundary relations.
  if area_m2 == 0 then area_m2 = class == "national_park" and 1e8 or 2e6 end
  local zoom, label_zoom = values.zoom_for_area(area_m2, 40, 5), values.zoom_for_area(area_m2, 1500, 6)
  -- The schema has the land of a people among the boundaries, and its name among the places.
  local is_homeland = class == "aboriginal_lands"
  Layer(is_homeland and "boundary" or "park", true)
  MinZoom(zoom)
  Attribute("class", class)
  if name == "" then return end
  if is_homeland then write_names(name) end
  LayerAsCentroid(is_homeland and "place" or "park")
  MinZoom(label_zoom)
  Attribute("class", class)
  AttributeNumeric("rank", label_zoom - (is_homeland and 0 or 5))
  fields.write_weight(math.sqrt(area_m2))
  write_names(name)
end

return park
