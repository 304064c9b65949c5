local fields = require "lib.fields"
local values = require "lib.values"
local write_names = require "lib.names"

local poi = {}

-- These values of each key make a point of interest. Any shop, office or sport does.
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
    playground sports_centre stadium swimming_area swimming_pool water_park]],
  historic = values.set "castle monument ruins",
  railway = values.set "station halt tram_stop subway_entrance train_station_entrance",
  highway = values.set "bus_stop",
  aerialway = values.set "station",
  barrier = values.set "bollard border_control cycle_barrier gate lift_gate sally_port stile toll_booth",
  landuse = values.set "basin brownfield cemetery reservoir winter_sports",
  waterway = values.set "dock",
  building = values.set "dormitory",
}
-- A value that is not here is its own class.
local CLASSES = values.classes {
  alcohol_shop = "alcohol beverages wine",
  art_gallery = "art artwork gallery arts_centre",
  attraction = "attraction viewpoint",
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
  golf = "golf golf_course miniature_golf",
  grocery = "supermarket deli delicatessen department_store greengrocer marketplace",
  harbor = "marina dock",
  hospital = "hospital nursing_home clinic",
  laundry = "laundry dry_cleaning",
  library = "library books",
  lodging = "hotel motel bed_and_breakfast guest_house hostel chalet alpine_hut dormitory",
  music = "music musical_instrument",
  park = "park bbq",
  post = "post_box post_office parcel_locker",
  railway = "station halt tram_stop",
  school = "school kindergarten",
  stadium = "stadium american_football soccer",
  swimming = "swimming swimming_area",
  town_hall = "townhall public_building courthouse community_centre",
}
local SHOP_CLASSES = values.set "bakery bicycle butcher hairdresser ice_cream"

-- The finishing numbers the points of each cell in this order.
local RANKS = {
  hospital = 1, railway = 1, ferry_terminal = 2, college = 2, attraction = 3, castle = 3, museum = 3, zoo = 3, harbor = 4,
  stadium = 4, town_hall = 5, aerialway = 5, school = 6, park = 7, place_of_worship = 8, library = 8, theatre = 8,
  police = 9, post = 10, campsite = 10, golf = 10, cemetery = 11, grocery = 12, bus = 13, lodging = 15, restaurant = 16,
  cafe = 16, shop = 17, information = 20, office = 20, parking = 20, entrance = 20, atm = 21,
}
local DEFAULT_RANK, NAMELESS_RANK = 18, 30
-- Of the stops that share a `uic_ref`, the one that comes first here stands for the station.
local STOP_WEIGHTS = { subway = 4, tram_stop = 3, bus_station = 2, bus_stop = 1 }
local EARLY = values.set "station halt ferry_terminal"
local SUBCLASS_KEYS = { place_of_worship = "religion", information = "information", pitch = "sport" }

local function either(key, other_key)
  local value = Find(key)
  return value ~= "" and value or Find(other_key)
end

local function find_name(subclass)
  local name = Find("name")
  if name ~= "" then return name end
  if subclass == "atm" then return either("operator", "network") end
  if subclass ~= "charging_station" and subclass ~= "parcel_locker" then return Find("brand") end
  return (either("brand", "operator") .. " " .. Find("ref")):match("^ ?(.-) ?$")
end

local function write(class, subclass, is_area)
  local name, zoom = find_name(subclass), EARLY[subclass] and class ~= "aerialway" and 12 or 14
  if class == "college" and is_area then zoom = values.zoom_for_area(Area(), 6400, 10) end
  if class == "railway" and subclass == "station" then
    subclass = Find("station") == "subway" and "subway" or Find("funicular") == "yes" and "halt" or subclass
  elseif SUBCLASS_KEYS[class] and Find(SUBCLASS_KEYS[class]) ~= "" then
    subclass = Find(SUBCLASS_KEYS[class])
  end
  fields.start_point("poi", is_area)
  MinZoom(zoom)
  Attribute("class", class)
  Attribute("subclass", subclass)
  AttributeNumeric("rank", name == "" and NAMELESS_RANK or RANKS[class] or DEFAULT_RANK)
  local weight = 10 * (14 - zoom) + 2 * (STOP_WEIGHTS[subclass] or 0) + (Find("wikidata") ~= "" and 1 or 0)
  if weight > 0 then fields.write_weight(weight) end
  if STOP_WEIGHTS[subclass] and fields.IS_FINISHED then fields.copy("uic_ref", "_station") end
  fields.write_layer()
  fields.write_floor()
  write_names(name)
end

-- Each of these returns whether it drew a point.
local function draw(key, value, is_area)
  if not VALUES[key][value] then return false end
  write(key == "aerialway" and key or CLASSES[value] or value, value, is_area)
  return true
end

local function draw_any(key, is_area)
  local value = Find(key)
  if values.NO[value] or value == "vacant" then return false end
  value = value:match("^[^;]*")
  local is_own_class = key == "sport" or key == "shop" and SHOP_CLASSES[value]
  write(key ~= "office" and CLASSES[value] or is_own_class and value or key, value, is_area)
  return true
end

-- An object is one point at most. The caller has looked these tags up already.
function poi.draw(is_area, amenity, tourism, leisure, historic, use, stream, highway, building)
  return draw("railway", Find("railway"), is_area) or draw("highway", highway, is_area) or draw("amenity", amenity, is_area)
    or draw("tourism", tourism, is_area) or draw("leisure", leisure, is_area) or draw_any("shop", is_area)
    or draw_any("office", is_area) or draw("historic", historic, is_area) or draw("aerialway", Find("aerialway"), is_area)
    or draw("landuse", use, is_area) or draw("waterway", stream, is_area) or draw("building", building, is_area)
    or not is_area and draw("barrier", Find("barrier"), false) or draw_any("sport", is_area)
end

return poi
