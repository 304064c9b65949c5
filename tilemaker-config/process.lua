-- sgpm's profile: OpenStreetMap in the OpenMapTiles schema (https://openmaptiles.org/schema/, CC BY 4.0).
-- It runs on tilemaker 2.2 and 3.x, with or without sgpm.
--
-- A slice sees only what touches it. So what is drawn for an object depends on that object and its parent relations
-- alone, and never on their order.

local LANGUAGES = SGPM_LANGUAGES or { "en" }

---------------------------------------------------------------------------------------------------- tilemaker's API

local Find, IsClosed, Area, Length, Layer, LayerAsCentroid, MinZoom, ZOrder
local Attribute, AttributeNumeric, Accept, NextRelation, FindInRelation

-- 3.x has globals, set after this file is loaded. 2.x passes an object, the same one for every call in a thread.
local function bind(object)
  local function api(name)
    if type(object) ~= "userdata" then return _G[name] end
    local method = object[name]
    return function(...) return method(object, ...) end
  end
  Find, IsClosed, Area, Length = api("Find"), api("IsClosed"), api("Area"), api("Length")
  Layer, LayerAsCentroid, MinZoom, ZOrder = api("Layer"), api("LayerAsCentroid"), api("MinZoom"), api("ZOrder")
  Attribute, AttributeNumeric = api("Attribute"), api("AttributeNumeric")
  Accept, NextRelation, FindInRelation = api("Accept"), api("NextRelation"), api("FindInRelation")
end

---------------------------------------------------------------------------------------------------- Tables

local function set(words)
  local members = {}
  for word in words:gmatch("%S+") do members[word] = true end
  return members
end

-- { class = "value value" } becomes { value = class }.
local function classes(groups)
  local class_of = {}
  for class, words in pairs(groups) do
    for word in words:gmatch("%S+") do class_of[word] = class end
  end
  return class_of
end

local NO = { [""] = true, no = true }

-- highway=* -> class, first zoom, first zoom of the name, draw order
local HIGHWAYS = {
  motorway = { "motorway", 4, 8, 9 },
  trunk = { "trunk", 5, 10, 8 },
  primary = { "primary", 7, 12, 7 },
  secondary = { "secondary", 9, 12, 6 },
  tertiary = { "tertiary", 11, 13, 5 },
  motorway_link = { "motorway", 10, 14, 4, ramp = true },
  trunk_link = { "trunk", 10, 14, 4, ramp = true },
  primary_link = { "primary", 11, 14, 4, ramp = true },
  secondary_link = { "secondary", 12, 14, 4, ramp = true },
  tertiary_link = { "tertiary", 12, 14, 4, ramp = true },
  unclassified = { "minor", 12, 14, 3 },
  residential = { "minor", 12, 14, 3 },
  living_street = { "minor", 13, 14, 3 },
  road = { "minor", 13, 14, 3 },
  busway = { "busway", 12, 14, 3 },
  bus_guideway = { "bus_guideway", 12, 14, 3 },
  raceway = { "raceway", 12, 14, 3 },
  service = { "service", 13, 14, 2 },
  track = { "track", 13, 14, 1 },
  pedestrian = { "path", 13, 14, 1 },
  cycleway = { "path", 13, 14, 0 },
  path = { "path", 13, 14, 0 },
  bridleway = { "path", 14, 14, 0 },
  footway = { "path", 14, 14, 0 },
  steps = { "path", 14, 14, 0 },
  corridor = { "path", 14, 14, 0 },
  platform = { "path", 14, 14, 0 },
}
local SERVICES = set "spur yard siding crossover driveway alley parking_aisle"
local SURFACES = classes {
  paved = "paved asphalt cobblestone concrete concrete:lanes concrete:plates metal paving_stones sett wood",
  unpaved = "unpaved compacted dirt earth fine_gravel grass grass_paver gravel ground ice mud pebblestone sand snow",
}
local ONEWAYS = { yes = 1, ["true"] = 1, ["1"] = 1, ["-1"] = -1 }
local NETWORKS = { ["US:I"] = "us-interstate", ["US:US"] = "us-highway", ["CA:transcanada"] = "ca-transcanada" }
local RAILWAYS = classes { rail = "rail narrow_gauge preserved funicular", transit = "subway light_rail monorail tram" }
local AERIALWAYS = set "cable_car gondola mixed_lift chair_lift drag_lift t-bar j-bar platter rope_tow"
local AEROWAYS = { aerodrome = 10, runway = 10, heliport = 12, taxiway = 12, apron = 12, helipad = 13 }
local AERODROMES = set "international public regional military private"

