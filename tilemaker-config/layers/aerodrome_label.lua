local fields = require "lib.fields"
local write_names = require "lib.names"

local aerodrome_label = {}

-- The first of these words that the tags hold gives the class.
local WORDS = { "international", "public", "civil", "regional", "military", "private" }

local function find_class()
  local kinds = table.concat({ Find("aerodrome"), Find("aerodrome:type"), Find("aerodrome_type") }, " ")
  if Find("military") == "airfield" then kinds = kinds .. " military" end
  for _, word in ipairs(WORDS) do
    if kinds:find(word, 1, true) then return word == "civil" and "public" or word end
  end
  return "other"
end

function aerodrome_label.draw(is_area)
  local class, has_code = find_class(), Find("iata") ~= ""
  local zoom = class == "international" and has_code and 8 or 10
  fields.start_point("aerodrome_label", is_area)
  MinZoom(zoom)
  Attribute("class", class)
  fields.copy("iata")
  fields.copy("icao")
  fields.write_elevation()
  fields.write_weight((has_code and 1 or 0) - zoom)
  write_names(Find("name"))
end

return aerodrome_label
