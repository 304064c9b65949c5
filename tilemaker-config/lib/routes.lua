-- The road and hiking routes that a way is part of.
local routes = {}

local NETWORKS = { ["US:I"] = "us-interstate", ["US:US"] = "us-highway", ["e-road"] = "e-road", AsianHighway = "a-road" }
-- These patterns match the numbers of the main roads in each of Canada's provincial networks.
local ARTERIES = {
  ["CA:QC:A"] = { "" }, ["CA:ON:primary"] = { "^4%d%d$", "^QEW$" }, ["CA:MB:PTH"] = { "^75$" },
  ["CA:AB:primary"] = { "^[234]$" }, ["CA:BC"] = { "^[35]$", "^99$" },
}
-- A country's networks come before those without a class, and a continent's after them.
local PRECEDENCE = {
  ["us-interstate"] = 1, ["us-highway"] = 2, ["us-state"] = 3, ["ca-transcanada"] = 1, ["ca-provincial-arterial"] = 2,
  ["ca-provincial"] = 3, ["e-road"] = 5, ["a-road"] = 5,
}
local UNCLASSED = 4
local TRAIL_ZOOMS = { iwn = 12, nwn = 12, rwn = 12, lwn = 13 }
local MAX_ROUTES = 8

local function classify(network, ref)
  for _, pattern in ipairs(ARTERIES[network] or {}) do
    if ref:find(pattern) then return "ca-provincial-arterial" end
  end
  return NETWORKS[network] or network:find("^US:%u%u$") and "us-state" or network:find("^CA:transcanada") and "ca-transcanada"
    or (network:find("^CA:%u%u$") or network:find("^CA:%u%u:")) and "ca-provincial" or nil
end

-- Reads the route that is the current parent.
function routes.read()
  local route = { kind = FindInRelation("route") }
  for _, key in ipairs { "network", "ref", "name", "colour" } do route[key] = FindInRelation(key) end
  if route.colour == "" then route.colour = FindInRelation("ref:colour") end
  if route.kind == "road" then
    route.class = classify(route.network, route.ref)
  else
    route.zoom = TRAIL_ZOOMS[route.network] or (route.colour ~= "" or FindInRelation("osmc:symbol") ~= "") and 13 or 14
  end
  local precedence = PRECEDENCE[route.class] or UNCLASSED
  route.is_national = precedence < UNCLASSED
  route.order = table.concat({ precedence, route.network, string.format("%8s", route.ref), route.name, route.colour }, "\n")
  return route
end

local function by_order(a, b) return a.order < b.order end

-- Returns the routes of one kind, the foremost first, with the `class` of the foremost network that has one, and the
-- `zoom` of the greatest trail. A route that is mapped for each direction stands once.
function routes.choose(all, kind)
  table.sort(all, by_order)
  local chosen = { zoom = 14 }
  for _, route in ipairs(all) do
    if route.kind == kind then
      chosen.class, chosen.zoom = chosen.class or route.class, math.min(chosen.zoom, route.zoom or 14)
      local last = chosen[#chosen]
      local is_twin = last and last.network == route.network and last.ref == route.ref
        and (route.ref ~= "" or last.name == route.name)
      local says_something = route.ref ~= "" or route.name ~= "" or route.class
      if says_something and not is_twin and #chosen < MAX_ROUTES then chosen[#chosen + 1] = route end
    end
  end
  return chosen
end

-- Returns the number that a road's shield shows, and the class of that number's network.
function routes.find_shield(chosen)
  local first, own = chosen and chosen[1], Find("ref")
  if first and first.kind == "road" then
    if first.ref ~= "" and (own == "" or first.is_national) then return first.ref, first.class end
    if first.is_national then return own, first.class end
  end
  return own
end

return routes
