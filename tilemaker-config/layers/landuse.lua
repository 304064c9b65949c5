local values = require "lib.values"

local landuse = {}

local CLASSES = values.set [[residential commercial industrial retail garages railway cemetery military quarry bus_station
  school university kindergarten college library hospital grave_yard stadium pitch playground track theme_park zoo dam]]
local BUILT_UP = values.set "residential commercial industrial retail suburb quarter neighbourhood"
local DISTRICTS = values.set "suburb quarter neighbourhood"

function landuse.draw(use, amenity, leisure, tourism, waterway, place)
  local class = CLASSES[use] and use or CLASSES[amenity] and amenity or CLASSES[leisure] and leisure
    or CLASSES[tourism] and tourism or CLASSES[waterway] and waterway or DISTRICTS[place] and place
  if not class then return end
  Layer("landuse", true)
  MinZoom(BUILT_UP[class] and values.zoom_for_patch(Area(), 6) or values.zoom_for_area(Area(), 4, 9))
  Attribute("class", class == "grave_yard" and "cemetery" or class)
end

return landuse
