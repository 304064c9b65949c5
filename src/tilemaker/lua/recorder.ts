/**
 * Lua that takes the place of tilemaker's drawing functions, and writes down what a script asks of them. So tilemaker
 * reads the feed and runs the script, and none of its geometry reaches a tile. `calls.ts` reads the result.
 *
 * Each Lua state writes a file of chunks, each a 32-bit length and whole records. An empty chunk opens and closes a
 * state's part of it. A record is a list of calls, and a call is a letter and its fields, each with a varint length.
 */
import { quote } from './script.js';

export const CALLS_FILE_PREFIX = 'sgpm-calls-';
/** Each line of this file is Lua that returns a layer's name and the columns of some of its source's shapes. */
export const ROWS_FILE = 'sgpm-rows';

/** The calls with capital letters have one field, except for a layer's. Those with small ones belong to a layer's. */
export const CALL = {
  /** It has a stand-in ID, and opens a record. */
  object: 'O',
  /** It has the number of a row, and opens a record. */
  row: 'R',
  /** These two go on by a number of places. The second says that this object is drawn like the last. */
  nextObject: 'N',
  sameObject: 'S',
  newId: 'I',
  layer: 'L',
  text: 't',
  number: 'n',
  boolean: 'b',
  attributeZoom: 'a',
  minZoom: 'm',
  zOrder: 'z',
  score: 's',
  role: 'r',
} as const;

/** A layer's call has the layer's number and one of these. */
export const FORM = { node: 'n', line: 'l', area: 'a', centroid: 'c', pole: 'p', source: 's' } as const;

/** Each of a state's tables of encoded calls takes about this much. */
const REMEMBERED_BYTES = 2 ** 19;

