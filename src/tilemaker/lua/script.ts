import { traitsOf } from '../versions.js';
import { BRIDGE_ON_2, BRIDGE_ON_3 } from './dialects.js';
import { luaCode } from '../profile.js';
import { FILE_SHIMS, type ScriptFiles, storedName } from './script-files.js';

/** tilemaker 3.0 does not print an error that is raised while the script loads. */
const RUN_CHUNK = `
local function run()
  local is_loaded = false
  if chunk then is_loaded, problem = pcall(chunk) end
  if not is_loaded then
    io.stderr:write("\\n", tostring(problem), "\\n")
    error(problem, 0)
  end
  for name, shim in pairs(script_shims) do
    if rawget(_G, name) then rawset(_G, name, shim(_G[name])) end
  end
end`;

export interface ScriptOptions {
  readonly source: Buffer;
  /** They lie in tilemaker's folder under their stored names. Without them, the script finds its files itself. */
  readonly scriptFiles?: ScriptFiles;
  readonly tilemakerVersion: string;
  readonly languages: readonly string[];
  readonly latinKeys?: readonly string[];
  /** These are the keys of the input's nodes, for a script that lists none. */
  readonly nodeKeys?: readonly string[];
  /** This Lua adds shims of its own. */
  readonly shims?: string;
}

/**
 * The script that tilemaker is given: it sets `SGPM_LANGUAGES`, and runs `source` whichever version that was written
 * for. The source is a chunk of its own under the file's name, so errors give its own line numbers.
 */
export function composeScript(options: ScriptOptions): Buffer {
  const { source, scriptFiles, tilemakerVersion, languages, shims = '' } = options;
  // Latin-1 keeps every byte. Lua skips a BOM and a shebang only in a file.
  const code = source
    .toString('latin1')
    .replace(/^\xef\xbb\xbf/, '')
    .replace(/^#[^\n]*/, '');
  const stored = Object.keys(scriptFiles ?? {}).map((name, index) => `[${quote(name)}] = "${storedName(index)}"`);
  const lines = [
    // A script's garbage is small, so it can wait.
    'collectgarbage("setpause", 300)',
    `SGPM_LANGUAGES = { ${languages.map(quote).join(', ')} }`,
    `SGPM_LATIN_KEYS = { ${(options.latinKeys ?? []).map(quote).join(', ')} }`,
    `local uses_methods = ${/:\s*(Find|Layer)\s*\(/.test(luaCode({ script: source, scriptFiles: scriptFiles ?? {} }))}`,
    `local chunk, problem = (loadstring or load)(${luaString(code)}, debug.getinfo(1, "S").source)`,
    `local present_node_keys = { ${(options.nodeKeys ?? []).map(quote).join(', ')} }`,
    'local shims, script_shims, natives, callback_name, is_drawing, object_place = {}, {}, {}, nil, false, nil',
    shims,
    scriptFiles ? `local stored = { ${stored.join(', ')} }${FILE_SHIMS}` : '',
    RUN_CHUNK,
    traitsOf(tilemakerVersion).lua === 'methods' ? BRIDGE_ON_2 : BRIDGE_ON_3,
  ];
  return Buffer.from(lines.join('\n'));
}

/** A Lua literal for a text. */
export function quote(text: string): string {
  return luaString(Buffer.from(text).toString('latin1'));
}

/** A literal for a string of bytes. */
export function luaString(bytes: string): string {
  return `"${bytes.replace(/[^ -~]|["\\]/g, (byte) => `\\${String(byte.charCodeAt(0)).padStart(3, '0')}`)}"`;
}
