local fields = require "lib.fields"
local values = require "lib.values"
local write_names = require "lib.names"

local mountain_peak = {}

mountain_peak.POINTS = values.set "peak volcano saddle"
mountain_peak.LINES = values.set "ridge cliff arete"

-- The finishing keeps the first few peaks of each cell, by this rank and then by height, and numbers them.
local KNOWN, NAMED, NAMELESS, UNMEASURED, LINE = 1, 2, 3, 4, 5

function mountain_peak.draw_point(class)
  local name = Find("name")
  if name == "" and not values.metres(Find("ele")) then return end
  Layer("mountain_peak", false)
  Attribute("class", class)
  local elevation_m = fields.write_elevation()
  local is_summit = name ~= "" and class ~= "saddle"
  local rank = not elevation_m and UNMEASURED or not is_summit and NAMELESS or Find("wikipedia") == "" and NAMED or KNOWN
  MinZoom(elevation_m and 7 or 12)
  AttributeNumeric("rank", rank)
  fields.write_weight(elevation_m or 0)
  -- Only places in the United States are in its gazetteer.
  if Find("gnis:feature_id") ~= "" then AttributeNumeric("customary_ft", 1) end
  write_names(name)
end

function mountain_peak.draw_line(class)
  Layer("mountain_peak", false)
  MinZoom(13)
  Attribute("class", class)
  AttributeNumeric("rank", LINE)
  write_names(Find("name"))
end

return mountain_peak
