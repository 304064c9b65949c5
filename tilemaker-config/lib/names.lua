-- Returns the function that writes an object's names.
local IS_FINISHED = require("lib.fields").IS_FINISHED
local scripts = require "lib.scripts"
local is_latin = scripts.is_latin

local NAME_KEYS = {}
for _, language in ipairs(SGPM_LANGUAGES or { "en" }) do
  if language ~= "latin" and language ~= "nonlatin" then NAME_KEYS[#NAME_KEYS + 1] = "name:" .. language end
end

-- These are tried in turn for a Latin name: the romanisations, the languages that most people read, and then the keys
-- of any other language, which sgpm lists.
local LATIN_KEYS, is_listed = {}, {}
for language in ([[latin ja-Latn ja_rm ko-Latn ko_rm zh-Latn-pinyin zh_pinyin sr-Latn fr es de pt it]]):gmatch("%S+") do
  LATIN_KEYS[#LATIN_KEYS + 1], is_listed["name:" .. language] = "name:" .. language, true
end
for _, key in ipairs(IS_FINISHED and SGPM_LATIN_KEYS or {}) do
  if not is_listed[key] then LATIN_KEYS[#LATIN_KEYS + 1] = key end
end

local function if_latin(text)
  return text ~= "" and is_latin(text) and text or nil
end

local function find_latin()
  for i = 1, #LATIN_KEYS do
    local name = Find(LATIN_KEYS[i])
    if name ~= "" and is_latin(name) then return name end
  end
  return nil
end

-- Where no tag has a Latin name, the finishing transliterates the local one, or else removes `name:latin`.
return function(name)
  if name == "" then return end
  local latin, english, german, international = name, Find("name:en"), Find("name:de"), Find("int_name")
  if not is_latin(name) then
    local known = if_latin(english) or if_latin(international)
    local half, rest = scripts.split(name, known)
    latin = known or half or find_latin() or name
    if latin ~= name or IS_FINISHED then Attribute("name:nonlatin", rest) end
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
