local fields = require "lib.fields"
local values = require "lib.values"
local write_names = require "lib.names"

local aerodrome_label = {}

local CLASSES = values.set "international public regional military private"

function aerodrome_label.draw(is_area)
  local name = Find("name")
  if name == "" then return end
  local class = Find("aerodrome:type")
  if not CLASSES[class] then class = Find("aerodrome") end
  if not CLASSES[class] then class = Find("military") == "airfield" and "military" or "other" end
  local zoom = class == "international" and 8 or Find("iata") ~= "" and 10 or 12
  fields.start_point("aerodrome_label", is_area)
  MinZoom(zoom)
  Attribute("class", class)
  fields.copy("iata")
  fields.copy("icao")
  fields.write_elevation()
  fields.write_weight(-zoom)
  write_names(name)
end

return aerodrome_label
