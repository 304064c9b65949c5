local fields = require "lib.fields"
local write_names = require "lib.names"

local waterway = {}

waterway.ZOOMS = { river = 12, canal = 12, stream = 13, drain = 13, ditch = 13 }

-- Natural Earth has the great rivers up to zoom 5. From there on, a river that has a relation stands for them.
local OVERVIEW_ZOOM = 6

-- Every way of the relation counts, so that a stretch that is a canal leaves no gap.
function waterway.draw_overview(river_name)
  Layer("waterway_overview", false)
  MinZoom(OVERVIEW_ZOOM)
  Attribute("class", "river")
  local name = Find("name")
  write_names(name ~= "" and name or river_name)
end

function waterway.draw(class, is_in_river)
  local name = Find("name")
  Layer("waterway", false)
  MinZoom(is_in_river and 8 or class == "river" and name ~= "" and 9 or waterway.ZOOMS[class])
  Attribute("class", class)
  local brunnel = fields.find_brunnel()
  if brunnel then Attribute("brunnel", brunnel) end
  fields.write_intermittent()
  write_names(name)
end

-- The file carries each river on through its lakes. Those lines get a first zoom that their layer never reaches.
function waterway.describe_shape(columns)
  if tostring(columns.featurecla or columns.FEATURECLA):find("^Lake") then return { _minzoom = OVERVIEW_ZOOM } end
  local scalerank = tonumber(columns.scalerank or columns.SCALERANK) or 6
  return { class = "river", _minzoom = scalerank <= 3 and 3 or scalerank <= 5 and 4 or 5 }
end

return waterway
