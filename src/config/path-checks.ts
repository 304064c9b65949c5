import { accessSync, constants, type Stats, statSync } from 'node:fs';
import { errorCode, errorMessage, SgpmError } from '../errors.js';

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

/** True when a file stands where this folder, or one above it, has to be. */
export function isBlockedFolder(folder: string): boolean {
  try {
    return !statSync(folder).isDirectory();
  } catch (error) {
    return errorCode(error) === 'ENOTDIR';
  }
}
