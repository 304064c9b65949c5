/**
 * Lua that hides from a script what sgpm has changed in tilemaker's input. It fills the local table `shims`, in which
 * each entry takes one of tilemaker's functions and returns its replacement. The dialect's bridge installs them.
 */
import { ID_STEP } from '../feed/id-table.js';
import type { FeedFacts } from '../feed/write-feed.js';

/** These files in tilemaker's folder hold the true IDs, and the areas of the relations. */
export const ID_TABLE_FILE = 'sgpm-ids';
export const AREAS_FILE = 'sgpm-areas';

/** Gives a script true IDs, and the areas of relations as sgpm assembles them. It follows the recorder. */
export function feedShims({ relations: [first, end] }: FeedFacts): string {
  return `
local function open_table(name)
  local file = assert(io.open(name, "rb"))
  file:setvbuf("no")
  return function(place)
    file:seek("set", 8 * place)
    local number, bytes = 0, { file:read(8):byte(1, 7) }
    for at = 7, 1, -1 do number = number * 256 + bytes[at] end
    return number
  end
end
local read_id, read_area, relation_ids = open_table("${ID_TABLE_FILE}"), open_table("${AREAS_FILE}"), {}

local function true_id(stand_in) return read_id(math.floor(stand_in / ${ID_STEP}) - 1) end

function shims.Id()
  return function()
    local stand_in = natives.Id()
    return string.format("%.0f", stand_in == modified_object and modified_id or true_id(tonumber(stand_in)))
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

-- Returns nothing for an object that is no relation.
local function stored_area()
  object_id = object_id or natives.Id()
  local stand_in = tonumber(object_id)
  if stand_in >= ${first} and stand_in < ${end} then return read_area(math.floor((stand_in - ${first}) / ${ID_STEP})) end
end

function shims.Area(call)
  return function()
    local area = stored_area()
    return area and math.max(0, area - 1) / 100 or call()
  end
end

-- tilemaker 2 takes only a multipolygon for closed.
function shims.IsClosed(call)
  return function()
    if callback_name == "relation_function" then return stored_area() > 0 end
    return call()
  end
end
`;
}

/** The file in tilemaker's folder in which a probe notes calls. */
export const PROBE_FILE = 'sgpm-probe';

/** Notes each call whose effect or answer depends on more than an object's tags. It follows `feedShims`. */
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
