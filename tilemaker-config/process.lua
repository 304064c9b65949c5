-- sgpm's profile: OpenStreetMap in the OpenMapTiles schema (https://openmaptiles.org/schema/, CC BY 4.0).
-- It runs on tilemaker 2.2 and 3.x, with or without sgpm. This file sorts objects, and layers/ draws them.
--
-- A slice sees only what touches it. So what is drawn for an object depends on that object and its parent relations
-- alone, and never on their order.

package.path = (debug.getinfo(1, "S").source:match("^@(.*[/\\])") or "") .. "?.lua;" .. package.path

local NO = require("lib.values").NO
local routes = require "lib.routes"
local aeroway = require "layers.aeroway"
local boundary = require "layers.boundary"
local building = require "layers.building"
local housenumber = require "layers.housenumber"
local landcover = require "layers.landcover"
local landuse = require "layers.landuse"
local mountain_peak = require "layers.mountain_peak"
local park = require "layers.park"
local place = require "layers.place"
local poi = require "layers.poi"
local transportation = require "layers.transportation"
local transportation_name = require "layers.transportation_name"
local water = require "layers.water"
local water_name = require "layers.water_name"
local waterway = require "layers.waterway"

-- tilemaker 3 has global functions. tilemaker 2 passes an object, the same one for every call in a thread.
local function bind(object)
  for name in ([[Find IsClosed Area Length Layer LayerAsCentroid MinZoom ZOrder Attribute AttributeNumeric
    AttributeBoolean Accept NextRelation FindInRelation]]):gmatch("%S+") do
    local method = object[name]
    _G[name] = function(...) return method(object, ...) end
  end
end

node_keys = {
  "addr:housenumber", "aerialway", "aeroway", "amenity", "barrier", "building", "highway", "historic", "landuse", "leisure",
  "natural", "office", "place", "railway", "shop", "sport", "tourism", "waterway",
}

function node_function(object)
  if not Find then bind(object) end
  local natural = Find("natural")
  if natural == "tree" then return end
  housenumber.draw(false)
  local kind, highway = Find("place"), Find("highway")
  if place.KINDS[kind] then return place.draw_node(kind) end
  if water_name.draw_node(kind, natural) then return end
  if mountain_peak.POINTS[natural] then return mountain_peak.draw_point(natural) end
  if highway == "motorway_junction" then return transportation_name.draw_junction() end
  aeroway.draw_node(Find("aeroway"))
  poi.draw(false, Find("amenity"), Find("tourism"), Find("leisure"), Find("historic"), Find("landuse"), Find("waterway"),
    highway, Find("building"))
end

function relation_scan_function(object)
  if not Find then bind(object) end
  local kind, border, route = Find("type"), Find("boundary"), Find("route")
  if kind == "boundary" and (boundary.KINDS[border] or park.BOUNDARIES[border])
    or kind == "route" and (route == "road" or route == "hiking")
    or kind == "building" or kind == "waterway" and Find("waterway") == "river" then
    Accept()
  end
end

-- Multipolygons go to way_function instead.
function relation_function(object)
  if not Find then bind(object) end
  local border = Find("boundary")
  if park.BOUNDARIES[border] and Find("type") == "boundary" then park.draw(border) end
end

local NO_PARENTS = {}

-- Returns a way's `borders` and `routes`, the name of its `river`, and whether it is part of a `building`.
local function read_parents()
  local parents = NO_PARENTS
  while NextRelation() do
    if parents == NO_PARENTS then parents = {} end
    local kind, border = FindInRelation("type"), FindInRelation("boundary")
    if kind == "route" then
      parents.routes = parents.routes or {}
      parents.routes[#parents.routes + 1] = routes.read()
    elseif kind == "boundary" and boundary.KINDS[border] then
      parents.borders = parents.borders or {}
      parents.borders[#parents.borders + 1] = boundary.read(FindInRelation, border)
    elseif kind == "waterway" then
      local name = FindInRelation("name")
      if not parents.river or name > parents.river then parents.river = name end
    elseif kind == "building" then
      parents.building = true
    end
  end
  return parents
end

local function draw_line(highway, is_closed, may_be_area, parents)
  transportation.draw_lines(highway, is_closed, may_be_area, parents.routes)
  local stream, natural, field = Find("waterway"), Find("natural"), Find("aeroway")
  if waterway.ZOOMS[stream] and not (may_be_area and natural == "water") then waterway.draw(stream, parents.river) end
  if parents.river and not is_closed then waterway.draw_overview(parents.river) end
  if mountain_peak.LINES[natural] then mountain_peak.draw_line(natural) end
  if field ~= "" then aeroway.draw_line(field, may_be_area) end
end

local function draw_area(highway, border, house, is_only_area, parents)
  local natural, use, leisure, stream = Find("natural"), Find("landuse"), Find("leisure"), Find("waterway")
  local amenity, tourism, historic = Find("amenity"), Find("tourism"), Find("historic")
  local field, kind = Find("aeroway"), Find("place")
  if not NO[house] or house == "" and building.AEROWAYS[field] then
    building.draw(false, parents.building)
  elseif not NO[Find("building:part")] then
    building.draw(true)
  end
  water.draw(natural, use, leisure, stream, kind)
  landcover.draw(natural, use, leisure)
  landuse.draw(use, amenity, leisure, tourism, stream, kind)
  park.draw(border, leisure, historic)
  transportation.draw_areas(highway, is_only_area)
  aeroway.draw_area(field, is_only_area)
  if kind == "island" or kind == "islet" then place.draw_area(kind, Area()) end
  poi.draw(true, amenity, tourism, leisure, historic, use, stream, highway, house)
  housenumber.draw(true)
end

-- One way can be several things, such as a road with a tram on it around a park. A closed way is a line for the tags
-- of lines and an area for those of areas, unless `area` says which it is.
function way_function(object)
  if not Find then bind(object) end
  local is_closed = IsClosed()
  if not is_closed and Find("sgpm:centerline") ~= "" then return water.draw_centerline(Find("natural")) end
  local parents, highway, border = read_parents(), Find("highway"), Find("boundary")
  local is_multipolygon = is_closed and Find("type") == "multipolygon"
  -- tilemaker 3 also lists the parents of a multipolygon, which is a part of their area and not of their border.
  if (parents.borders or boundary.KINDS[border]) and not is_multipolygon then boundary.draw(parents.borders or {}, border) end
  if not is_closed then return draw_line(highway, false, false, parents) end

  local area, house = is_multipolygon and "yes" or Find("area"), Find("building")
  -- Most closed ways are buildings, whose outlines are not worth searching for lines.
  if area ~= "yes" and (NO[house] or highway ~= "") then draw_line(highway, true, area ~= "no", parents) end
  if area ~= "no" then draw_area(highway, border, house, area == "yes", parents) end
end

local SHAPE_ATTRIBUTES = {
  ocean = { class = "ocean" },
  urban_areas = { class = "residential" },
  ice_shelves = { class = "ice", subclass = "ice_shelf" },
  glaciers = { class = "ice", subclass = "glacier" },
}

function attribute_function(columns, layer)
  return layer == "great_rivers" and waterway.describe_shape(columns) or SHAPE_ATTRIBUTES[layer] or {}
end
