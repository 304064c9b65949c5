local fields = require "lib.fields"
local find_shield = require("lib.routes").find_shield
local write_names = require "lib.names"

local transportation_name = {}

local ROUTE_FIELDS = { "network", "ref", "name", "colour" }

-- Returns false for an object that has neither name nor number.
local function start(class, subclass, zoom, ref)
  local name = Find("name")
  if name == "" and ref == "" then return false end
  Layer("transportation_name", false)
  MinZoom(zoom)
  Attribute("class", class)
  if subclass then Attribute("subclass", subclass) end
  if ref ~= "" then
    Attribute("ref", ref)
    AttributeNumeric("ref_length", #ref:gsub("[\128-\191]", ""))
  end
  write_names(name)
  return true
end

function transportation_name.draw_road(class, subclass, zoom, routes)
  local ref, network = find_shield(routes)
  if not start(class, subclass, zoom, ref) then return end
  if network or ref ~= "" then Attribute("network", network or "road") end
  -- On a road these would cut the name's line at every bridge. On a path they tell the floors of a building apart.
  if class == "path" then
    local brunnel = fields.find_brunnel()
    if brunnel then Attribute("brunnel", brunnel) end
    fields.write_layer()
    fields.write_floor()
  end
  for index, route in ipairs(routes or {}) do
    for _, field in ipairs(ROUTE_FIELDS) do
      if route[field] ~= "" then Attribute("route_" .. index .. "_" .. field, route[field]) end
    end
  end
end

function transportation_name.draw_lift_or_ferry(class, subclass)
  start(class, subclass, 12, "")
end

function transportation_name.draw_junction()
  if start("motorway", "junction", 10, Find("ref")) then fields.write_layer() end
end

return transportation_name
