local fields = require "lib.fields"
local values = require "lib.values"
local aerodrome_label = require "layers.aerodrome_label"

local aeroway = {}

local AREAS = values.set "aerodrome heliport runway taxiway apron helipad"

local function draw(class, zoom, is_area)
  Layer("aeroway", is_area)
  MinZoom(zoom)
  Attribute("class", class)
  fields.copy("ref")
end

function aeroway.draw_node(class)
  if class == "aerodrome" then aerodrome_label.draw(false) elseif class == "gate" then draw(class, 14, false) end
end

-- A closed runway is its outline, but a closed taxiway is a loop.
function aeroway.draw_line(class, may_be_area)
  if class == "taxiway" or class == "runway" and not may_be_area then draw(class, 10, false) end
end

function aeroway.draw_area(class, is_only_area)
  if class == "aerodrome" then aerodrome_label.draw(true) end
  if not AREAS[class] or class == "taxiway" and not is_only_area then class = Find("area:aeroway") end
  if AREAS[class] then draw(class, values.zoom_for_area(Area(), 2, 10), true) end
end

return aeroway
