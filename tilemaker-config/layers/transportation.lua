local fields = require "lib.fields"
local choose_routes = require("lib.routes").choose
local values = require "lib.values"
local transportation_name = require "layers.transportation_name"

local transportation = {}

local YES = values.YES

-- Each kind of highway has a class, a first zoom, the earliest zoom of its name, and a place in the drawing order.
local HIGHWAYS = {
  motorway = { "motorway", 4, 6, 9 },
  trunk = { "trunk", 6, 8, 8 },
  primary = { "primary", 7, 12, 6 },
  secondary = { "secondary", 9, 12, 5 },
  tertiary = { "tertiary", 11, 12, 4 },
  motorway_link = { "motorway", 9, 13, 3, ramp = true },
  trunk_link = { "trunk", 9, 13, 3, ramp = true },
  primary_link = { "primary", 9, 13, 3, ramp = true },
  secondary_link = { "secondary", 9, 13, 3, ramp = true },
  tertiary_link = { "tertiary", 11, 13, 3, ramp = true },
  unclassified = { "minor", 12, 12, 2 },
  residential = { "minor", 12, 12, 2 },
  living_street = { "minor", 13, 13, 2 },
  road = { "minor", 13, 13, 2 },
  busway = { "busway", 11, 12, 2 },
  bus_guideway = { "bus_guideway", 11, 12, 2 },
  raceway = { "raceway", 12, 12, 2 },
  service = { "service", 13, 13, 1 },
  track = { "track", 14, 12, 1 },
}
for highway in pairs(values.set "pedestrian cycleway path bridleway footway steps corridor platform") do
  HIGHWAYS[highway] = { "path", 14, 12, 0 }
end
local RAIL_ORDER, LIFT_ORDER = 7, 9
-- A motorway or a trunk road starts at the zoom of its network, where that is known.
local NETWORK_ZOOMS = { ["us-interstate"] = 4, ["ca-transcanada"] = 4, ["ca-provincial-arterial"] = 4, ["us-highway"] = 5 }
local REGIONAL_NETWORKS = values.set "us-state ca-provincial"

local SERVICES = values.set "spur yard siding crossover driveway alley parking_aisle"
local SURFACES = values.classes {
  paved = [[paved asphalt cobblestone concrete concrete:lanes concrete:plates grade1 metal paving_stones sett
    unhewn_cobblestone wood]],
  unpaved = [[unpaved compacted dirt earth fine_gravel grade2 grade3 grade4 grade5 grass grass_paver gravel gravel_turf
    ground ice mud pebblestone salt sand snow woodchips]],
}
local ONEWAYS = { yes = 1, ["true"] = 1, ["1"] = 1, ["-1"] = -1 }
local RAILWAYS = values.classes { rail = "rail narrow_gauge preserved funicular", transit = "subway light_rail monorail tram" }
local RAILWAY_ZOOMS = { rail = 10, narrow_gauge = 10, light_rail = 11 }
local AERIALWAYS = values.set "cable_car gondola mixed_lift chair_lift drag_lift t-bar j-bar platter rope_tow"
local PIERS = values.set "pier breakwater"

-- Below this zoom a line has few fields, so that most are alike and can be joined. They go through a layer of their
-- own, because tilemaker 3.0 ignores the first zoom of an attribute.
local DETAIL_ZOOM = 12
-- Below that zoom, a shorter bridge or tunnel is drawn as part of its road.
local BRUNNEL_PIXELS = 4

local function start(layer, is_area, zoom, class, subclass)
  Layer(layer, is_area)
  MinZoom(zoom)
  Attribute("class", class)
  if subclass then Attribute("subclass", subclass) end
end

-- tilemaker 2.2 keeps the order in one signed byte.
local function write_level(brunnel, order)
  if brunnel then Attribute("brunnel", brunnel) end
  local layer = fields.write_layer() or brunnel == "bridge" and 1 or brunnel == "tunnel" and -1 or 0
  ZOrder(order + 10 * math.max(-9, math.min(9, layer)))
end

-- `describe` writes the fields that the line has at every zoom, and is given the other arguments.
local function draw_line(class, subclass, zoom, order, describe, ...)
  local brunnel = fields.find_brunnel()
  if zoom < DETAIL_ZOOM then
    start("transportation_overview", false, zoom, class, subclass)
    if describe then describe(...) end
    local brunnel_zoom = brunnel and fields.IS_FINISHED and values.zoom_for_length(Length(), BRUNNEL_PIXELS, zoom)
    if brunnel_zoom and brunnel_zoom < DETAIL_ZOOM then
      write_level(brunnel, 0)
      AttributeNumeric("_brunnel_zoom", brunnel_zoom)
    end
    ZOrder(order)
  end
  start("transportation", false, math.max(zoom, DETAIL_ZOOM), class, subclass)
  if describe then describe(...) end
  write_level(brunnel, order)
end

