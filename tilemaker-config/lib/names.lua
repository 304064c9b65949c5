-- Returns the function that writes an object's names.
local IS_FINISHED = require("lib.fields").IS_FINISHED

local NAME_KEYS = {}
for _, language in ipairs(SGPM_LANGUAGES or { "en" }) do
  if language ~= "latin" and language ~= "nonlatin" then NAME_KEYS[#NAME_KEYS + 1] = "name:" .. language end
end
local LATIN_KEYS = { "name:en", "int_name", "name:ja-Latn", "name:ko-Latn", "name:sr-Latn", "name:fr", "name:es" }

-- It goes by UTF-8 lead bytes. E1 B8 to E1 BB are Latin (Vietnamese), and so is E2 (punctuation) short of Tifinagh.
local function is_latin(text)
  if not text:find("[\206-\244]") then return true end
  return not (text:find("[\206-\224\227-\244]") or text:find("\225[^\184-\187]") or text:find("\226[\180\181]"))
end

local function latin_name()
  for _, key in ipairs(LATIN_KEYS) do
    local name = Find(key)
    if name ~= "" and is_latin(name) then return name end
  end
  return nil
end

-- Where no tag has a Latin name, the finishing transliterates the local one.
return function(name)
  if name == "" then return end
  local latin, english, german, international = name, Find("name:en"), Find("name:de"), Find("int_name")
  if not is_latin(name) then
    latin = latin_name() or name
    if latin ~= name or IS_FINISHED then Attribute("name:nonlatin", name) end
  end
  Attribute("name", name)
  Attribute("name:latin", latin)
  Attribute("name_en", english ~= "" and english or name)
  Attribute("name_de", german ~= "" and german or name)
  Attribute("name_int", international ~= "" and international or english ~= "" and english or latin)
  for i = 1, #NAME_KEYS do
    local translated = Find(NAME_KEYS[i])
    if translated ~= "" then Attribute(NAME_KEYS[i], translated) end
  end
end