local WATERWAY_ZOOMS = { river = 8, canal = 11, stream = 13, drain = 14, ditch = 14 }
local WATER_CLASSES = classes {
  river = "river riverbank canal stream ditch drain",
  pond = "pond basin wastewater salt_pond",
  dock = "dock",
  swimming_pool = "swimming_pool",
}
local WATER_LANDUSES = set "reservoir basin salt_pond"
local SEA_ZOOMS = { ocean = 0, sea = 3, strait = 9, bay = 11 }

local LANDCOVERS = classes {
  wood = "wood forest",
  grass = [[grass grassland meadow heath scrub shrubbery fell tundra allotments village_green recreation_ground
    flowerbed park garden golf_course]],
  farmland = "farmland farm orchard vineyard plant_nursery",
  ice = "glacier",
  rock = "bare_rock scree",
  sand = "beach sand dune",
  wetland = "wetland",
}
local WETLANDS = set "bog swamp wet_meadow marsh reedbed saltern tidalflat saltmarsh mangrove"
local LANDUSES = set [[residential commercial industrial retail garages railway cemetery military quarry bus_station
  school university kindergarten college library hospital grave_yard stadium pitch playground track theme_park zoo dam]]
local PARKS = set "national_park protected_area"

-- place=* -> first zoom, rank
local PLACES = {
  continent = { 0, 1 }, country = { 3, 4 }, state = { 5, 4 }, province = { 6, 5 }, city = { 7, 8 }, town = { 9, 11 },
  village = { 11, 13 }, borough = { 10, 12 }, suburb = { 11, 14 }, quarter = { 13, 15 }, hamlet = { 13, 16 },
  neighbourhood = { 14, 17 }, isolated_dwelling = { 14, 18 }, island = { 12, 7 }, islet = { 14, 8 },
}
-- place=* -> { least population, first zoom, rank }, largest first
local POPULOUS_PLACES = {
  country = { { 5e7, 0, 1 }, { 1e7, 1, 2 }, { 1e6, 2, 3 } },
  state = { { 1e7, 3, 1 }, { 3e6, 4, 2 }, { 1e6, 5, 3 } },
  city = { { 5e6, 3, 1 }, { 2e6, 4, 2 }, { 1e6, 4, 3 }, { 5e5, 5, 4 }, { 2e5, 6, 5 }, { 1e5, 6, 6 } },
  town = { { 5e4, 7, 9 }, { 2e4, 8, 10 } },
  village = { { 2e3, 10, 12 } },
}
-- admin_level -> first zoom
local BOUNDARY_ZOOMS = { [2] = 0, [3] = 4, [4] = 4, [5] = 8, [6] = 9, [7] = 10, [8] = 11, [9] = 12, [10] = 12 }

