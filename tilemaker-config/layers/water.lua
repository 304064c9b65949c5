local fields = require "lib.fields"
local values = require "lib.values"
local water_name = require "layers.water_name"

local water = {}

local CLASSES = values.classes {
  river = "river riverbank canal stream ditch drain",
  pond = "pond basin wastewater salt_pond",
  dock = "dock",
  swimming_pool = "swimming_pool",
}
local LANDUSES = values.set "reservoir basin salt_pond"

local function draw(kind)
  if Find("covered") == "yes" then return end
  local class, area_m2 = CLASSES[kind] or "lake", Area()
  Layer("water", true)
  MinZoom(class == "swimming_pool" and 14 or values.zoom_for_area(area_m2, class == "river" and 0.5 or 2, 0))
  Attribute("class", class)
  if Find("intermittent") == "yes" then AttributeNumeric("intermittent", 1) end
  local brunnel = fields.find_brunnel()
  if brunnel == "tunnel" or brunnel == "bridge" then Attribute("brunnel", brunnel) end
  if class == "lake" or class == "pond" then water_name.draw_area("lake", area_m2) end
end

function water.draw_centerline()
  if not CLASSES[Find("water")] and Find("covered") ~= "yes" then water_name.draw_centerline() end
end

-- Returns whether the area is water.
function water.draw(natural, landuse, leisure, waterway)
  if natural == "water" then draw(Find("water"))
  elseif LANDUSES[landuse] then draw(landuse)
  elseif waterway == "riverbank" or waterway == "dock" then draw(waterway)
  elseif leisure == "swimming_pool" then draw(leisure)
  elseif natural == "bay" or natural == "strait" then water_name.draw_area(natural, Area())
  else return false end
  return true
end

return water
