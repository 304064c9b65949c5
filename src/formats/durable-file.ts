import { spawnSync } from 'node:child_process';
import { closeSync, copyFileSync, fsyncSync, openSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { errorCode } from '../errors.js';

/** The name that a file has until it is complete. */
export function partialPath(finalPath: string): string {
  return `${finalPath}.partial`;
}

export function syncPath(fileOrFolder: string): void {
  const fd = openSync(fileOrFolder, 'r');
  try {
    fsyncSync(fd);
  } finally {
    closeSync(fd);
  }
}

/** Node has no call that syncs a whole file system, and syncing many small files takes far longer than writing them. */
export function syncFileSystem(folder: string): void {
  if (spawnSync('sync', ['-f', folder]).status !== 0) spawnSync('sync');
}

/**
 * Gives a complete file its final name, which may be on another disk. After a power cut the name holds all of the old
 * file or all of the new.
 */
export function publishFile(completePath: string, finalPath: string): void {
  syncPath(completePath);
  try {
    renameSync(completePath, finalPath);
  } catch (error) {
    // Two mounts of one file system refuse a rename too.
    if (errorCode(error) !== 'EXDEV') throw error;
    copyFileSync(completePath, partialPath(finalPath));
    publishFile(partialPath(finalPath), finalPath);
    return rmSync(completePath);
  }
  syncPath(path.dirname(finalPath));
}

export function writeFileDurably(finalPath: string, content: string | Uint8Array): void {
  writeFileSync(partialPath(finalPath), content);
  publishFile(partialPath(finalPath), finalPath);
}
