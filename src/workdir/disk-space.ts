/** Estimates the disk that a build takes, and refuses one that would not fit. Any folder may be on a disk of its own. */
import { spawnSync } from 'node:child_process';
import { readdirSync, statfsSync, type StatsFs, statSync } from 'node:fs';
import path from 'node:path';
import { SgpmError } from '../errors.js';
import { FORMATS } from '../formats/output-formats.js';
import type { Rect } from '../geo/grid.js';
import { diskOf, nearestFolder } from './folders.js';
import { formatBytes } from '../ui/units.js';
import type { Session } from './session.js';

/** docs/memory.md says where these figures come from. */
const BYTES_PER_NODE = { slices: 6, slicer: 2, tiles: 8.5 };
/** The running slices have feeds, stores and unfinished tiles. The memory limits how many nodes they hold. */
const SCRATCH = { bytesPerNode: 45, bytesPerWorkMb: 0.7 * 2 ** 20 };
/** With `--low-disk`, this share of the map's size is still held by tilesets when the merge is at its fullest. */
const MERGE_OVERLAP = 0.4;
/** The planet file has about this many for each node. An extract without metadata has half. */
export const INPUT_BYTES_PER_NODE = 9;

const USUAL_BLOCK_BYTES = 4096;

/** It lists the bytes that folders hold at one moment. */
export type DiskUse = readonly (readonly [folder: string, bytes: number])[];

export interface DiskEstimate {
  /** The working folder holds this much at its peak, without the input and the output. */
  readonly workBytes: number;
  readonly outputBytes: number;
  /** This is the peak when everything is on one disk. */
  readonly peakBytes: number;
  /** These are the fullest moments of the build. The first is the end of the slicing. */
  readonly moments: readonly DiskUse[];
}

export interface DiskNeed {
  /** It is one of the build's folders on this disk. */
  readonly folder: string;
  readonly neededBytes: number;
  readonly freeBytes: number;
}

/** The disk is not full yet, but would be. */
export class DiskRefusal extends SgpmError {}

function totalBytes(use: DiskUse): number {
  return use.reduce((sum, [, bytes]) => sum + bytes, 0);
}

export function estimateDisk({ config, folders, workMb }: Session, nodes: number, oceanTiles: number): DiskEstimate {
  const [sliceBytes, slicerBytes, tileBytes] = Object.values(BYTES_PER_NODE).map((bytes) => bytes * nodes);
  const format = FORMATS[config.format];
  const outputBytes = format.estimateBytes(tileBytes, oceanTiles, config.dirCompression);
  const slicing: DiskUse = [[folders.slices, sliceBytes + slicerBytes]];
  const tilesets = [folders.tilesets, FORMATS.mbtiles.estimateBytes(tileBytes, oceanTiles, 'gzip')] as const;
  const staged = [folders.merging, format.unstagingLabel ? outputBytes : 0] as const;
  const output = [config.outDir, outputBytes] as const;
  const overlap = [folders.tilesets, MERGE_OVERLAP * outputBytes] as const;
  const slices = [folders.slices, sliceBytes] as const;
  const scratch = [folders.scratch, Math.min(SCRATCH.bytesPerNode * nodes, SCRATCH.bytesPerWorkMb * workMb)] as const;
  const moments: DiskUse[] = config.lowDisk
    ? [slicing, [slices, scratch], [tilesets, scratch], [staged], [output, overlap]]
    : [slicing, [slices, tilesets, scratch], [slices, tilesets, staged, output]];
  const workBytes = Math.max(...moments.map((use) => totalBytes(use.filter((each) => each !== output))));
  return { workBytes, outputBytes, peakBytes: Math.max(...moments.map(totalBytes)), moments };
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

/** Adds up the files in a folder and under it, or takes the size of a file. What is not there counts as 0. */
export function bytesAt(place: string): number {
  const stats = statSync(place, { throwIfNoEntry: false });
  if (!stats?.isDirectory()) return stats?.size ?? 0;
  return readdirSync(place).reduce((sum, name) => sum + bytesAt(path.join(place, name)), 0);
}

/** Measures the slices and tilesets of the plan, and an unfinished merge. The build keeps or replaces these. */
export function heldByPlan({ config, folders, journal }: Session): DiskUse {
  const sum = (file: (rect: Rect) => string): number =>
    journal.slices().reduce((bytes, { rect }) => bytes + bytesAt(file(rect)), 0);
  return [
    [folders.slices, sum((rect) => folders.slicePbf(rect))],
    [folders.tilesets, sum((rect) => folders.sliceTileset(rect))],
    [folders.merging, FORMATS[config.format].unstagingLabel ? bytesAt(folders.merging) : 0],
  ];
}

/** Works out for each disk how much more it has to take at its fullest moment, beyond what is `held` already. */
export function diskNeeds(moments: readonly DiskUse[], held: DiskUse = []): DiskNeed[] {
  const folders = new Map(
    moments
      .flat()
      .toReversed()
      .map(([folder]) => [diskOf(folder), folder]),
  );
  return [...folders].map(([disk, folder]) => {
    const onDisk = (use: DiskUse): number => totalBytes(use.filter(([each]) => diskOf(each) === disk));
    const neededBytes = Math.max(0, Math.max(...moments.map(onDisk)) - onDisk(held));
    return { folder: nearestFolder(folder), neededBytes, freeBytes: freeBytes(folder) };
  });
}

export function findShortage(needs: readonly DiskNeed[]): DiskNeed | undefined {
  return needs.find((need) => need.neededBytes > need.freeBytes);
}

export function requireDisk({ config }: Session, needs: readonly DiskNeed[]): void {
  const short = findShortage(needs);
  if (!short || config.skipDiskCheck) return;
  const figures = `about ${formatBytes(short.neededBytes)} more in ${short.folder}, which has ${formatBytes(short.freeBytes)} free`;
  const cures = `Free some space, ${config.lowDisk ? '' : 'add --low-disk, '}or start anyway with --skip-disk-check.`;
  throw new DiskRefusal('disk', `This build needs ${figures}. ${cures}`);
}
