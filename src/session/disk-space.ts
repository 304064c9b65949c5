/** Estimates the disk that a build takes, and refuses one that would not fit. */
import { existsSync, readdirSync, statfsSync, statSync } from 'node:fs';
import path from 'node:path';
import type { Config } from '../config/config.js';
import { SgpmError } from '../errors.js';
import { FORMATS } from '../formats/output-formats.js';
import { formatBytes } from '../ui/units.js';
import type { Session } from './session.js';

/** docs/memory.md says where these figures come from. */
const BYTES_PER_NODE = { slices: 6, slicer: 2, tiles: 8.5 };
/** The planet file has about this many for each node. An extract without metadata has half. */
export const INPUT_BYTES_PER_NODE = 9;

export interface DiskEstimate {
  /** In the working folder at the peak, without the input and the output. */
  readonly workBytes: number;
  readonly outputBytes: number;
  /** When both are on one disk. */
  readonly peakBytes: number;
}

export function estimateDisk(
  { format, dirCompression, lowDisk }: Config,
  nodes: number,
  oceanTiles: number,
): DiskEstimate {
  const [slices, slicer, tiles] = Object.values(BYTES_PER_NODE).map((bytes) => bytes * nodes);
  const tilesets = FORMATS.mbtiles.estimateBytes(tiles, oceanTiles, 'gzip');
  const outputBytes = FORMATS[format].estimateBytes(tiles, oceanTiles, dirCompression);
  const workBytes = lowDisk ? Math.max(slices + slicer, tilesets) : slices + Math.max(slicer, tilesets);
  return {
    workBytes,
    outputBytes,
    peakBytes: lowDisk ? Math.max(workBytes, 1.4 * outputBytes) : workBytes + outputBytes,
  };
}

export function freeBytes(folder: string): number {
  const { bavail, bsize } = statfsSync(folder);
  return bavail * bsize;
}

/** Adds up the slices, their tilesets and an unfinished slicer's files. */
export function usedBytes({ folders, journal }: Session): number {
  const ofSlices = journal.slices().flatMap(({ rect }) => [folders.slicePbf(rect), folders.sliceTileset(rect)]);
  const names = existsSync(folders.slicing) ? readdirSync(folders.slicing, { recursive: true, encoding: 'utf8' }) : [];
  const files = [...ofSlices, ...names.map((name) => path.join(folders.slicing, name))];
  return files.reduce((sum, file) => sum + (statSync(file, { throwIfNoEntry: false })?.size ?? 0), 0);
}

/** `heldBytes` is what this build has on the disk already, and will keep or replace. */
export function requireDisk(
  { config }: Session,
  estimate: DiskEstimate,
  downloadBytes: number,
  heldBytes: number,
): void {
  const { workingDir, outDir } = config;
  if (config.skipDiskCheck) return;
  const oneDisk = statSync(workingDir).dev === statSync(outDir).dev;
  const needs: [string, number][] = [
    [workingDir, (oneDisk ? estimate.peakBytes : estimate.workBytes) + downloadBytes - heldBytes],
  ];
  if (!oneDisk) needs.push([outDir, estimate.outputBytes]);
  for (const [folder, neededBytes] of needs) {
    if (neededBytes <= freeBytes(folder)) continue;
    const figures = `about ${formatBytes(neededBytes)} more in ${folder}, which has ${formatBytes(freeBytes(folder))} free`;
    const cures = `Free some space, ${config.lowDisk ? '' : 'add --low-disk, '}or start anyway with --skip-disk-check.`;
    throw new SgpmError('disk', `This build needs ${figures}. ${cures}`);
  }
}
