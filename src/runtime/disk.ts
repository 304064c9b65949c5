/** Asks the system about the disk that a folder is on. */
import { spawnSync } from 'node:child_process';
import { existsSync, statfsSync, type StatsFs, statSync } from 'node:fs';
import path from 'node:path';

const USUAL_BLOCK_BYTES = 4096;

/** Returns the folder itself, or else the nearest one above it that exists. */
export function nearestFolder(folder: string): string {
  return existsSync(folder) ? folder : nearestFolder(path.dirname(folder));
}

/** Returns the number of the file system that a folder is on, or will be on once it is made. */
export function diskOf(folder: string): number {
  return statSync(nearestFolder(folder)).dev;
}

/**
 * `statfs` counts in fragments, whose size only the newest Node tells. On Docker Desktop's shared folders and on NFS,
 * the block size that it does tell is hundreds of times that. So `df` is asked wherever that size is unusual.
 */
export function freeBytes(folder: string): number {
  const place = nearestFolder(folder);
  const { bavail, bsize, frsize } = statfsSync(place) as StatsFs & { frsize?: number };
  if (frsize || bsize <= USUAL_BLOCK_BYTES) return bavail * (frsize || bsize);
  const table = spawnSync('df', ['-Pk', '.'], { cwd: place, encoding: 'utf8' }).stdout ?? '';
  const [, freeKb] = /\s\d+\s+\d+\s+(\d+)\s+\d+%\s/.exec(table) ?? [];
  return freeKb ? Number(freeKb) * 1024 : bavail * bsize;
}

/**
 * Gives back the room of a file's first bytes, which then read as zeros. Returns false where the system cannot, and
 * for a file that has another name too.
 */
export function freeStart(file: string, sizeBytes: number): boolean {
  if (statSync(file).nlink > 1) return false;
  return spawnSync('fallocate', ['--punch-hole', '--length', String(sizeBytes), '--', file]).status === 0;
}
