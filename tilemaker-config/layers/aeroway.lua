local fields = require "lib.fields"
local aerodrome_label = require "layers.aerodrome_label"

local aeroway = {}

aeroway.ZOOMS = { aerodrome = 10, runway = 10, heliport = 12, taxiway = 12, apron = 12, helipad = 13 }

local function draw(class, zoom, is_area)
  Layer("aeroway", is_area)
  MinZoom(zoom)
  Attribute("class", class)
  fields.copy("ref")
end

function aeroway.draw_node(class)
  if class == "aerodrome" then aerodrome_label.draw(false) elseif class == "gate" then draw(class, 14, false) end
end

-- Returns whether the way is a line.
function aeroway.draw_way(class, is_closed)
  local is_line = not is_closed or class == "taxiway" and Find("area") ~= "yes"
  draw(class, aeroway.ZOOMS[class], not is_line)
  if class == "aerodrome" and is_closed then aerodrome_label.draw(true) end
  return is_line
end

return aeroway
