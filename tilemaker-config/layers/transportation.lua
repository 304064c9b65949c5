local fields = require "lib.fields"
local values = require "lib.values"
local transportation_name = require "layers.transportation_name"

local transportation = {}

-- Each kind of highway has a class, a first zoom, the first zoom of its name, and a place in the drawing order.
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
local SERVICES = values.set "spur yard siding crossover driveway alley parking_aisle"
local SURFACES = values.classes {
  paved = "paved asphalt cobblestone concrete concrete:lanes concrete:plates metal paving_stones sett wood",
  unpaved = "unpaved compacted dirt earth fine_gravel grass grass_paver gravel ground ice mud pebblestone sand snow",
}
local ONEWAYS = { yes = 1, ["true"] = 1, ["1"] = 1, ["-1"] = -1 }
local RAILWAYS = values.classes { rail = "rail narrow_gauge preserved funicular", transit = "subway light_rail monorail tram" }
local AERIALWAYS = values.set "cable_car gondola mixed_lift chair_lift drag_lift t-bar j-bar platter rope_tow"

-- Below this zoom a line has its class and little else, so that most are alike and can be joined. They go
-- through a layer of their own, because tilemaker 3.0 ignores the first zoom of an attribute.
local DETAIL_ZOOM = 12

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
  local brunnel, layer = fields.find_brunnel(), fields.copy_integer("layer")
  if brunnel then Attribute("brunnel", brunnel) end
  -- tilemaker 2.2 keeps the order in one signed byte.
  ZOrder(order + 10 * math.max(-9, math.min(9, layer or brunnel == "bridge" and 1 or brunnel == "tunnel" and -1 or 0)))
end

local function draw_square(class, subclass)
  Layer("transportation", true)
  MinZoom(13)
  Attribute("class", class)
  if subclass then Attribute("subclass", subclass) end
end

local function describe_path()
  fields.copy("bicycle")
  fields.copy("foot")
  fields.copy("horse")
  fields.copy("mtb:scale", "mtb_scale")
  fields.copy_integer("level")
  fields.write_indoor()
  local informal = Find("informal")
  if informal ~= "" or Find("operator") ~= "" then AttributeNumeric("official", informal == "yes" and 0 or 1) end
end

function transportation.draw_road(highway, is_closed, routes)
  local is_planned = highway == "construction"
  if is_planned then highway = Find("construction") end
  local kind = HIGHWAYS[highway]
  if not kind then return end
  local class, zoom = kind[1], kind[2]
  local subclass = class == "path" and highway or nil

  local service, is_trail = class == "service" and Find("service"), class == "path" or class == "track"
  if SERVICES[service] then zoom = 14 end
  if is_planned then class, zoom = class .. "_construction", math.max(zoom, 11) end
  routes = routes and transportation_name.choose_routes(routes, is_trail and "hiking" or "road")
  local ref, network = transportation_name.find_ref(routes)

  start_transport(class, zoom, kind[4], subclass, kind.ramp)
  if SERVICES[service] then Attribute("service", service) end
  local oneway = ONEWAYS[Find("oneway")] or is_closed and Find("junction") == "roundabout" and 1
  local surface, access = SURFACES[Find("surface")], Find("access")
  if oneway then AttributeNumeric("oneway", oneway) end
  if surface then Attribute("surface", surface) end
  if access == "no" or access == "private" then Attribute("access", "no") end
  if network then Attribute("network", network) end
  if is_trail then
    describe_path()
  elseif zoom < DETAIL_ZOOM then
    if Find("toll") == "yes" then AttributeNumeric("toll", 1) end
    if class ~= "motorway" and Find("expressway") == "yes" then AttributeNumeric("expressway", 1) end
  end
  transportation_name.draw(class, subclass, kind[3], ref, network, routes)
end

local function draw_railway()
  local railway = Find("railway")
  local class = RAILWAYS[railway]
  if not class then return end
  local zoom, service = class == "rail" and 11 or 13, Find("service")
  if service ~= "" then
    zoom = 14
  elseif railway == "rail" then
    zoom = Find("usage") == "main" and 8 or 10
  end
  start_transport(class, zoom, 5, railway)
  if SERVICES[service] then Attribute("service", service) end
  if service == "" then transportation_name.draw(class, railway, 14) end
end

local PIERS = values.set "pier breakwater"

-- A closed pier is an area, and an open one that is a path too is drawn as that.
function transportation.draw_other_lines(highway, may_be_area)
  draw_railway()
  local aerialway = Find("aerialway")
  if AERIALWAYS[aerialway] then
    start_transport("aerialway", 12, 9, aerialway)
    transportation_name.draw("aerialway", aerialway, 13)
  end
  if Find("route") == "ferry" then
    local length_m = Length()
    start_transport("ferry", length_m > 100000 and 6 or length_m > 10000 and 9 or 11, 0)
    transportation_name.draw("ferry", nil, 12)
  end
  if highway == "" and not may_be_area and PIERS[Find("man_made")] then start_line("transportation", 13, "pier") end
end

function transportation.draw_area(highway)
  local man_made, kind = Find("man_made"), HIGHWAYS[highway]
  if PIERS[man_made] or man_made == "bridge" then draw_square(PIERS[man_made] and "pier" or man_made) end
  if kind then draw_square(kind[1], kind[1] == "path" and highway or nil) end
end

return transportation
