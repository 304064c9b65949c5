local fields = require "lib.fields"

local housenumber = {}

function housenumber.draw(is_area)
  local number = Find("addr:housenumber")
  if number == "" then return end
  fields.start_point("housenumber", is_area)
  Attribute("housenumber", number)
end

return housenumber
