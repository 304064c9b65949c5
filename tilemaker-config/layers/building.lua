local values = require "lib.values"

local building = {}

local NO, metres = values.NO, values.metres
local LEVEL_M, DEFAULT_M = 3.66, 5
-- Anything higher is a slip of the mapper's.
local HIGHEST_M = 1200

building.AEROWAYS = values.set "terminal hangar"

local MATERIAL_COLOURS = values.classes {
  ["#bd8161"] = "brick Brick masonry traditional",
  ["#6a7880"] = "cement_block",
  ["#9d8b75"] = "clay mud",
  ["#d3c2b0"] = "concrete",
  ["#5a81a0"] = "glass",
  ["#b7b1a6"] = "metal steel tin",
  ["#dadbdb"] = "plaster",
  ["#b4a995"] = "sandstone stone",
  ["#b3b0a9"] = "timber_framing",
  ["#d48741"] = "wood",
}

local function find_height(key, old_key, levels_key, old_levels_key)
  local height_m = metres(Find(key)) or metres(Find(old_key))
  if not height_m then
    local levels = metres(Find(levels_key)) or metres(Find(old_levels_key))
    height_m = levels and levels * LEVEL_M
  end
  return height_m and height_m >= 0 and height_m <= HIGHEST_M and height_m or nil
end

-- A building that has parts is drawn flat, as their outline. Parts add nothing to the blocks of zoom 13.
function building.draw(is_part, has_parts)
  if Find("location") == "underground" then return end
  Layer("building", true)
  if is_part then MinZoom(14) end
  local height_m = find_height("height", "building:height", "building:levels", "levels")
  local base_m = height_m and find_height("min_height", "building:min_height", "building:min_level", "min_level") or 0
  AttributeNumeric("render_height", math.ceil(math.max(height_m or DEFAULT_M, base_m)))
  AttributeNumeric("render_min_height", math.floor(base_m))
  local colour = Find("building:colour")
  colour = colour ~= "" and colour:lower() or MATERIAL_COLOURS[Find("building:material")]
  if colour then Attribute("colour", colour) end
  if has_parts and not is_part and NO[Find("building:part")] then AttributeBoolean("hide_3d", true) end
end

return building
