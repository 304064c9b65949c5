/** Measures what a build holds and what its disks have free, and refuses work that would not fit. Any folder may be on a disk of its own. */
import { readdirSync, statfsSync, statSync } from 'node:fs';
import path from 'node:path';
import { SgpmError } from '../errors.js';
import { FORMATS } from '../formats/output-formats.js';
import type { Rect } from '../geo/grid.js';
import { diskOf, freeBytes, nearestFolder } from '../runtime/disk.js';
import { formatBytes, formatCount } from '../ui/units.js';
import type { Session } from './session.js';

/** It lists the bytes that folders hold at one moment. */
export type DiskUse = readonly (readonly [folder: string, bytes: number])[];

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

export function describeNeed({ folder, neededBytes, freeBytes }: DiskNeed): string {
  return `about ${formatBytes(neededBytes)} more in ${folder}, which has ${formatBytes(freeBytes)} free`;
}

export function requireDisk({ config }: Session, needs: readonly DiskNeed[]): void {
  const short = findShortage(needs);
  if (!short || config.skipDiskCheck) return;
  const other = FORMATS[config.format].hasFileForEachTile ? ' take --format pmtiles, which needs far less,' : '';
  throw new DiskRefusal(
    'disk',
    `This build needs ${describeNeed(short)}. Free some space,${other} or start anyway with --skip-disk-check.`,
  );
}

/** File systems that make inodes as they need them say that they have none. */
export function requireInodes({ config }: Session, folder: string, fileCount: number): void {
  const { files, ffree } = statfsSync(nearestFolder(folder));
  if (files === 0 || fileCount <= ffree || config.skipDiskCheck) return;
  const figures = `about ${formatCount(Math.round(fileCount))} files in ${folder}, whose disk can take ${formatCount(ffree)} more`;
  const cures = 'Choose another --format, or start anyway with --skip-disk-check.';
  throw new DiskRefusal('disk', `This map needs ${figures}. ${cures}`);
}
