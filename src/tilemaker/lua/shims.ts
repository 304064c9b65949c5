/**
 * Lua that hides from a script what sgpm has changed in tilemaker's input. It fills the local table `shims`, in which
 * each entry takes one of tilemaker's functions and returns its replacement. The dialect's bridge installs them.
 */
import { ANSWER, ANSWER_BYTES } from '../feed/answers.js';
import { ID_STEP } from '../feed/id-table.js';

/** These files in tilemaker's folder hold the true IDs, and the other answers about each object. */
export const ID_TABLE_FILE = 'sgpm-ids';
export const ANSWERS_FILE = 'sgpm-answers';

const PAGE_RECORDS = 1024;
const MAX_PAGES = 32;

/**
 * Gives a script true IDs, and the measures of the shapes that sgpm draws. It follows the recorder. `has_asked` says
 * that a script has used something in which objects that are alike can differ.
 */
export const FEED_SHIMS = `
local byte, has_asked = string.byte, false

-- Returns a function that gives the page with a place's record, and the position of the record in it.
local function open_table(name, record_bytes)
  local file, pages, page_count = assert(io.open(name, "rb")), {}, 0
  return function(place)
    local within = place % ${PAGE_RECORDS}
    local page = pages[place - within]
    if not page then
      if page_count == ${MAX_PAGES} then pages, page_count = {}, 0 end
      file:seek("set", record_bytes * (place - within))
      page, page_count = file:read(record_bytes * ${PAGE_RECORDS}), page_count + 1
      pages[place - within] = page
    end
    return page, 1 + record_bytes * within
  end
end
local find_id, find_answers = open_table("${ID_TABLE_FILE}", 8), open_table("${ANSWERS_FILE}", ${ANSWER_BYTES})

local function place_of(stand_in) return stand_in / ${ID_STEP} - 1 end

function ask()
  if not object_place then object_place, modified_id = place_of(natives.Id()), nil end
  has_asked = true
  return object_place
end

local function true_id(place)
  local number, page, record = 0, find_id(place)
  for at = record + 6, record, -1 do number = number * 256 + byte(page, at) end
  return number
end

local function float_at(page, at)
  local low, middle, high, top = byte(page, at, at + 3)
  if top == 0 then return 0 end
  return (low + 256 * middle + 65536 * (128 + high % 128)) * 2 ^ (2 * top + (high < 128 and 0 or 1) - 150)
end

function shims.Id()
  return function()
    local place = ask()
    return string.format("%.0f", modified_id or true_id(place))
  end
end

local function with_true_id(stand_in, ...)
  if stand_in then return true_id(place_of(stand_in)), ... end
end

function shims.NextRelation(call)
  return function() return with_true_id(call()) end
end

function shims.Area()
  return function()
    local page, record = find_answers(ask())
    return float_at(page, record + ${ANSWER.squareMetres})
  end
end

function shims.Length(call)
  return function()
    local page, record = find_answers(ask())
    if byte(page, record + ${ANSWER.isRelation}) == 1 then return call() end
    return float_at(page, record + ${ANSWER.metres})
  end
end

-- tilemaker 2 takes only a multipolygon for closed.
function shims.IsClosed(call)
  return function()
    if callback_name ~= "relation_function" then return call() end
    local page, record = find_answers(ask())
    return byte(page, record + ${ANSWER.isArea}) == 1
  end
end
`;

/** The file in tilemaker's folder in which a probe notes calls. */
export const PROBE_FILE = 'sgpm-probe';

/** Notes each call whose effect or answer depends on more than an object's tags. It follows `FEED_SHIMS`. */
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
