-- Tells Latin letters from those of other scripts, by the bytes of UTF-8.
local scripts = {}

-- These blocks hold Latin letters (Vietnamese among them), punctuation, symbols and emoji.
local NEUTRAL = { "^\225[\180-\187]", "^\226[\128-\175\177\184\185]", "^\234[\156-\159]", "^\239[\184\187]", "^\240\159" }

local function is_neutral(character)
  for i = 1, #NEUTRAL do
    if character:find(NEUTRAL[i]) then return true end
  end
  return false
end

local function is_other(character)
  local lead = character:byte()
  return lead < 225 or lead > 226 and lead < 234 or not is_neutral(character)
end

function scripts.is_latin(text)
  if not text:find("[\206-\244]") then return true end
  for character in text:gmatch("[\206-\244][\128-\191]*") do
    if is_other(character) then return false end
  end
  return true
end

-- Takes off the dashes, slashes and brackets that set one half of a name apart from the other.
local function trim(text)
  text = text:gsub("^%s*\226\128[\147\148]", ""):gsub("\226\128[\147\148]%s*$", "")
  text = text:match("^[%s/;,|%-]*(.-)[%s/;,|%-]*$")
  return text:match("^%(([^()]*)%)$") or text:match("^%[([^%[%]]*)%]$") or text
end

-- One or two letters or a numeral, as in "Корпус B" or "Людовик XIV", are no name by themselves.
local function is_name(text, known)
  local letters = text:gsub("[\195-\201\225][\128-\191]+", "a")
  return text == known or letters:find("%a%a%a") ~= nil and not letters:find("^[IVX]+$")
end

-- In North Africa the Latin name can stand between the Berber one and the Arabic one.
local function split_middle(name, known)
  local before, middle, after = name:match("^(.-[\128-\191])%s+(%a[^\206-\244]*)%s([\206-\244].*)$")
  if middle and (before:byte() >= 224) ~= (after:byte() >= 224) and is_name(trim(middle), known) then
    return trim(middle), before .. " " .. after
  end
  return nil, name
end

-- Splits a name such as "香港 Hong Kong" into its Latin half and the rest. The Latin half is nil where there is none.
-- `known` is a Latin name from another tag.
function scripts.split(name, known)
  if not name:find("%a") then return nil, name end
  local text = name:gsub("\227\128\128", " "):gsub("\239\188\136", " ("):gsub("\239\188\137", ")")
  local first, last
  for from, character, after in text:gmatch("()([\206-\244][\128-\191]*)()") do
    if is_other(character) then first, last = first or from, after - 1 end
  end
  if not first then return nil, name end

  -- What touches the other script belongs to it, such as the number in "1號". Only scripts without spaces, which take
  -- three bytes, can have a Latin word right beside them.
  local before, after = text:sub(1, first - 1), text:sub(last + 1)
  local joined_before, joined_after = before:match("[(%[]?[^%s/;|(%[]*$"), after:match("^[^%s/;|(%[]*")
  local has_no_spaces = text:byte(first) >= 224
  if not (has_no_spaces and is_name(joined_before)) then first = first - #joined_before end
  if not (has_no_spaces and is_name(joined_after)) then last = last + #joined_after end

  before, after = trim(text:sub(1, first - 1)), trim(text:sub(last + 1))
  local is_before, is_after = is_name(before, known), is_name(after, known)
  if not is_before and not is_after then return split_middle(name, known) end
  return is_before and before or after, trim(text:sub(is_before and first or 1, is_after and last or #text))
end

return scripts
