/**
 * Lua that bridges tilemaker's two script dialects: 2.x hands each callback an object (`way:Layer(...)`), and 3.x
 * has global functions (`Layer(...)`). A bridge offers both at once, so it need not know which one a script speaks.
 * Each expects the locals `run`, which runs the script, `uses_methods`, `present_node_keys`, and the `shims` that it
 * is to install. It keeps tilemaker's own functions in `natives`, and resets `callback_name`, `is_drawing` and
 * `object_place` for each object. The shims keep the object's place in that.
 */

const NAMES = `
local CALLBACKS = {
  "node_function", "way_function", "relation_scan_function", "relation_postscan_function", "relation_function",
}
local API = {
  "Id", "Holds", "Find", "FindIntersecting", "Intersects", "FindCovering", "CoveredBy", "IsClosed", "Area",
  "AreaIntersecting", "Length", "Centroid", "Layer", "LayerAsCentroid", "Attribute", "AttributeNumeric",
  "AttributeBoolean", "MinZoom", "ZOrder", "Accept", "NextRelation", "RestartRelations", "FindInRelation",
}
local OBJECT_TYPES = { node_function = "node", way_function = "way" }
-- tilemaker calls those two even if the script lacks them.
local function find_callback(name) return rawget(_G, name) or OBJECT_TYPES[name] and function() end end
-- These stand in for functions of later versions. tilemaker replaces those that it has.
function AttributeInteger(key, value, ...) return AttributeNumeric(key, value < 0 and math.ceil(value) or math.floor(value), ...) end
function IsMultiPolygon() return callback_name == "way_function" and IsClosed() and Find("type") == "multipolygon" end
function OsmType() return IsMultiPolygon() and "relation" or OBJECT_TYPES[callback_name] or "relation" end
`;

export const BRIDGE_ON_3 = `${NAMES}
run()

-- tilemaker is about to overwrite these globals, and a 2.x script is free to use their names.
local own, object = {}, nil
for _, name in ipairs(API) do own[name] = uses_methods and rawget(_G, name) or nil end

local function bind()
  object = {}
  for name, shim in pairs(shims) do
    natives[name] = rawget(_G, name)
    if natives[name] then rawset(_G, name, shim(natives[name])) end
  end
  for _, name in ipairs(API) do
    local call = rawget(_G, name)
    if call then object[name] = function(_, ...) return call(...) end end
  end
  local find, holds = Find, Holds
  function object.Find(_, key) return find(key) end
  function object.Holds(_, key) return holds(key) end
  -- 2.x ignores a second argument, which scripts do pass, and always takes the true centroid.
  local as_centroid = LayerAsCentroid
  function object.LayerAsCentroid(_, layer, algorithm, ...)
    if type(algorithm) == "string" then return as_centroid(layer, algorithm, ...) end
    return as_centroid(layer, "centroid")
  end
  for name, value in pairs(own) do rawset(_G, name, value) end
  return object
end

for _, name in ipairs(CALLBACKS) do
  local callback = find_callback(name)
  if callback then
    rawset(_G, name, function()
      callback_name, is_drawing, object_place = name, false, nil
      return callback(object or bind())
    end)
  end
end
`;

export const BRIDGE_ON_2 = `${NAMES}
-- Each thread has its own Lua state and always passes the same object, so the first one serves for good.
local object
local methods = {}
for _, name in ipairs(API) do
  _G[name] = function(...)
    local method = methods[name] or error(name .. "() needs tilemaker 3", 2)
    return method(object, ...)
  end
end
function Find(key) return methods.Find(object, key) end
function LayerAsCentroid(layer) return methods.LayerAsCentroid(object, layer) end
function ZOrder(order) return methods.ZOrder(object, math.max(-126, math.min(126, math.floor(order)))) end
local bridged = {}
for _, name in ipairs(API) do bridged[name] = _G[name] end

run()

-- 3.x selects nodes and ways by "key" or "key=value". 2.x selects only nodes, by key. Lists of "~key" are ignored.
local function key_filter(entries)
  if uses_methods or type(entries) ~= "table" or #entries == 0 then return nil end
  local tests, keys = {}, {}
  if entries[1]:sub(1, 1) == "~" then return nil end
  for index, entry in ipairs(entries) do
    local key, value = entry:match("^([^=]*)=(.*)$")
    keys[index], tests[index] = key or entry, value or false
  end
  return function()
    for index, key in ipairs(keys) do
      local value = methods.Find(object, key)
      if value ~= "" and (not tests[index] or tests[index] == value) then return true end
    end
    return methods.Find(object, "type") == "multipolygon"
  end, keys
end

if type(rawget(_G, "node_keys")) ~= "table" or (node_keys[1] or ""):sub(1, 1) == "~" then node_keys = present_node_keys end
local filters, plain_node_keys = {}, nil
filters.way_function = key_filter(rawget(_G, "way_keys"))
if node_keys ~= present_node_keys and table.concat(node_keys):find("=", 1, true) then
  filters.node_function, plain_node_keys = key_filter(node_keys)
  node_keys = plain_node_keys or node_keys
end

for _, name in ipairs(CALLBACKS) do
  local callback, filter = find_callback(name), filters[name]
  if callback then
    rawset(_G, name, function(given)
      if not object then
        object = given
        local class = getmetatable(given)
        for method, shim in pairs(shims) do
          local call = class[method]
          natives[method] = call and function(...) return call(given, ...) end
          local shimmed = call and shim(natives[method])
          class[method] = call and function(_, ...) return shimmed(...) end
          if call and rawget(_G, method) == bridged[method] then rawset(_G, method, shimmed) end
        end
        for _, method in ipairs(API) do methods[method] = given[method] end
      end
      callback_name, is_drawing, object_place = name, false, nil
      if not filter or filter() then return callback(given) end
    end)
  end
end
`;
