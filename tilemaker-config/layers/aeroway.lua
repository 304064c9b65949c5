local fields = require "lib.fields"
local aerodrome_label = require "layers.aerodrome_label"

local aeroway = {}

local ZOOMS = { aerodrome = 10, runway = 10, heliport = 12, taxiway = 12, apron = 12, helipad = 13 }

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
  if class == "taxiway" or class == "runway" and not may_be_area then draw(class, ZOOMS[class], false) end
end

function aeroway.draw_area(class, is_only_area)
  if not ZOOMS[class] or class == "taxiway" and not is_only_area then return end
  draw(class, ZOOMS[class], true)
  if class == "aerodrome" then aerodrome_label.draw(true) end
end

return aeroway
