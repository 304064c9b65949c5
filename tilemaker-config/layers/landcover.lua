local values = require "lib.values"

local landcover = {}

local CLASSES = values.classes {
  wood = "wood forest",
  grass = [[grass grassland meadow heath scrub shrubbery fell tundra allotments village_green recreation_ground
    flowerbed park garden golf_course]],
  farmland = "farmland farm orchard vineyard plant_nursery",
  ice = "glacier",
  rock = "bare_rock scree",
  sand = "beach sand dune",
  wetland = "wetland",
}
local WETLANDS = values.set "bog swamp wet_meadow marsh reedbed saltern tidalflat saltmarsh mangrove"

function landcover.draw(natural, landuse, leisure)
  local subclass = CLASSES[landuse] and landuse or CLASSES[natural] and natural or CLASSES[leisure] and leisure
  local class = CLASSES[subclass]
  if not class or class == "wetland" then
    local kind = Find("wetland")
    if WETLANDS[kind] then class, subclass = "wetland", kind end
  end
  if not class then return end
  Layer("landcover", true)
  MinZoom(values.zoom_for_patch(Area(), 7))
  Attribute("class", class)
  Attribute("subclass", subclass)
end

return landcover
