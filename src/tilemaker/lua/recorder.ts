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

/** The first three open a record, and have a stand-in ID or the number of a row. */
export const CALL = {
  object: 'O',
  row: 'R',
  newId: 'I',
  layer: 'l',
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

export function recorder(layerNames: readonly string[], defaultsToPole: boolean): string {
  return `
local modified_object, modified_id
do
local type, tonumber, char, floor, open, read_lines = type, tonumber, string.char, math.floor, io.open, io.lines
local out, count, file, is_modified = {}, 0, nil, false

local function remembering(make)
  return setmetatable({}, { __index = function(known, key)
    known[key] = make(key)
    return known[key]
  end })
end
local LENGTHS = remembering(function(length)
  local bytes = ""
  while length > 127 do bytes, length = bytes .. char(128 + length % 128), floor(length / 128) end
  return bytes .. char(length)
end)
local function field(text) return LENGTHS[#text] .. text end
local function number_field(number) return field(string.format("%.17g", number)) end
local function keys_of(call) return remembering(function(key) return call .. field(tostring(key)) end) end
local TEXTS, NUMBERS, BOOLEANS = keys_of("${CALL.text}"), keys_of("${CALL.number}"), keys_of("${CALL.boolean}")
local SMALL, NAN = remembering(number_field), field("nan")
local function number_of(value)
  return value ~= value and NAN or value % 1 == 0 and value > -1000 and value < 1000 and SMALL[value] or number_field(value)
end

local LAYERS = {}
for index, name in ipairs { ${layerNames.map(quote).join(', ')} } do
  LAYERS[name] = remembering(function(form) return "${CALL.layer}" .. number_field(index - 1) .. field(form) end)
end

local function put(first, second)
  out[count + 1], out[count + 2], count = first, second, count + 2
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

local function note_new_id()
  put("${CALL.newId}" .. field(modified_object), number_field(modified_id))
  is_modified = false
end

local function start(call, number, layer)
  if not file then
    -- No two states that live at the same time have a table at the same address.
    file = assert(open("${CALLS_FILE_PREFIX}" .. tostring(out):gsub("%W", ""), "ab"))
    write_chunk("")
  end
  if is_modified then note_new_id() end
  if count > 8000 then flush() end
  out[count + 1], out[count + 2], out[count + 3], out[count + 4], count = call, LENGTHS[#number], number, layer, count + 4
  is_drawing = true
end

local FORMS = { way_function = true, relation_function = true, node_function = "${FORM.node}" }
local function draw(name, form)
  local layer, own = LAYERS[name], FORMS[callback_name]
  if not layer then error('the tilemaker config has no layer named "' .. tostring(name) .. '"', 3) end
  if own then start("${CALL.object}", natives.Id(), layer[own == true and form or own]) end
end

function shims.Layer()
  return function(name, is_area) draw(name, is_area and "${FORM.area}" or "${FORM.line}") end
end

function shims.LayerAsCentroid()
  return function(name, algorithm, ...)
    local is_pole = algorithm == "polylabel" or algorithm ~= "centroid" and ${defaultsToPole}
    draw(name, is_pole and "${FORM.pole}" or "${FORM.centroid}")
    for at = 1, is_drawing and select("#", ...) or 0 do put("${CALL.role}", field(tostring((select(at, ...))))) end
  end
end

-- tilemaker's own function is asked about odd arguments, so that it raises the errors that it would.
function shims.Attribute(call)
  return function(key, value, zoom)
    if type(value) ~= "string" or not key then
      call(key, value)
      value = type(value) == "number" and tostring(value) or ""
    end
    if value == "" or not is_drawing then return end
    out[count + 1], out[count + 2], out[count + 3], count = TEXTS[key], LENGTHS[#value], value, count + 3
    if zoom then put("${CALL.attributeZoom}", number_of(tonumber(zoom) or 0)) end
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
    out[count + 1], out[count + 2], count = NUMBERS[key], number_of(value), count + 2
    if zoom then put("${CALL.attributeZoom}", number_of(tonumber(zoom) or 0)) end
  end
end
function shims.AttributeNumeric(call) return numeric(call, false) end
function shims.AttributeInteger(call) return numeric(call, true) end

function shims.AttributeBoolean(call)
  return function(key, value, zoom)
    if type(value) ~= "boolean" or not key then call(key, value) end
    if not is_drawing then return end
    put(BOOLEANS[key], SMALL[value and 1 or 0])
    if zoom then put("${CALL.attributeZoom}", number_of(tonumber(zoom) or 0)) end
  end
end

local function setter(letter)
  return function(call)
    return function(value)
      if type(value) ~= "number" then
        if call then call(value) end
        value = tonumber(value) or 0
      end
      if is_drawing then put(letter, number_of(value)) end
    end
  end
end
shims.MinZoom, shims.ZOrder = setter("${CALL.minZoom}"), setter("${CALL.zOrder}")

-- Older versions lack these two, and a script may have functions of its own by their names.
Score = setter("${CALL.score}")()
function ModifyId(id)
  local object = natives.Id()
  if is_modified and object ~= modified_object and file then
    note_new_id()
    is_drawing = false
  end
  modified_object, modified_id, is_modified = object, assert(tonumber(id), "ModifyId() takes a number"), true
end
for name, own in pairs { Score = Score, ModifyId = ModifyId } do
  shims[name] = function(call) return debug.getinfo(call, "S").what == "C" and own or call end
end

local function record_row(number, name, columns)
  local attributes, keys = columns, {}
  if rawget(_G, "attribute_function") then attributes = attribute_function(columns, name) or {} end
  start("${CALL.row}", tostring(number), LAYERS[name]["${FORM.source}"])
  for key in pairs(attributes) do keys[#keys + 1] = key end
  table.sort(keys, function(a, b) return tostring(a) < tostring(b) end)
  for _, key in ipairs(keys) do
    local value = attributes[key]
    if type(value) == "string" and value ~= "" then put(TEXTS[key], field(value))
    elseif type(value) == "boolean" then put(BOOLEANS[key], SMALL[value and 1 or 0])
    elseif type(value) == "number" then put(key == "_minzoom" and "${CALL.minZoom}" or NUMBERS[key], number_of(value)) end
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
  is_drawing = false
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
      if is_modified then note_new_id() end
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
