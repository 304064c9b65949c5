local fields = require "lib.fields"
local values = require "lib.values"
local write_names = require "lib.names"

local water_name = {}

local SEA_ZOOMS = { ocean = 0, sea = 3, strait = 8, bay = 13 }

local function describe(class, zoom, name, weight)
  MinZoom(zoom)
  Attribute("class", class)
  fields.write_intermittent()
  fields.write_weight(weight)
  write_names(name)
end

function water_name.draw_area(class, area_m2)
  local name = Find("name")
  if name == "" then return end
  fields.start_point("water_name", true)
  local zoom = class == "lake" and values.zoom_for_area(area_m2, 400, 3) or values.zoom_for_area(area_m2, 900, 3)
  describe(class, zoom, name, math.sqrt(area_m2))
end

-- sgpm adds a way along the middle of a long lake or bay, with its tags. It shows once the name fits on it.
function water_name.draw_centerline(class)
  local name, length_m = Find("name"), Length()
  Layer("water_name", false)
  describe(class, values.zoom_for_length(length_m, 20 + 4 * math.min(#name, 20), class == "lake" and 3 or 9), name, length_m)
end

-- Returns whether the node stands for a part of the sea.
function water_name.draw_node(place, natural)
  local class = SEA_ZOOMS[place] and place or SEA_ZOOMS[natural] and natural
  if not class then return false end
  if Find("name") ~= "" then
    Layer("water_name", false)
    local rank = class ~= "ocean" and values.small_integer(Find("rank"))
    local zoom = math.max(0, math.min(14, rank or SEA_ZOOMS[class]))
    describe(class, zoom, Find("name"), 1e7 / 2 ^ zoom)
  end
  return true
end

return water_name
