local fields = require "lib.fields"

local housenumber = {}

local function by_value(a, b) return tonumber(a) < tonumber(b) end

-- A list shows as a range: from its lowest number to its highest, or, where it has letters, from its first to its last.
local function as_range(list)
  local numbers, is_numeric = {}, true
  for number in list:gmatch("[^;%s][^;]*") do
    numbers[#numbers + 1] = number:match("^(.-)%s*$")
    is_numeric = is_numeric and number:find("^%d+%s*$")
  end
  if is_numeric then table.sort(numbers, by_value) end
  local first, last = numbers[1], numbers[#numbers]
  return first == last and (first or list) or first .. "–" .. last
end

function housenumber.draw(is_area)
  local number = Find("addr:housenumber")
  if number == "" then return end
  fields.start_point("housenumber", is_area)
  Attribute("housenumber", number:find(";", 1, true) and as_range(number) or number)
end

return housenumber
