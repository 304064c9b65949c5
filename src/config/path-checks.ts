import { accessSync, constants, type Stats, statSync } from 'node:fs';
import { errorCode, errorMessage, SgpmError } from '../errors.js';
import { outputPath } from '../formats/output-formats.js';
import type { Config } from './config.js';
import type { Settings } from './settings.js';
import { isHttpUrl } from './urls.js';

/** Throws `input`, or `permissions`, unless the path is a file that this user can read. */
export function requireReadableFile(file: string, what: string): void {
  let stats: Stats;
  try {
    accessSync(file, constants.R_OK);
    stats = statSync(file);
  } catch (error) {
    const code = errorCode(error);
    if (code === 'EACCES') throw new SgpmError('permissions', `The ${what} ${file} may not be read by this user.`);
    const problem =
      code === 'ENOENT' || code === 'ENOTDIR' ? 'does not exist' : `is unreadable: ${errorMessage(error)}`;
    throw new SgpmError('input', `The ${what} ${file} ${problem}.`);
  }
  if (!stats.isFile()) {
    throw new SgpmError('input', `The ${what} ${file} is ${stats.isDirectory() ? 'a folder' : 'not a regular file'}.`);
  }
}

/** Tells whether a file stands where this folder, or one above it, has to be. */
export function isBlockedFolder(folder: string): boolean {
  try {
    return !statSync(folder).isDirectory();
  } catch (error) {
    return errorCode(error) === 'ENOTDIR';
  }
}

/** Throws if a file stands where a folder has to be. `flags` tells a bad flag from a bad config file. */
export function checkFolders(config: Config, flags: Partial<Settings>): void {
  for (const [key, what] of [['workingDir', 'working folder'] as const, ['outDir', 'output folder'] as const]) {
    if (!isBlockedFolder(config[key])) continue;
    const kind = (flags[key] ?? flags.output ?? flags.workingDir) ? 'flags' : 'config';
    throw new SgpmError(kind, `The ${what} ${config[key]} cannot be made: a file is in its way.`);
  }
  const output = outputPath(config);
  if (config.outName && statSync(output, { throwIfNoEntry: false })?.isDirectory())
    throw new SgpmError(
      flags.output ? 'flags' : 'config',
      `The output ${output} is a folder. Remove it, or choose another name.`,
    );
}

export function checkInputFile(config: Config): void {
  if (!config.mergeOnly && !config.skipSlicing)
    for (const file of localInputs(config)) requireReadableFile(file, 'input');
}

export function localInputs({ pbfFile, inputs = [] }: Config): string[] {
  return [pbfFile ?? [], inputs].flat().filter((input) => !isHttpUrl(input));
}

export function checkProfileFiles({ tilemakerConfig, tilemakerProcess, mergeOnly }: Config): void {
  if (tilemakerConfig && !mergeOnly) requireReadableFile(tilemakerConfig, 'tilemaker config');
  if (tilemakerProcess && !mergeOnly) requireReadableFile(tilemakerProcess, 'tilemaker script');
}
