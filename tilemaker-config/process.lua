-- sgpm's profile: OpenStreetMap in the OpenMapTiles schema (https://openmaptiles.org/schema/, CC BY 4.0).
-- It runs on tilemaker 2.2 and 3.x, with or without sgpm. This file sorts objects, and layers/ draws them.
--
-- A slice sees only what touches it. So what is drawn for an object depends on that object and its parent relations
-- alone, and never on their order.

package.path = (debug.getinfo(1, "S").source:match("^@(.*[/\\])") or "") .. "?.lua;" .. package.path

local NO = require("lib.values").NO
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
  "addr:housenumber", "aerialway", "aeroway", "amenity", "barrier", "highway", "historic", "leisure", "natural",
  "office", "place", "railway", "shop", "tourism",
}

function node_function(object)
  if not Find then bind(object) end
  housenumber.draw(false)
  local kind, natural = Find("place"), Find("natural")
  if place.KINDS[kind] then return place.draw(kind, false) end
  if natural == "tree" or water_name.draw_node(kind, natural) then return end
  if mountain_peak.POINTS[natural] then return mountain_peak.draw_point(natural) end
  if Find("highway") == "motorway_junction" then return transportation_name.draw_junction() end
  if not poi.draw_node() then aeroway.draw_node(Find("aeroway")) end
end

function relation_scan_function(object)
  if not Find then bind(object) end
  local kind, border, route = Find("type"), Find("boundary"), Find("route")
  if kind == "boundary" and (boundary.KINDS[border] or park.BOUNDARIES[border])
    or kind == "route" and (route == "road" or route == "hiking")
    or kind == "building" or kind == "waterway" then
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

-- Returns a way's `borders` and `routes`, and whether it is part of a `building` or a `waterway`.
local function read_parents()
  local parents = NO_PARENTS
  while NextRelation() do
    if parents == NO_PARENTS then parents = {} end
    local kind, border = FindInRelation("type"), FindInRelation("boundary")
    if kind == "route" then
      parents.routes = parents.routes or {}
      parents.routes[#parents.routes + 1] = transportation_name.read_route(FindInRelation("route"))
    elseif kind == "boundary" and boundary.KINDS[border] then
      parents.borders = parents.borders or {}
      parents.borders[#parents.borders + 1] = boundary.read(FindInRelation, border)
    else
      parents[kind] = true
    end
  end
  return parents
end

local function draw_line(highway, is_closed, parents)
  if highway ~= "" then transportation.draw_road(highway, is_closed, parents.routes) end
  transportation.draw_other_lines(highway, is_closed and Find("area") ~= "no")
  local stream, natural, field = Find("waterway"), Find("natural"), Find("aeroway")
  if waterway.ZOOMS[stream] and not (is_closed and natural == "water") then waterway.draw(stream, parents.waterway) end
  if mountain_peak.LINES[natural] then mountain_peak.draw_line(natural) end
  if field ~= "" then aeroway.draw_line(field, is_closed and Find("area") ~= "no") end
end

local function draw_area(highway, border, is_only_area)
  local natural, use, leisure, stream = Find("natural"), Find("landuse"), Find("leisure"), Find("waterway")
  local amenity, tourism, kind = Find("amenity"), Find("tourism"), Find("place")
  water.draw(natural, use, leisure, stream)
  landcover.draw(natural, use, leisure)
  landuse.draw(use, amenity, leisure, tourism, stream, kind)
  transportation.draw_area(is_only_area and highway)
  aeroway.draw_area(Find("aeroway"), is_only_area)
  if park.BOUNDARIES[border] then park.draw(border) elseif leisure == "nature_reserve" then park.draw(leisure) end
  if kind == "island" or kind == "islet" then place.draw(kind, true) end
  if not poi.draw_area(amenity, tourism, leisure) and not poi.draw("landuse", use, true) then
    poi.draw("waterway", stream, true)
  end
  housenumber.draw(true)
end

-- One way can be several things, such as a road with a tram on it around a park. A closed way is a line for the tags
-- of lines and an area for those of areas, unless `area` says which it is.
function way_function(object)
  if not Find then bind(object) end
  local is_closed = IsClosed()
  if not is_closed and Find("sgpm:centerline") ~= "" then return water.draw_centerline() end
  local parents, highway, border = read_parents(), Find("highway"), Find("boundary")
  local is_multipolygon = is_closed and Find("type") == "multipolygon"
  -- tilemaker 3 also lists the parents of a multipolygon, which is a part of their area and not of their border.
  if (parents.borders or boundary.KINDS[border]) and not is_multipolygon then boundary.draw(parents.borders or {}, border) end
  if not is_closed then return draw_line(highway, false, parents) end

  local area = is_multipolygon and "yes" or Find("area")
  local is_building = area ~= "no" and not NO[Find("building")]
  if is_building then
    building.draw(false, parents.building)
  elseif area ~= "no" and not NO[Find("building:part")] then
    building.draw(true)
  end
  if area ~= "yes" and (highway ~= "" or not is_building) then draw_line(highway, true, parents) end
  if area ~= "no" then draw_area(highway, border, area == "yes") end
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
