/**
 * Lua that calls a script for each object of the feed, and for the objects that are alike and that it stands for (see
 * feed/alike.ts). It follows the feed's shims.
 *
 * If the script draws two of a series in the same way, and asks nothing about either but its tags, it is not called for
 * the others. That would be wrong for a script that counts or throws dice. So the script has to answer alike many times
 * first, and is called for every object from the first time that it does not.
 */
import { ANSWER } from '../feed/answers.js';
import { ID_STEP } from '../feed/id-table.js';
import { CALL } from './recorder.js';

export const TRIAL_OBJECTS = 1000;

export const SERIES = `
do
local trust = -${TRIAL_OBJECTS}
local OBJECT_HEADS = remembering(function(length) return "${CALL.object}" .. LENGTHS[length] end)
local function by_step(call) return remembering(function(step) return call .. number_field(step) end) end
local NEXT_OBJECTS, SAME_OBJECTS = by_step("${CALL.nextObject}"), by_step("${CALL.sameObject}")

local function step_after(place)
  local page, record = find_answers(place)
  local low, high = byte(page, record + ${ANSWER.step}, record + ${ANSWER.step + 1})
  return low + 256 * high
end

local function run_script(callback, object)
  is_drawing = false
  callback(object)
  if modified_id then put("${CALL.newId}" .. number_field(modified_id)) end
  modified_id = nil
end

-- The first object's calls come after \`first\` in the output.
local function run_series(callback, object, first, step)
  local length = count - first
  while step > 0 do
    count, object_place = count + 1, object_place + step
    out[count] = NEXT_OBJECTS[step]
    local start = count
    run_script(callback, object)
    step = step_after(object_place)
    if not has_asked then
      local is_same = count - start == length
      for at = 1, length do is_same = is_same and out[first + at] == out[start + at] end
      trust = is_same and trust + 1 or -math.huge
      while trust > 0 and step > 0 do
        count, object_place = count + 1, object_place + step
        out[count] = SAME_OBJECTS[step]
        step = step_after(object_place)
      end
    end
  end
end

local function for_series(name, callback)
  return function(object)
    local stand_in = natives.Id()
    start_record(OBJECT_HEADS[#stand_in], stand_in)
    local first = count
    object_place, has_asked, modified_id = place_of(stand_in), false, nil
    run_script(callback, object)
    local step = step_after(object_place)
    if step == 0 then return end
    local is_done, problem = pcall(run_series, callback, object, first, step)
    if is_done then return end
    io.stderr:write("\\nLua error on ", name:match("%a+"), (" %d\\n"):format(${ID_STEP} * (object_place + 1)))
    error(problem, 0)
  end
end

-- The recorder's shim stays on the outside, because it is meant for the objects that tilemaker has read.
for _, name in ipairs { "node_function", "way_function", "relation_function" } do
  local outer = script_shims[name] or function(callback) return callback end
  script_shims[name] = function(callback) return outer(for_series(name, callback)) end
end
end
`;