export function recorder(layerNames: readonly string[], defaultsToPole: boolean): string {
  return `
local out, count, remembering, LENGTHS, number_field, put, start_record = {}, 0
-- The feed's shims define ask().
local modified_id, ask
do
local type, tonumber, char, floor, open, read_lines = type, tonumber, string.char, math.floor, io.open, io.lines
local file

function remembering(make)
  return setmetatable({}, { __index = function(known, key)
    known[key] = make(key)
    return known[key]
  end })
end
LENGTHS = remembering(function(length)
  local bytes = ""
  while length > 127 do bytes, length = bytes .. char(128 + length % 128), floor(length / 128) end
  return bytes .. char(length)
end)
local function field(text) return LENGTHS[#text] .. text end
function number_field(number) return field(string.format("%.17g", number)) end
local function number_of(value) return value ~= value and field("nan") or number_field(value) end

-- Returns a table that has, for each key and value, the bytes of a call. It forgets all when it has grown large.
local function encoded(encode_key, encode_value)
  local calls, size = nil, 0
  calls = remembering(function(key)
    local head = encode_key(key)
    return setmetatable({}, { __index = function(known, value)
      local bytes = head .. encode_value(value)
      if value == value then known[value], size = bytes, size + 64 + #bytes end
      if size > ${REMEMBERED_BYTES} then
        for each in pairs(calls) do calls[each] = nil end
        size = 0
      end
      return bytes
    end })
  end)
  return calls
end
local function by_attribute(call, encode_value)
  return encoded(function(key) return call .. field(tostring(key)) end, encode_value)
end
local TEXTS, NUMBERS = by_attribute("${CALL.text}", field), by_attribute("${CALL.number}", number_of)
local BOOLEANS = by_attribute("${CALL.boolean}", function(value) return field(value and "1" or "0") end)
local SETTINGS = encoded(tostring, number_of)

local LAYERS = {}
for index, name in ipairs { ${layerNames.map(quote).join(', ')} } do
  LAYERS[name] = remembering(function(form) return "${CALL.layer}" .. number_field(index - 1) .. field(form) end)
end

function put(bytes)
  count = count + 1
  out[count] = bytes
end

local function write_chunk(bytes)
  local size = #bytes
  assert(file:write(char(size % 256, floor(size / 256) % 256, floor(size / 65536) % 256, floor(size / 16777216)), bytes))
  assert(file:flush())
end

local function flush()
  if count > 0 then write_chunk(table.concat(out, "", 1, count)) end
  count = 0
end

function start_record(head, rest)
  if not file then
    -- No two states that live at the same time have a table at the same address.
    file = assert(open("${CALLS_FILE_PREFIX}" .. tostring(out):gsub("%W", ""), "ab"))
    write_chunk("")
  end
  if count > 8000 then flush() end
  out[count + 1], out[count + 2], count = head, rest, count + 2
end

local FORMS = { way_function = true, relation_function = true, node_function = "${FORM.node}" }
local function draw(name, form)
  local layer, own = LAYERS[name], FORMS[callback_name]
  if not layer then error('the tilemaker config has no layer named "' .. tostring(name) .. '"', 3) end
  if not own then return end
  count, is_drawing = count + 1, true
  out[count] = layer[own == true and form or own]
end

function shims.Layer()
  return function(name, is_area) draw(name, is_area and "${FORM.area}" or "${FORM.line}") end
end

function shims.LayerAsCentroid()
  return function(name, algorithm, ...)
    local is_pole = algorithm == "polylabel" or algorithm ~= "centroid" and ${defaultsToPole}
    draw(name, is_pole and "${FORM.pole}" or "${FORM.centroid}")
    for at = 1, is_drawing and select("#", ...) or 0 do put("${CALL.role}" .. field(tostring((select(at, ...))))) end
  end
end

local function put_zoom(zoom) put(SETTINGS["${CALL.attributeZoom}"][tonumber(zoom) or 0]) end

-- tilemaker's own function is asked about odd arguments, so that it raises the errors that it would.
function shims.Attribute(call)
  return function(key, value, zoom)
    if type(value) ~= "string" or not key then
      call(key, value)
      value = type(value) == "number" and tostring(value) or ""
    end
    if value == "" or not is_drawing then return end
    count = count + 1
    out[count] = TEXTS[key][value]
    if zoom then put_zoom(zoom) end
  end
end

local function numeric(call, is_whole)
  return function(key, value, zoom)
    if type(value) ~= "number" or not key then
      call(key, value)
      value = tonumber(value) or 0
    end
    if not is_drawing then return end
    if is_whole then value = value < 0 and math.ceil(value) or floor(value) end
    count = count + 1
    out[count] = NUMBERS[key][value]
    if zoom then put_zoom(zoom) end
  end
end
function shims.AttributeNumeric(call) return numeric(call, false) end
function shims.AttributeInteger(call) return numeric(call, true) end

function shims.AttributeBoolean(call)
  return function(key, value, zoom)
    if type(value) ~= "boolean" or not key then call(key, value) end
    if not is_drawing then return end
    put(BOOLEANS[key][not not value])
    if zoom then put_zoom(zoom) end
  end
end

local function setter(letter)
  return function(call)
    return function(value)
      if type(value) ~= "number" then
        if call then call(value) end
        value = tonumber(value) or 0
      end
      if not is_drawing then return end
      count = count + 1
      out[count] = SETTINGS[letter][value]
    end
  end
end
shims.MinZoom, shims.ZOrder = setter("${CALL.minZoom}"), setter("${CALL.zOrder}")

-- Older versions lack these two, and a script may have functions of its own by their names.
Score = setter("${CALL.score}")()
function ModifyId(id)
  ask()
  modified_id = assert(tonumber(id), "ModifyId() takes a number")
end
for name, own in pairs { Score = Score, ModifyId = ModifyId } do
  shims[name] = function(call) return debug.getinfo(call, "S").what == "C" and own or call end
end

local function record_row(number, name, columns)
  local attributes, keys = columns, {}
  if rawget(_G, "attribute_function") then attributes = attribute_function(columns, name) or {} end
  start_record("${CALL.row}" .. number_field(number), LAYERS[name]["${FORM.source}"])
  for key in pairs(attributes) do keys[#keys + 1] = key end
  table.sort(keys, function(a, b) return tostring(a) < tostring(b) end)
  for _, key in ipairs(keys) do
    local value = attributes[key]
    if type(value) == "string" and value ~= "" then put(TEXTS[key][value])
    elseif type(value) == "boolean" then put(BOOLEANS[key][value])
    elseif type(value) == "number" then put((key == "_minzoom" and SETTINGS["${CALL.minZoom}"] or NUMBERS[key])[value]) end
  end
end

-- The first state that gets here takes the rows.
local function record_rows()
  if not os.rename("${ROWS_FILE}", "${ROWS_FILE}-taken") then return end
  local number = 0
  for line in read_lines("${ROWS_FILE}-taken") do
    record_row(number, assert((loadstring or load)(line))())
    number = number + 1
  end
end

-- tilemaker 3 reads no relations unless it has stored a way. It gets a few to draw, in a layer that has no zoom.
function way_function() end
function script_shims.way_function(call)
  local stored = 0
  return function(object)
    if stored < 16 then
      stored = stored + 1
      if next(LAYERS) then natives.Layer((next(LAYERS)), false) end
    end
    return call(object)
  end
end

function init_function() end
function script_shims.init_function(call)
  return function(...)
    call(...)
    local is_done, problem = pcall(record_rows)
    if is_done then return end
    io.stderr:write("\\n", tostring(problem), "\\n")
    os.exit(1)
  end
end

function exit_function() end
function script_shims.exit_function(call)
  return function(...)
    if file then
      flush()
      write_chunk("")
      file:close()
    end
    file, callback_name = nil, nil
    return call(...)
  end
end
end
`;
}
