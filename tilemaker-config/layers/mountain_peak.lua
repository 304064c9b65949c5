local fields = require "lib.fields"
local values = require "lib.values"
local write_names = require "lib.names"

local mountain_peak = {}

mountain_peak.POINTS = values.set "peak volcano saddle"
mountain_peak.LINES = values.set "ridge cliff arete"
local ZOOMS_BY_RANK = { 7, 9, 10, 12, 14 }

function mountain_peak.draw_point(class)
  local name = Find("name")
  if name == "" and not values.metres(Find("ele")) then return end
  Layer("mountain_peak", false)
  Attribute("class", class)
  local elevation_m = fields.write_elevation() or 0
  local rank = 5
  if name ~= "" and class ~= "saddle" then
    rank = Find("wikipedia") == "" and 4 or elevation_m >= 4000 and 1 or elevation_m >= 2000 and 2 or 3
  end
  MinZoom(ZOOMS_BY_RANK[rank])
  AttributeNumeric("rank", rank)
  fields.write_weight(elevation_m)
  -- Only places in the United States are in its gazetteer.
  if Find("gnis:feature_id") ~= "" then AttributeNumeric("customary_ft", 1) end
  write_names(name)
end

function mountain_peak.draw_line(class)
  Layer("mountain_peak", false)
  MinZoom(13)
  Attribute("class", class)
  AttributeNumeric("rank", #ZOOMS_BY_RANK + 1)
  write_names(Find("name"))
end

return mountain_peak
