-- Fields that several layers write alike.
local values = require "lib.values"
local NO, metres, small_integer = values.NO, values.metres, values.small_integer

local fields = {}

-- sgpm sets this, and finishes the tiles afterwards. tilemaker alone does neither.
fields.IS_FINISHED = SGPM_LANGUAGES ~= nil

function fields.copy(key, field)
  local value = Find(key)
  if value ~= "" then Attribute(field or key, value) end
end

-- The ground is layer 0, which goes without saying.
function fields.write_layer()
  local layer = small_integer(Find("layer"))
  if layer and layer ~= 0 then AttributeNumeric("layer", layer) end
  return layer
end

function fields.write_intermittent()
  AttributeNumeric("intermittent", values.YES[Find("intermittent")] and 1 or 0)
end

function fields.write_floor()
  local level = small_integer(Find("level"))
  if level then AttributeNumeric("level", level) end
  if not NO[Find("indoor")] then AttributeNumeric("indoor", 1) end
end

-- Labels of one rank are sorted by this weight, the highest first. The finishing then drops it.
function fields.write_weight(weight)
  if fields.IS_FINISHED then AttributeNumeric("_weight", weight) end
end

function fields.write_elevation()
  local elevation_m = metres(Find("ele"))
  if elevation_m then
    AttributeNumeric("ele", math.floor(elevation_m + 0.5))
    AttributeNumeric("ele_ft", math.floor(elevation_m / 0.3048 + 0.5))
  end
  return elevation_m
end

function fields.find_brunnel()
  return not NO[Find("bridge")] and "bridge" or not NO[Find("tunnel")] and "tunnel" or not NO[Find("ford")] and "ford"
end

-- tilemaker 3 can look for the point farthest inside, which is not worth its time for a building.
local CENTRES = { housenumber = "centroid", poi = "centroid" }

function fields.start_point(layer, is_area)
  if is_area then LayerAsCentroid(layer, CENTRES[layer] or "polylabel") else Layer(layer, false) end
end

return fields