-- The values of each key that make a point of interest. Any shop does.
local POI_VALUES = {
  amenity = set [[arts_centre atm bank bar bbq bicycle_parking bicycle_rental biergarten bus_station cafe
    charging_station cinema clinic college community_centre courthouse dentist doctors drinking_water fast_food
    ferry_terminal fire_station food_court fuel grave_yard hospital ice_cream kindergarten library marketplace
    motorcycle_parking nightclub nursing_home parcel_locker parking pharmacy place_of_worship police post_box
    post_office prison pub public_building recycling restaurant school shelter swimming_pool taxi telephone theatre
    toilets townhall university veterinary waste_basket]],
  tourism = set [[alpine_hut aquarium artwork attraction bed_and_breakfast camp_site caravan_site chalet gallery
    guest_house hostel hotel information motel museum picnic_site theme_park viewpoint zoo]],
  leisure = set [[dog_park escape_game garden golf_course ice_rink hackerspace marina miniature_golf park pitch
    playground sports_centre stadium swimming_area water_park]],
  historic = set "castle monument ruins",
  railway = set "station halt tram_stop subway_entrance train_station_entrance",
  highway = set "bus_stop",
  aerialway = set "station",
  barrier = set "bollard border_control cycle_barrier gate lift_gate sally_port stile toll_booth",
  landuse = set "cemetery winter_sports",
  waterway = set "dock",
}
-- A value that is not here is its own class.
local POI_CLASSES = classes {
  alcohol_shop = "alcohol beverages wine",
  art_gallery = "art artwork gallery arts_centre",
  bar = "bar nightclub",
  beer = "biergarten pub",
  bus = "bus_stop bus_station",
  campsite = "camp_site caravan_site",
  car = "car car_repair car_parts taxi",
  castle = "castle ruins",
  cemetery = "cemetery grave_yard",
  clothing_store = "bag clothes",
  college = "university college",
  entrance = "subway_entrance train_station_entrance",
  fast_food = "fast_food food_court",
  fuel = "fuel charging_station",
  golf = "golf_course miniature_golf",
  grocery = "supermarket deli delicatessen department_store greengrocer marketplace",
  harbor = "marina dock",
  hospital = "hospital nursing_home clinic",
  ice_cream = "chocolate confectionery ice_cream",
  laundry = "laundry dry_cleaning",
  library = "library books",
  lodging = "hotel motel bed_and_breakfast guest_house hostel chalet alpine_hut",
  music = "music musical_instrument",
  park = "park bbq",
  post = "post_box post_office parcel_locker",
  railway = "station halt tram_stop",
  school = "school kindergarten",
  swimming = "swimming_area swimming_pool",
  town_hall = "townhall public_building courthouse community_centre",
}
local SHOP_CLASSES = set "bakery bicycle butcher hairdresser"
local POI_RANKS = {
  hospital = 1, railway = 1, attraction = 2, harbor = 3, college = 3, castle = 3, museum = 3, zoo = 3, stadium = 4,
  ferry_terminal = 4, town_hall = 5, park = 6, school = 7, place_of_worship = 8, library = 8, theatre = 8, police = 9,
  post = 10, campsite = 10, golf = 10, cemetery = 11, grocery = 12, lodging = 15, restaurant = 16, cafe = 16, bus = 20,
}
local POI_DEFAULT_RANK, POI_NAMELESS_RANK = 18, 30

node_keys = {
  "addr:housenumber", "aerialway", "aeroway", "amenity", "barrier", "highway", "historic", "leisure", "natural",
  "office", "place", "railway", "shop", "tourism",
}

---------------------------------------------------------------------------------------------------- Values

-- The first zoom at which an area covers so many pixels, in the middle latitudes.
local function zoom_for_area(area_m2, pixels, lowest)
  local zoom, needed_m2 = lowest, pixels * (110000 / 2 ^ lowest) ^ 2
  while zoom < 14 and area_m2 < needed_m2 do zoom, needed_m2 = zoom + 1, needed_m2 / 4 end
  return zoom
end

local function round(number) return math.floor(number + 0.5) end

local function metres(text)
  if text == "" then return nil end
  local digits, unit = text:gsub(",(%d%d%d)", "%1"):gsub(",", "."):match("^%s*(-?%d+%.?%d*)%s*(.*)")
  if not digits then return nil end
  local number = tonumber(digits) * ((unit:find("^f") or unit:find("^'")) and 0.3048 or 1)
  return math.abs(number) < 10000 and number or nil
end

local function small_integer(text)
  return text:find("^-?%d%d?%d?$") and tonumber(text) or nil
end

local function copy_tag(key, field)
  local value = Find(key)
  if value ~= "" then Attribute(field or key, value) end
end

local function write_elevation()
  local elevation_m = metres(Find("ele"))
  if elevation_m then
    AttributeNumeric("ele", round(elevation_m))
    AttributeNumeric("ele_ft", round(elevation_m / 0.3048))
  end
  return elevation_m
end

---------------------------------------------------------------------------------------------------- Names

