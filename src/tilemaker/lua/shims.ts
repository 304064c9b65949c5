/**
 * Lua that hides from a script what sgpm has changed in tilemaker's input. It fills the local table `shims`, in which
 * each entry takes one of tilemaker's functions and returns its replacement. The dialect's bridge installs them.
 */
import { MIN_ZOOM_FIELD } from '../../formats/mvt/tile.js';
import { ID_STEP } from '../feed/id-table.js';

/** The file in tilemaker's folder that holds the true IDs. */
export const ID_TABLE_FILE = 'sgpm-ids';

export const TRUE_ID_SHIMS = `
local id_table, relation_ids = assert(io.open("${ID_TABLE_FILE}", "rb")), {}
id_table:setvbuf("no")

local function true_id(stand_in)
  id_table:seek("set", 8 * (stand_in / ${ID_STEP} - 1))
  local id, bytes = 0, { id_table:read(8):byte(1, 7) }
  for at = 7, 1, -1 do id = id * 256 + bytes[at] end
  return id
end

-- An ID that the script sets is passed on with its bits flipped, which tells it from a stand-in.
function shims.ModifyId(call)
  return function(id) return call(-1 - id) end
end

function shims.Id(call)
  return function()
    local id = tonumber(call())
    return string.format("%.0f", id < 0 and -1 - id or true_id(id))
  end
end

local function with_true_id(stand_in, ...)
  if not stand_in then return end
  relation_ids[stand_in] = relation_ids[stand_in] or true_id(stand_in)
  return relation_ids[stand_in], ...
end

function shims.NextRelation(call)
  return function() return with_true_id(call()) end
end
`;

/** Lowers the zooms that a script sets. tilemaker keeps them in four bits. */
export function zoomShims(levels: number): string {
  return `
local function lowered(zoom) return math.max(0, math.min(15, zoom - ${levels})) end

function shims.MinZoom(call)
  return function(zoom) return call(lowered(zoom)) end
end
`;
}

/** tilemaker 3 makes the `_minzoom` of the last shape that it read the whole layer's, so the finishing applies it. */
export const SHAPE_ZOOM_SHIM = `
function script_shims.attribute_function(call)
  return function(...)
    local given = call(...)
    if type(given) ~= "table" or type(given._minzoom) ~= "number" then return given end
    local attributes = { ["${MIN_ZOOM_FIELD}"] = math.floor(given._minzoom) }
    for key, value in pairs(given) do attributes[key] = value end
    attributes._minzoom = nil
    return attributes
  end
end
`;

/** The file in tilemaker's folder in which a probe notes calls. */
export const PROBE_FILE = 'sgpm-calls';

/** Notes each call whose effect or answer depends on more than an object's tags. It follows `TRUE_ID_SHIMS`. */
export const PROBE_SHIMS = `
local notes, id_shim, current_id = assert(io.open("${PROBE_FILE}", "a")), shims.Id, nil
function shims.Id(call)
  current_id = id_shim(call)
  return current_id
end
for name in ([[Layer LayerAsCentroid Area Length Centroid AreaIntersecting Intersects FindIntersecting CoveredBy
  FindCovering IsClosed NextRelation]]):gmatch("%S+") do
  local earlier = shims[name]
  shims[name] = function(call)
    if earlier then call = earlier(call) end
    return function(...)
      notes:write(current_id(), " ", name, "\\n")
      notes:flush()
      return call(...)
    end
  end
end
`;
