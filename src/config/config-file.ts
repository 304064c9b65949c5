import { isDeepStrictEqual } from 'node:util';
import { SgpmError } from '../errors.js';
import { readJsonFile } from './json-file.js';
import { byLikeness, foldName } from './near-names.js';
import { parseValue, SETTINGS, type Settings } from './settings.js';
import { quoteValue } from './urls.js';

const KEYS = Object.keys(SETTINGS) as (keyof Settings)[];
const DEFAULT_VALUES: readonly unknown[] = ['', 0, '0', null, undefined];
const COMMENT_KEYS = ['//', '_comment', '$schema'];

/** The settings in a config.json. `""`, `0` and `null` mean the default, so those keys are left out. */
export function readConfigFile(path: string): Partial<Settings> {
  const content = readJsonFile(path, 'config file');
  if (typeof content !== 'object' || content === null || Array.isArray(content)) {
    throw new SgpmError('config', `The config file ${path} must hold one JSON object, in braces.`);
  }
  return readSettings(content, path);
}

/** Takes an object with the config file's keys. `path` names it in messages. */
export function readSettings(content: object, path: string): Partial<Settings> {
  const settings = new Map<string, unknown>();
  for (const [name, given] of Object.entries(content)) {
    if (COMMENT_KEYS.includes(name)) continue;
    const key = KEYS.find((known) => foldName(known) === foldName(name));
    if (!key) {
      const nearest = byLikeness(name, KEYS)[0].name;
      throw new SgpmError(
        'config',
        `Unknown key ${quoteValue(name)} in ${path}. The nearest known key is "${nearest}".`,
      );
    }
    if (DEFAULT_VALUES.includes(given)) continue;
    const value = parseValue(SETTINGS[key], given, `${quoteValue(name)} in ${path}`, 'config');
    if (settings.has(key) && !isDeepStrictEqual(settings.get(key), value)) {
      throw new SgpmError('config', `${path} sets "${key}" twice, in two spellings.`);
    }
    settings.set(key, value);
  }
  return Object.fromEntries(settings);
}
