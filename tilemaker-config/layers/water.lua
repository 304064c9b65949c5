local fields = require "lib.fields"
local values = require "lib.values"
local water_name = require "layers.water_name"

local water = {}

-- These are values of `water`. Any other makes a lake.
local CLASSES = values.classes { river = "river canal stream ditch drain", pond = "pond basin wastewater salt_pond" }
local LANDUSES = values.set "reservoir basin salt_pond"
-- These lie in the sea, which is drawn already, so they have only a name.
local SEAS = values.set "bay strait"
local WATERWAYS = { riverbank = "river", dock = "dock" }

function water.draw_centerline(natural)
  if SEAS[natural] then return water_name.draw_centerline(natural) end
  if not CLASSES[Find("water")] and Find("covered") ~= "yes" then water_name.draw_centerline("lake") end
end

function water.draw(natural, landuse, leisure, waterway, place)
  if SEAS[natural] then return water_name.draw_area(place == "sea" and place or natural, Area()) end
  local class = WATERWAYS[waterway] or leisure == "swimming_pool" and leisure or CLASSES[Find("water")]
    or (natural == "water" or natural == "spring" or LANDUSES[landuse]) and "lake"
  if not class or Find("covered") == "yes" then return end
  local area_m2 = Area()
  Layer("water", true)
  MinZoom(values.zoom_for_area(area_m2, class == "river" and 0.5 or 2, 0))
  Attribute("class", class)
  fields.write_intermittent()
  local brunnel = fields.find_brunnel()
  if brunnel == "tunnel" or brunnel == "bridge" then Attribute("brunnel", brunnel) end
  if class == "lake" or class == "pond" then water_name.draw_area(place == "sea" and place or "lake", area_m2) end
end

return water
