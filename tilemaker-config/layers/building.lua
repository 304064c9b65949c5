local values = require "lib.values"

local building = {}

local NO, metres = values.NO, values.metres
local LEVEL_M = 3.66

local MATERIAL_COLOURS = {
  brick = "#b5705a", concrete = "#cfcbc4", glass = "#8fb0bd", metal = "#aab0b5", steel = "#aab0b5", plaster = "#e6e0d3",
  sandstone = "#d2b48a", stone = "#b3ada0", wood = "#b98a5a", timber_framing = "#bfa184", cement_block = "#a9a9a4",
}

-- A building that has parts is drawn flat, as their outline. Parts add nothing to the blocks of zoom 13.
function building.draw(is_part, has_parts)
  if Find("location") == "underground" then return end
  Layer("building", true)
  if is_part then MinZoom(14) end
  local levels = metres(Find("building:levels"))
  local height_m = metres(Find("height")) or levels and levels * LEVEL_M
  local base_m = metres(Find("min_height")) or height_m and (metres(Find("building:min_level")) or 0) * LEVEL_M or 0
  AttributeNumeric("render_height", math.ceil(math.max(height_m or 5, base_m)))
  AttributeNumeric("render_min_height", math.floor(base_m))
  local colour = Find("building:colour")
  colour = colour ~= "" and colour:lower() or MATERIAL_COLOURS[Find("building:material")]
  if colour then Attribute("colour", colour) end
  if has_parts and not is_part and NO[Find("building:part")] then AttributeBoolean("hide_3d", true) end
end

return building
