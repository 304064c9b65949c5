local fields = require "lib.fields"
local write_names = require "lib.names"

local transportation_name = {}

local NETWORKS = {
  ["US:I"] = "us-interstate", ["US:US"] = "us-highway", ["CA:transcanada"] = "ca-transcanada", ["e-road"] = "e-road",
  ["CA:ON:primary"] = "ca-provincial-arterial", ["CA:QC:A"] = "ca-provincial-arterial", AsianHighway = "a-road",
}
-- A road's own number comes before that of a continent's network.
local PRECEDENCE = { ["us-interstate"] = "1", ["us-highway"] = "2", ["ca-transcanada"] = "2", ["e-road"] = "5", ["a-road"] = "5" }
local MAX_ROUTES = 6
local NAME_ZOOM = 12

-- Reads the route that is the current parent. Returns nil for one that has neither number nor name.
function transportation_name.read_route(kind)
  local network, ref, name = FindInRelation("network"), FindInRelation("ref"), FindInRelation("name")
  if ref == "" and name == "" then return nil end
  local class = kind == "road" and (NETWORKS[network] or network:find("^US:%u%u$") and "us-state"
    or network:find("^CA:transcanada") and "ca-transcanada" or network:find("^CA:%u%u") and "ca-provincial")
  local colour = FindInRelation("colour")
  local precedence = PRECEDENCE[class] or class and "3" or kind == "road" and "4" or "6"
  local order = table.concat({ precedence, network, string.format("%8s", ref), name, colour }, "\n")
  return { kind = kind, class = class, network = network, ref = ref, name = name, colour = colour, order = order }
end

local function by_order(a, b) return a.order < b.order end

-- Returns the routes of one kind, the foremost first. One that is mapped for each direction stands once.
function transportation_name.choose_routes(routes, kind)
  table.sort(routes, by_order)
  local chosen = {}
  for _, route in ipairs(routes) do
    local last = chosen[#chosen]
    local is_twin = last and last.network == route.network and last.ref == route.ref and (route.ref ~= "" or last.name == route.name)
    if route.kind == kind and not is_twin and #chosen < MAX_ROUTES then chosen[#chosen + 1] = route end
  end
  return chosen
end

-- Returns the number that a road's shield shows, and the class of its network.
function transportation_name.find_ref(routes)
  local first, own = routes and routes[1], Find("ref")
  local is_signed = first and first.kind == "road" and first.ref ~= "" and (own == "" or first.class and first.order < "4")
  if is_signed then return first.ref, first.class or nil end
  return own ~= "" and own or nil
end

local ROUTE_FIELDS = { "network", "ref", "name", "colour" }

function transportation_name.draw(class, subclass, zoom, ref, network, routes)
  local name = Find("name")
  if name == "" and not ref then return end
  Layer("transportation_name", false)
  MinZoom(ref and zoom or math.max(zoom, NAME_ZOOM))
  Attribute("class", class)
  if subclass then Attribute("subclass", subclass) end
  if ref then
    Attribute("ref", ref)
    AttributeNumeric("ref_length", #ref:gsub("[\128-\191]", ""))
    Attribute("network", network or "road")
  end
  -- On a road these would cut the name's line at every bridge. On a path they tell the floors of a building apart.
  if class == "path" then
    local brunnel = fields.find_brunnel()
    if brunnel then Attribute("brunnel", brunnel) end
    fields.copy_integer("layer")
    fields.copy_integer("level")
    fields.write_indoor()
  end
  for index, route in ipairs(routes or {}) do
    for _, field in ipairs(ROUTE_FIELDS) do
      if route[field] ~= "" then Attribute("route_" .. index .. "_" .. field, route[field]) end
    end
  end
  write_names(name)
end

function transportation_name.draw_junction()
  local name, ref = Find("name"), Find("ref")
  if name == "" and ref == "" then return end
  Layer("transportation_name", false)
  MinZoom(12)
  Attribute("class", "motorway")
  Attribute("subclass", "junction")
  fields.copy("ref")
  write_names(name)
end

return transportation_name
