local fields = require "lib.fields"
local values = require "lib.values"
local write_names = require "lib.names"

local poi = {}

-- These values of each key make a point of interest. Any shop does.
local VALUES = {
  amenity = values.set [[arts_centre atm bank bar bbq bicycle_parking bicycle_rental biergarten bus_station cafe
    charging_station cinema clinic college community_centre courthouse dentist doctors drinking_water fast_food
    ferry_terminal fire_station food_court fuel grave_yard hospital ice_cream kindergarten library marketplace
    motorcycle_parking nightclub nursing_home parcel_locker parking pharmacy place_of_worship police post_box
    post_office prison pub public_building recycling restaurant school shelter swimming_pool taxi telephone theatre
    toilets townhall university veterinary waste_basket]],
  tourism = values.set [[alpine_hut aquarium artwork attraction bed_and_breakfast camp_site caravan_site chalet gallery
    guest_house hostel hotel information motel museum picnic_site theme_park viewpoint zoo]],
  leisure = values.set [[dog_park escape_game garden golf_course ice_rink hackerspace marina miniature_golf park pitch
    playground sports_centre stadium swimming_area water_park]],
  historic = values.set "castle monument ruins",
  railway = values.set "station halt tram_stop subway_entrance train_station_entrance",
  highway = values.set "bus_stop",
  aerialway = values.set "station",
  barrier = values.set "bollard border_control cycle_barrier gate lift_gate sally_port stile toll_booth",
  landuse = values.set "cemetery winter_sports",
  waterway = values.set "dock",
}
-- A value that is not here is its own class.
local CLASSES = values.classes {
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
local SHOP_CLASSES = values.set "bakery bicycle butcher hairdresser"
local RANKS = {
  hospital = 1, railway = 1, attraction = 2, harbor = 3, college = 3, castle = 3, museum = 3, zoo = 3, stadium = 4,
  ferry_terminal = 4, town_hall = 5, park = 6, school = 7, place_of_worship = 8, library = 8, theatre = 8, police = 9,
  post = 10, campsite = 10, golf = 10, cemetery = 11, grocery = 12, lodging = 15, restaurant = 16, cafe = 16, bus = 20,
}
local DEFAULT_RANK, NAMELESS_RANK = 18, 30

local SUBCLASS_KEYS = { place_of_worship = "religion", information = "information", pitch = "sport" }

local function write(class, subclass, is_area)
  local name = Find("name")
  if SUBCLASS_KEYS[class] and Find(SUBCLASS_KEYS[class]) ~= "" then subclass = Find(SUBCLASS_KEYS[class]) end
  if subclass == "station" and Find("station") == "subway" then subclass = "subway" end
  fields.start_point("poi", is_area)
  local is_landmark = class == "railway" and subclass == "station" or class == "ferry_terminal"
  MinZoom(is_landmark and name ~= "" and 12 or 14)
  Attribute("class", class)
  Attribute("subclass", subclass)
  AttributeNumeric("rank", name == "" and NAMELESS_RANK or RANKS[class] or DEFAULT_RANK)
  if Find("wikidata") ~= "" then fields.write_weight(1) end
  fields.copy_integer("level")
  fields.copy_integer("layer")
  fields.write_indoor()
  write_names(name)
end

-- Each of these returns whether it drew a point.
function poi.draw(key, value, is_area)
  if not VALUES[key][value] then return false end
  write(key == "aerialway" and key or CLASSES[value] or value, value, is_area)
  return true
end

local function draw_business(is_area)
  local shop = Find("shop")
  if not values.NO[shop] and shop ~= "vacant" then
    write(CLASSES[shop] or SHOP_CLASSES[shop] and shop or "shop", shop, is_area)
    return true
  end
  local office = Find("office")
  if values.NO[office] then return false end
  write("office", office, is_area)
  return true
end

local NODE_KEYS = { "highway", "amenity", "tourism", "leisure", "historic", "railway", "aerialway", "barrier" }

function poi.draw_node()
  for i = 1, #NODE_KEYS do
    if poi.draw(NODE_KEYS[i], Find(NODE_KEYS[i]), false) then return true end
  end
  return draw_business(false)
end

function poi.draw_area(amenity, tourism, leisure)
  local draw = poi.draw
  return draw("amenity", amenity, true) or draw("tourism", tourism, true) or draw("leisure", leisure, true)
    or draw_business(true) or draw("historic", Find("historic"), true) or draw("railway", Find("railway"), true)
end

return poi