local NAME_KEYS = {}
for _, language in ipairs(LANGUAGES) do
  if language ~= "latin" and language ~= "nonlatin" then NAME_KEYS[#NAME_KEYS + 1] = "name:" .. language end
end
local LATIN_KEYS = { "name:en", "int_name", "name:ja-Latn", "name:ko-Latn", "name:sr-Latn", "name:fr", "name:es" }
local UNDERSCORE_FIELDS = { ["name:en"] = "name_en", ["name:de"] = "name_de" }

-- By UTF-8 lead bytes. E1 B8 to E1 BB are Latin (Vietnamese), and so is E2 (punctuation) short of Tifinagh.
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

local function write_names(name)
  if name == "" then return end
  Attribute("name", name)
  local latin = not is_latin(name) and latin_name()
  Attribute("name:latin", latin or name)
  if latin then Attribute("name:nonlatin", name) end
  for i = 1, #NAME_KEYS do
    local key = NAME_KEYS[i]
    local translated = Find(key)
    if translated ~= "" then Attribute(key, translated) end
    if UNDERSCORE_FIELDS[key] then Attribute(UNDERSCORE_FIELDS[key], translated ~= "" and translated or name) end
  end
end

---------------------------------------------------------------------------------------------------- Points

-- 3.x looks for the point farthest inside, which is not worth its time for a building. 2.2 ignores the choice.
local CENTRES = { housenumber = "centroid", poi = "centroid" }

local function start_point(layer, is_area)
  if is_area then LayerAsCentroid(layer, CENTRES[layer] or "polylabel") else Layer(layer, false) end
end

local function draw_place(place, is_area)
  local name = Find("name")
  if name == "" then return end
  local zoom, rank = PLACES[place][1], PLACES[place][2]
  if is_area then
    zoom = zoom_for_area(Area(), 600, 4)
    rank = math.max(1, math.min(8, zoom - 5))
  elseif POPULOUS_PLACES[place] then
    local population = tonumber((Find("population"):gsub("[ ,]", "")):match("^%d+") or 0)
    for _, step in ipairs(POPULOUS_PLACES[place]) do
      if population >= step[1] then
        zoom, rank = step[2], step[3]
        break
      end
    end
  end
  local capital = Find("capital")
  capital = capital == "yes" and 2 or small_integer(capital)
  if capital == 2 then zoom, rank = math.min(zoom, 4), math.min(rank, 3) end
  if capital == 4 then zoom = math.min(zoom, 6) end

  start_point("place", is_area)
  MinZoom(zoom)
  Attribute("class", place == "islet" and "island" or place)
  AttributeNumeric("rank", rank)
  if capital then AttributeNumeric("capital", capital) end
  if place == "country" then copy_tag(Find("ISO3166-1:alpha2") ~= "" and "ISO3166-1:alpha2" or "ISO3166-1", "iso_a2") end
  write_names(name)
end

local function draw_water_name(class, zoom, is_area)
  local name = Find("name")
  if name == "" then return end
  start_point("water_name", is_area)
  MinZoom(zoom)
  Attribute("class", class)
  if Find("intermittent") == "yes" then AttributeNumeric("intermittent", 1) end
  write_names(name)
end

local function draw_peak(class)
  local name = Find("name")
  if name == "" and not metres(Find("ele")) then return end
  Layer("mountain_peak", false)
  Attribute("class", class)
  local elevation_m = write_elevation() or 0
  local rank = 5
  if name ~= "" and class ~= "saddle" then
    rank = Find("wikipedia") == "" and 4 or elevation_m >= 4000 and 1 or elevation_m >= 2000 and 2 or 3
  end
  MinZoom(({ 7, 9, 10, 12, 14 })[rank])
  AttributeNumeric("rank", rank)
  write_names(name)
end

local function draw_aerodrome_label(is_area)
  local name = Find("name")
  if name == "" then return end
  local class = Find("aerodrome:type")
  if not AERODROMES[class] then class = Find("aerodrome") end
  if not AERODROMES[class] then class = Find("military") == "airfield" and "military" or "other" end
  start_point("aerodrome_label", is_area)
  MinZoom(class == "international" and 8 or Find("iata") ~= "" and 10 or 12)
  Attribute("class", class)
  copy_tag("iata")
  copy_tag("icao")
  write_elevation()
  write_names(name)
end

local SUBCLASS_KEYS = { place_of_worship = "religion", information = "information", pitch = "sport" }

local function write_poi(class, subclass, is_area)
  local name = Find("name")
  if SUBCLASS_KEYS[class] and Find(SUBCLASS_KEYS[class]) ~= "" then subclass = Find(SUBCLASS_KEYS[class]) end
  if subclass == "station" and Find("station") == "subway" then subclass = "subway" end
  start_point("poi", is_area)
  local is_landmark = class == "railway" and subclass == "station" or class == "ferry_terminal"
  MinZoom(is_landmark and name ~= "" and 12 or 14)
  Attribute("class", class)
  Attribute("subclass", subclass)
  AttributeNumeric("rank", name == "" and POI_NAMELESS_RANK or POI_RANKS[class] or POI_DEFAULT_RANK)
  local level = small_integer(Find("level"))
  if level then AttributeNumeric("level", level) end
  write_names(name)
end

local function draw_poi(key, value, is_area)
  if not POI_VALUES[key][value] then return false end
  write_poi(key == "aerialway" and key or POI_CLASSES[value] or value, value, is_area)
  return true
end

local function draw_business(is_area)
  local shop = Find("shop")
  if not NO[shop] and shop ~= "vacant" then
    write_poi(POI_CLASSES[shop] or SHOP_CLASSES[shop] and shop or "shop", shop, is_area)
    return true
  end
  local office = Find("office")
  if NO[office] then return false end
  write_poi("office", office, is_area)
  return true
end

local function draw_housenumber(is_area)
  local number = Find("addr:housenumber")
  if number == "" then return end
  start_point("housenumber", is_area)
  Attribute("housenumber", number)
end

local function draw_junction()
  local name, ref = Find("name"), Find("ref")
  if name == "" and ref == "" then return end
  Layer("transportation_name", false)
  MinZoom(12)
  Attribute("class", "motorway")
  Attribute("subclass", "junction")
  copy_tag("ref")
  write_names(name)
end

local NODE_POI_KEYS = { "amenity", "tourism", "leisure", "historic", "railway", "aerialway", "barrier" }

function node_function(object)
  if not Find then bind(object) end
  draw_housenumber(false)

  local place, natural = Find("place"), Find("natural")
  if PLACES[place] then return draw_place(place, false) end
  local sea = SEA_ZOOMS[place] and place or SEA_ZOOMS[natural] and natural
  if sea then return draw_water_name(sea, SEA_ZOOMS[sea], false) end
  if natural == "peak" or natural == "volcano" or natural == "saddle" then return draw_peak(natural) end
  if natural == "tree" then return end

  local highway = Find("highway")
  if highway == "motorway_junction" then return draw_junction() end
  if draw_poi("highway", highway, false) then return end
  for i = 1, #NODE_POI_KEYS do
    if draw_poi(NODE_POI_KEYS[i], Find(NODE_POI_KEYS[i]), false) then return end
  end
  if draw_business(false) then return end

  local aeroway = Find("aeroway")
  if aeroway == "aerodrome" then return draw_aerodrome_label(false) end
  if aeroway == "gate" then
    Layer("aeroway", false)
    MinZoom(14)
    Attribute("class", "gate")
    copy_tag("ref")
  end
end

---------------------------------------------------------------------------------------------------- Lines

-- Below this zoom a line has its class and little else, so that most are alike and tilemaker joins them. They go
-- through a layer of their own, because tilemaker 3.0 ignores the first zoom of an attribute.
local DETAIL_ZOOM = 12

local function find_brunnel()
  return not NO[Find("bridge")] and "bridge" or not NO[Find("tunnel")] and "tunnel" or Find("ford") == "yes" and "ford"
end

local function start_line(layer, zoom, class, subclass, is_ramp)
  Layer(layer, false)
  MinZoom(zoom)
  Attribute("class", class)
  if subclass then Attribute("subclass", subclass) end
  if is_ramp then AttributeNumeric("ramp", 1) end
end

local function start_transport(class, zoom, order, subclass, is_ramp)
  if zoom < DETAIL_ZOOM then
    start_line("transportation_overview", zoom, class, subclass, is_ramp)
    ZOrder(order)
  end
  start_line("transportation", math.max(zoom, DETAIL_ZOOM), class, subclass, is_ramp)
  local brunnel, layer = find_brunnel(), small_integer(Find("layer"))
  if brunnel then Attribute("brunnel", brunnel) end
  if layer then AttributeNumeric("layer", layer) end
  -- tilemaker 2.2 keeps the order in one signed byte.
  ZOrder(order + 10 * math.max(-9, math.min(9, layer or brunnel == "bridge" and 1 or brunnel == "tunnel" and -1 or 0)))
end

local function draw_transport_name(class, subclass, zoom, ref, network)
  local name = Find("name")
  if name == "" and not ref then return end
  Layer("transportation_name", false)
  MinZoom(ref and zoom or math.max(zoom, DETAIL_ZOOM))
  Attribute("class", class)
  if subclass then Attribute("subclass", subclass) end
  if ref then
    Attribute("ref", ref)
    AttributeNumeric("ref_length", #ref:gsub("[\128-\191]", ""))
    Attribute("network", network or "road")
  end
  write_names(name)
end

-- `route` is the way's foremost numbered route, if it has one.
local function draw_highway(highway, route)
  local is_planned = highway == "construction"
  if is_planned then highway = Find("construction") end
  local kind = HIGHWAYS[highway]
  if not kind then return end
  local class, zoom = kind[1], kind[2]
  local subclass = class == "path" and highway or nil

  if zoom >= 13 and Find("area") == "yes" and IsClosed() then
    Layer("transportation", true)
    MinZoom(13)
    Attribute("class", class)
    if subclass then Attribute("subclass", subclass) end
    return
  end

  local service = class == "service" and Find("service")
  if SERVICES[service] then zoom = 14 end
  if is_planned then class, zoom = class .. "_construction", math.max(zoom, 11) end
  start_transport(class, zoom, kind[4], subclass, kind.ramp)
  if SERVICES[service] then Attribute("service", service) end
  local oneway, surface, access = ONEWAYS[Find("oneway")], SURFACES[Find("surface")], Find("access")
  if oneway then AttributeNumeric("oneway", oneway) end
  if surface then Attribute("surface", surface) end
  if access == "no" or access == "private" then Attribute("access", "no") end
  if zoom < 12 and Find("toll") == "yes" then AttributeNumeric("toll", 1) end

  local ref = route and route.ref or Find("ref")
  draw_transport_name(class, subclass, kind[3], ref ~= "" and ref or nil, route and route.network)
end

local function draw_railway(railway)
  local class, service = RAILWAYS[railway], Find("service")
  local zoom = class == "rail" and 11 or 13
  if service ~= "" then
    zoom = 14
  elseif railway == "rail" then
    zoom = Find("usage") == "main" and 8 or 10
  end
  start_transport(class, zoom, 5, railway)
  if SERVICES[service] then Attribute("service", service) end
end

local function draw_waterway(class)
  local name = Find("name")
  Layer("waterway", false)
  MinZoom(name == "" and math.max(12, WATERWAY_ZOOMS[class]) or WATERWAY_ZOOMS[class])
  Attribute("class", class)
  local brunnel = find_brunnel()
  if brunnel then Attribute("brunnel", brunnel) end
  AttributeNumeric("intermittent", Find("intermittent") == "yes" and 1 or 0)
  write_names(name)
end

local function draw_boundary(level, is_disputed)
  Layer("boundary", false)
  local is_maritime = Find("maritime") == "yes" or Find("natural") == "coastline" or Find("boundary_type") == "maritime"
  MinZoom(math.max(BOUNDARY_ZOOMS[level], is_maritime and 4 or 0))
  AttributeNumeric("admin_level", level)
  AttributeNumeric("disputed", (is_disputed or Find("disputed") == "yes" or Find("dispute") == "yes") and 1 or 0)
  AttributeNumeric("maritime", is_maritime and 1 or 0)
end

---------------------------------------------------------------------------------------------------- Areas

local function draw_building()
  Layer("building", true)
  MinZoom(Area() >= 800 and 13 or 14)
  local levels = metres(Find("building:levels"))
  local height_m = metres(Find("height")) or levels and levels * 3.66 or 5
  local base_m = metres(Find("min_height")) or levels and (metres(Find("building:min_level")) or 0) * 3.66 or 0
  AttributeNumeric("render_height", math.ceil(math.max(height_m, base_m)))
  AttributeNumeric("render_min_height", math.floor(base_m))
end

local function draw_water(kind)
  if Find("covered") == "yes" then return end
  local class, area_m2 = WATER_CLASSES[kind] or "lake", Area()
  Layer("water", true)
  MinZoom(class == "swimming_pool" and 14 or zoom_for_area(area_m2, 4, 0))
  Attribute("class", class)
  if Find("intermittent") == "yes" then AttributeNumeric("intermittent", 1) end
  if not NO[Find("tunnel")] then Attribute("brunnel", "tunnel") end
  if class == "lake" or class == "pond" then draw_water_name("lake", zoom_for_area(area_m2, 400, 3), true) end
end

local function draw_landcover(subclass)
  local class = LANDCOVERS[subclass]
  if class == "wetland" and WETLANDS[Find("wetland")] then subclass = Find("wetland") end
  Layer("landcover", true)
  MinZoom(zoom_for_area(Area(), class == "ice" and 4 or 12, 7))
  Attribute("class", class)
  Attribute("subclass", subclass)
end

local function draw_landuse(class)
  Layer("landuse", true)
  MinZoom(zoom_for_area(Area(), 8, 9))
  Attribute("class", class == "grave_yard" and "cemetery" or class)
end

local function draw_park(class)
  local name, area_m2 = Find("name"), Area()
  -- tilemaker 2.2 measures only multipolygons, not boundary relations.
  if area_m2 == 0 then area_m2 = class == "national_park" and 1e8 or 2e6 end
  Layer("park", true)
  MinZoom(zoom_for_area(area_m2, 40, 5))
  Attribute("class", class)
  if name == "" then return end
  local zoom = zoom_for_area(area_m2, 1500, 6)
  LayerAsCentroid("park")
  MinZoom(zoom)
  Attribute("class", class)
  AttributeNumeric("rank", zoom - 5)
  write_names(name)
end

local function draw_ground(natural, landuse, leisure, amenity, tourism, waterway)
  if natural == "water" then return draw_water(Find("water")) end
  if WATER_LANDUSES[landuse] then return draw_water(landuse) end
  if waterway == "riverbank" or waterway == "dock" then return draw_water(waterway) end
  if leisure == "swimming_pool" then return draw_water(leisure) end
  if natural == "bay" or natural == "strait" then return draw_water_name(natural, zoom_for_area(Area(), 900, 5), true) end

  local cover = LANDCOVERS[landuse] and landuse or LANDCOVERS[natural] and natural or LANDCOVERS[leisure] and leisure
  if cover then draw_landcover(cover) end
  local use = LANDUSES[landuse] and landuse or LANDUSES[amenity] and amenity or LANDUSES[leisure] and leisure
    or LANDUSES[tourism] and tourism or LANDUSES[waterway] and waterway
  if use then draw_landuse(use) end
end

local function draw_area_poi(amenity, tourism, leisure)
  return draw_poi("amenity", amenity, true) or draw_poi("tourism", tourism, true) or draw_poi("leisure", leisure, true)
    or draw_business(true) or draw_poi("historic", Find("historic"), true) or draw_poi("railway", Find("railway"), true)
end

local function draw_area(waterway, boundary)
  local natural, landuse, leisure = Find("natural"), Find("landuse"), Find("leisure")
  local amenity, tourism, place = Find("amenity"), Find("tourism"), Find("place")
  draw_ground(natural, landuse, leisure, amenity, tourism, waterway)
  if PARKS[boundary] then draw_park(boundary) elseif leisure == "nature_reserve" then draw_park(leisure) end
  if place == "island" or place == "islet" then draw_place(place, true) end
  if not draw_area_poi(amenity, tourism, leisure) and not draw_poi("landuse", landuse, true) then
    draw_poi("waterway", waterway, true)
  end
  draw_housenumber(true)
end

---------------------------------------------------------------------------------------------------- Ways, relations

local function route_network(network)
  return NETWORKS[network] or network:find("^US:%u%u$") and "us-state"
end

function relation_scan_function(object)
  if not Find then bind(object) end
  local kind = Find("type")
  if kind == "boundary" then
    local boundary = Find("boundary")
    local has_level = BOUNDARY_ZOOMS[small_integer(Find("admin_level"))]
    if PARKS[boundary] or has_level and (boundary == "administrative" or boundary == "disputed") then Accept() end
  elseif kind == "route" and Find("route") == "road" and route_network(Find("network")) then
    Accept()
  end
end

-- Multipolygons go to way_function instead.
function relation_function(object)
  if not Find then bind(object) end
  local boundary = Find("boundary")
  if PARKS[boundary] and Find("type") == "boundary" then draw_park(boundary) end
end

-- Returns the lowest admin level, whether any parent is a dispute, and the foremost route.
local function read_parents()
  local level, is_disputed, route
  while NextRelation() do
    local boundary = FindInRelation("boundary")
    if boundary == "administrative" or boundary == "disputed" then
      local own = small_integer(FindInRelation("admin_level"))
      if BOUNDARY_ZOOMS[own] then level = math.min(level or own, own) end
      is_disputed = is_disputed or boundary == "disputed"
    else
      local network, ref = route_network(FindInRelation("network")), FindInRelation("ref")
      if network and ref ~= "" then
        local order = (network == "us-interstate" and "" or network) .. " " .. ref
        if not route or order < route.order then route = { network = network, ref = ref, order = order } end
      end
    end
  end
  return level, is_disputed, route
end

-- Returns whether the way was one of these.
local function draw_rare_transport(is_closed)
  local railway = Find("railway")
  if RAILWAYS[railway] then
    draw_railway(railway)
    return true
  end

  local aeroway = Find("aeroway")
  if AEROWAYS[aeroway] then
    local is_line = not is_closed or aeroway == "taxiway" and Find("area") ~= "yes"
    Layer("aeroway", not is_line)
    MinZoom(AEROWAYS[aeroway])
    Attribute("class", aeroway)
    copy_tag("ref")
    if aeroway == "aerodrome" and is_closed then draw_aerodrome_label(true) end
    return is_line
  end

  local man_made = Find("man_made")
  if man_made == "pier" or man_made == "breakwater" or man_made == "bridge" and is_closed then
    Layer("transportation", is_closed)
    MinZoom(13)
    Attribute("class", man_made == "bridge" and "bridge" or "pier")
    return true
  end
  if is_closed then return false end

  local aerialway = Find("aerialway")
  if AERIALWAYS[aerialway] then
    start_transport("aerialway", 12, 9, aerialway)
    draw_transport_name("aerialway", aerialway, 13)
  elseif Find("route") == "ferry" then
    local length_m = Length()
    start_transport("ferry", length_m > 100000 and 6 or length_m > 10000 and 9 or 11, 0)
    draw_transport_name("ferry", nil, 12)
  end
  return true
end

-- The commonest kinds come first, and return after the fewest look-ups.
function way_function(object)
  if not Find then bind(object) end
  local level, is_disputed, route = read_parents()
  -- tilemaker 3 also lists the parents of a multipolygon, which is a part of their area and not of their border.
  if level and Find("type") ~= "multipolygon" then draw_boundary(level, is_disputed) end

  local is_closed = IsClosed()
  if is_closed and not NO[Find("building")] then
    if Find("location") ~= "underground" then draw_building() end
    draw_housenumber(true)
    draw_area_poi(Find("amenity"), Find("tourism"), Find("leisure"))
    return
  end

  local highway = Find("highway")
  if highway ~= "" then
    if is_closed and Find("type") == "multipolygon" then
      if highway ~= "pedestrian" and highway ~= "footway" then return end
      Layer("transportation", true)
      MinZoom(13)
      Attribute("class", "path")
      Attribute("subclass", highway)
      return
    end
    draw_highway(highway, route)
    if not is_closed and RAILWAYS[Find("railway")] then draw_railway(Find("railway")) end
    return
  end

  local boundary = Find("boundary")
  if boundary == "administrative" and not level and Find("type") ~= "multipolygon" then
    level = small_integer(Find("admin_level"))
    if BOUNDARY_ZOOMS[level] then draw_boundary(level, false) end
  end

  local waterway = Find("waterway")
  if WATERWAY_ZOOMS[waterway] and not (is_closed and (Find("natural") == "water" or Find("type") == "multipolygon")) then
    return draw_waterway(waterway)
  end
  if not draw_rare_transport(is_closed) then draw_area(waterway, boundary) end
end

---------------------------------------------------------------------------------------------------- Shapefiles

local SHAPE_ATTRIBUTES = {
  ocean = { class = "ocean" },
  urban_areas = { class = "residential" },
  ice_shelves = { class = "ice", subclass = "ice_shelf" },
  glaciers = { class = "ice", subclass = "glacier" },
}

function attribute_function(_, layer)
  return SHAPE_ATTRIBUTES[layer] or {}
end
