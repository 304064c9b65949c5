import { closeSync, fsyncSync, openSync, renameSync, writeFileSync } from 'node:fs';
import path from 'node:path';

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

/** Gives a complete file its final name. After a power cut the name holds all of the old file or all of the new. */
export function publishFile(completePath: string, finalPath: string): void {
  syncPath(completePath);
  renameSync(completePath, finalPath);
  syncPath(path.dirname(finalPath));
}

export function writeFileDurably(finalPath: string, content: string | Uint8Array): void {
  writeFileSync(partialPath(finalPath), content);
  publishFile(partialPath(finalPath), finalPath);
}
