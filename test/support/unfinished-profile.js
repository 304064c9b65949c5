import { readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';

const BUILT_IN = path.join(import.meta.dirname, '..', '..', 'tilemaker-config');

/** Writes the built-in profile without all that only sgpm does, so that plain tilemaker draws the same with it. */
export function writeUnfinishedProfile(dir) {
  const [configPath, scriptPath] = ['unfinished.json', 'unfinished.lua'].map((name) => path.join(dir, name));
  const config = JSON.parse(readFileSync(path.join(BUILT_IN, 'config.json'), 'utf8'));
  writeFileSync(
    configPath,
    JSON.stringify(config, (key, value) => (key === 'sgpm' ? undefined : value)),
  );
  writeFileSync(scriptPath, `SGPM_LANGUAGES = nil dofile [==[${path.join(BUILT_IN, 'process.lua')}]==]`);
  return { configPath, scriptPath, flags: ['-tc', configPath, '-tp', scriptPath] };
}
