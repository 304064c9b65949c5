import type { Config } from '../config/config.js';
import { isHttpUrl } from '../config/urls.js';
import { movedPath } from './folders.js';

const PATH_KEYS = ['pbfFile', 'outDir', 'tilemakerConfig', 'tilemakerProcess'] as const;

/** Gives recorded settings the working folder's new place. What lay in that folder has moved with it. */
export function movedSettings<T extends Partial<Config>>(settings: T, oldDir: string, workingDir: string): T {
  const moved = (file: string): string => (isHttpUrl(file) ? file : movedPath(file, oldDir, workingDir));
  const paths = PATH_KEYS.flatMap((key) => (settings[key] ? [[key, moved(settings[key])]] : []));
  return { ...settings, ...Object.fromEntries(paths), inputs: settings.inputs?.map(moved), workingDir };
}
