-- Tables of tag values, and the reading of numbers.
local values = {}

values.NO = { [""] = true, no = true, No = true, none = true, ["false"] = true, ["0"] = true }
values.YES = { yes = true, ["true"] = true, ["1"] = true }

function values.set(words)
  local members = {}
  for word in words:gmatch("%S+") do members[word] = true end
  return members
end

-- Turns { class = "value value" } into { value = class }.
function values.classes(groups)
  local class_of = {}
  for class, words in pairs(groups) do
    for word in words:gmatch("%S+") do class_of[word] = class end
  end
  return class_of
end

-- A pixel is this wide at zoom 0, in the middle latitudes.
local PIXEL_M = 110000

-- Returns the first zoom at which an area covers so many square pixels.
function values.zoom_for_area(area_m2, pixels, lowest)
  local zoom, needed_m2 = lowest, pixels * (PIXEL_M / 2 ^ lowest) ^ 2
  while zoom < 14 and area_m2 < needed_m2 do zoom, needed_m2 = zoom + 1, needed_m2 / 4 end
  return zoom
end

function values.zoom_for_length(length_m, pixels, lowest)
  return values.zoom_for_area(length_m ^ 2, pixels ^ 2, lowest)
end

-- Up to zoom 10 the finishing unites patches of land, so even those far smaller than a pixel count there.
function values.zoom_for_patch(area_m2, lowest)
  local zoom = values.zoom_for_area(area_m2, 0.1, lowest)
  return zoom <= 10 and zoom or values.zoom_for_area(area_m2, 4, 11)
end

function values.metres(text)
  if text == "" then return nil end
  local digits, unit = text:gsub(",(%d%d%d)", "%1"):gsub(",", "."):match("^%s*(-?%d+%.?%d*)%s*(.*)")
  if not digits then return nil end
  local number = tonumber(digits)
  if unit:find("^[f']") then number = (number + (tonumber(unit:match("%d+") or 0)) / 12) * 0.3048 end
  return math.abs(number) < 10000 and number or nil
end

function values.small_integer(text)
  return text:find("^-?%d%d?%d?$") and tonumber(text) or nil
end

return values
