local fields = require "lib.fields"
local write_names = require "lib.names"

local waterway = {}

waterway.ZOOMS = { river = 8, canal = 11, stream = 13, drain = 14, ditch = 14 }

-- Natural Earth has the great rivers up to zoom 5. From there on, a river that has a relation stands for them.
local OVERVIEW_ZOOM = 6

function waterway.draw(class, is_in_relation)
  local name = Find("name")
  if class == "river" and is_in_relation then
    Layer("waterway_overview", false)
    MinZoom(OVERVIEW_ZOOM)
    Attribute("class", class)
  end
  Layer("waterway", false)
  local zoom = waterway.ZOOMS[class]
  MinZoom(name == "" and not is_in_relation and math.max(12, zoom) or zoom)
  Attribute("class", class)
  local brunnel = fields.find_brunnel()
  if brunnel then Attribute("brunnel", brunnel) end
  AttributeNumeric("intermittent", Find("intermittent") == "yes" and 1 or 0)
  write_names(name)
end

function waterway.describe_shape(columns)
  local scalerank = tonumber(columns.scalerank or columns.SCALERANK) or 6
  return { class = "river", _minzoom = scalerank <= 3 and 3 or scalerank <= 5 and 4 or 5 }
end

return waterway