local function describe_road(kind, network)
  local access = Find("access")
  if access == "no" or access == "private" then Attribute("access", "no") end
  if network then Attribute("network", network) end
  if YES[Find("toll")] then AttributeNumeric("toll", 1) end
  if kind.ramp then
    AttributeNumeric("ramp", 1)
  elseif kind[2] < 14 and kind[1] ~= "motorway" and YES[Find("expressway")] then
    AttributeNumeric("expressway", 1)
  end
end

local function describe_trail()
  fields.copy("mtb:scale", "mtb_scale")
  fields.write_floor()
  local informal = Find("informal")
  if informal ~= "" or Find("operator") ~= "" then AttributeNumeric("official", informal == "yes" and 0 or 1) end
end

local function find_road_zoom(kind, routes, service)
  local class, zoom, network = kind[1], kind[2], routes and routes.class
  if zoom <= 6 then
    return NETWORK_ZOOMS[network] or REGIONAL_NETWORKS[network] and math.max(zoom, 5) or zoom
  elseif class == "path" or class == "track" then
    return math.min(routes and routes.zoom or zoom, (Find("name") ~= "" or Find("sac_scale") ~= "") and 13 or zoom)
  end
  return (service == "driveway" or service == "parking_aisle") and 14 or zoom
end

-- A road that is being built takes the kind that it will have.
local function find_kind(highway)
  if highway == "construction" then
    highway = Find("construction")
    return HIGHWAYS[(highway == "" or highway == "yes") and "road" or highway], "_construction"
  end
  return HIGHWAYS[highway], ""
end

local function draw_road(highway, is_closed, all_routes)
  local kind, suffix = find_kind(highway)
  if not kind then return end
  local class, is_trail = kind[1] .. suffix, kind[1] == "path" or kind[1] == "track"
  local subclass, service = class == "path" and highway or nil, kind[1] == "service" and Find("service")
  local routes = all_routes and choose_routes(all_routes, is_trail and "hiking" or "road")
  local zoom = find_road_zoom(kind, routes, service)

  draw_line(class, subclass, zoom, kind[4], describe_road, kind, routes and routes.class)
  if SERVICES[service] then Attribute("service", service) end
  local oneway = ONEWAYS[Find("oneway")] or is_closed and Find("junction") == "roundabout" and 1
  local surface = SURFACES[Find("surface")] or is_trail and SURFACES[Find("tracktype")]
  if oneway then AttributeNumeric("oneway", oneway) end
  if surface then Attribute("surface", surface) end
  fields.copy("bicycle")
  fields.copy("foot")
  fields.copy("horse")
  if is_trail then describe_trail() end
  transportation_name.draw_road(class, subclass, math.max(zoom, kind[3]), routes)
end

local function draw_railway(railway)
  local service = Find("service")
  local zoom = service ~= "" and 14 or railway == "rail" and Find("usage") == "main" and 8 or RAILWAY_ZOOMS[railway] or 14
  draw_line(RAILWAYS[railway], railway, zoom, RAIL_ORDER)
  if SERVICES[service] then Attribute("service", service) end
end

local function or_platform(highway)
  return highway == "" and Find("public_transport") == "platform" and "platform" or highway
end

-- A closed pier is an area, and an open one that is a path too is drawn as that.
function transportation.draw_lines(highway, is_closed, may_be_area, routes)
  highway = or_platform(highway)
  if highway ~= "" then
    draw_road(highway, is_closed, routes)
  elseif not may_be_area and PIERS[Find("man_made")] then
    draw_line("pier", nil, 13, 0)
  end
  local railway, aerialway = Find("railway"), Find("aerialway")
  if RAILWAYS[railway] then draw_railway(railway) end
  if AERIALWAYS[aerialway] then
    draw_line("aerialway", aerialway, 12, LIFT_ORDER)
    transportation_name.draw_lift_or_ferry("aerialway", aerialway)
  end
  if Find("route") == "ferry" then
    draw_line("ferry", nil, math.min(11, values.zoom_for_length(Length(), 32, 4)), 0)
    transportation_name.draw_lift_or_ferry("ferry")
  end
end

-- Styles draw every area of this layer on the surface, so those under it are left out.
function transportation.draw_areas(highway, is_only_area)
  local man_made = Find("man_made")
  if PIERS[man_made] or man_made == "bridge" then
    start("transportation", true, 13, PIERS[man_made] and "pier" or man_made)
    write_level(man_made == "bridge" and man_made, 0)
  end
  if not is_only_area then return end
  highway = or_platform(highway)
  local kind, brunnel = HIGHWAYS[highway], fields.find_brunnel()
  if not kind or Find("layer"):find("^%-") or Find("location") == "underground" or Find("tunnel") == "yes" then return end
  start("transportation", true, 13, kind[1], kind[1] == "path" and highway)
  write_level(brunnel == "bridge" and brunnel, 0)
end

return transportation
