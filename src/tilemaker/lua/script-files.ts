/**
 * tilemaker runs in a folder of its own, and perhaps on another machine, so the files that a script opens are brought
 * along. Names that stand in the script's text are known at once, and a run reports any other that it did not find.
 */
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import path from 'node:path';

/** It has each file's content, by the name that the script opens it by. */
export type ScriptFiles = Readonly<Record<string, Buffer>>;

/** The file in tilemaker's folder that lists the names which were asked for in vain. */
export const WANTED_FILE = 'sgpm-wanted';
/** What lies here belongs to the system that tilemaker runs on. */
const SYSTEM_PATH = /^\/(dev|proc|sys|usr\/(local\/)?(share|lib)\/lua)\//;

/** Looks beside the script, and then in the current folder. */
export function locateScriptFile(scriptPath: string, name: string): string | undefined {
  if (SYSTEM_PATH.test(name) || name.includes('\0')) return undefined;
  const places = [path.dirname(scriptPath), process.cwd()].map((folder) => path.resolve(folder, name));
  return places.find((file) => existsSync(file) && statSync(file).isFile());
}

/** Reads those of the names that are there, and all that the script or a Lua file among them names literally. */
export function readScriptFiles(scriptPath: string, script: Buffer, wanted: readonly string[]): ScriptFiles {
  const [names, files] = [new Set([...literalNames(script), ...wanted]), new Map<string, Buffer>()];
  for (const name of names) {
    const file = locateScriptFile(scriptPath, name);
    if (!file) continue;
    files.set(name, readFileSync(file));
    if (name.endsWith('.lua')) for (const next of literalNames(files.get(name)!)) names.add(next);
  }
  return Object.fromEntries([...files].sort(([a], [b]) => (a < b ? -1 : 1)));
}

function literalNames(script: Buffer): string[] {
  const calls = script
    .toString()
    .matchAll(/\b(require|dofile|loadfile|io\.lines|io\.open)\s*\(?\s*["']([^"'\n]+)["'](?!\s*,\s*["'][wa])/g);
  return [...calls].flatMap(([, call, name]) => {
    const module = name.replaceAll('.', '/');
    return call === 'require' ? [`${module}.lua`, `${module}/init.lua`] : name.replace(/^(\.\/)+/, '');
  });
}

/** A script that computes one name is likely to compute those beside it that have the same ending. */
export function siblingNames(scriptPath: string, name: string): string[] {
  const [file, ending] = [locateScriptFile(scriptPath, name), path.extname(name)];
  const isInFolder = name.includes('/') && !path.isAbsolute(name);
  const siblings =
    file && ending && isInFolder ? readdirSync(path.dirname(file)).filter((each) => each.endsWith(ending)) : [];
  return [name, ...siblings.map((each) => name.replace(/[^/]*$/, () => each))];
}

export function storedName(index: number): string {
  return `sgpm-file-${index}`;
}

/** This Lua leads every way of reading a file to its stored copy. It expects those in the local table `stored`. */
export const FILE_SHIMS = `
local open, load_text, noted = io.open, loadstring or load, {}
local function locate(name)
  if type(name) ~= "string" then return name end
  local plain = name
  while plain:sub(1, 2) == "./" do plain = plain:sub(3) end
  if stored[plain] then return stored[plain] end
  local notes = not noted[plain] and open("${WANTED_FILE}", "ab")
  if notes then
    notes:write(plain, "\\n")
    notes:close()
  end
  noted[plain] = true
  return name
end
function io.open(name, mode) return open((mode or "r"):find("^r") and locate(name) or name, mode or "r") end
for _, reader in ipairs { "lines", "input" } do
  local call = io[reader]
  io[reader] = function(...) if ... then return call(locate((...)), select(2, ...)) end return call() end
end
function loadfile(name)
  local file, problem = open(locate(name), "rb")
  if not file then return nil, "cannot open " .. problem end
  local text = file:read("*a") or ""
  file:close()
  return load_text((text:gsub("^\\239\\187\\191", ""):gsub("^#[^\\n]*", "")), "@" .. name)
end
function dofile(name) return assert(loadfile(name))() end
table.insert(package.loaders or package.searchers, 2, function(module)
  for template in (package.path .. ";?.lua;?/init.lua"):gmatch("[^;]+") do
    local name = template:gsub("%?", function() return (module:gsub("%.", "/")) end)
    if locate(name) ~= name then return assert(loadfile(name)) end
  end
  return ""
end)
`;
