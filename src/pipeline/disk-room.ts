/** Fits a build on its disks. Where there is no room for both, kept work gives way to new work, and the user is told. */
import { existsSync, readdirSync, rmSync } from 'node:fs';
import path from 'node:path';
import { explainError } from '../errors.js';
import { type Rect, WORLD } from '../geo/grid.js';
import { hasSea, type MapSpec, tileCount } from '../render/map-spec.js';
import {
  bytesAt,
  type DiskEstimate,
  type DiskNeed,
  diskNeeds,
  DiskRefusal,
  type DiskUse,
  estimateDisk,
  findShortage,
  heldByPlan,
} from '../workdir/disk-space.js';
import { giveUpFiles, givingUpReplaced, heldByKeptWork, keptBytes } from '../workdir/kept-work.js';
import type { Session } from '../workdir/session.js';
import { formatBytes } from '../ui/units.js';

/** The sea covers about this share of the world's tiles. */
const SEA_SHARE = 0.7;
const LOW_DISK = '--low-disk keeps no second set';

/** `sourceNames` are those of the shapefiles that are drawn. */
export function diskEstimate(
  session: Session,
  spec: MapSpec,
  nodes: number,
  sourceNames?: readonly string[],
): DiskEstimate {
  return estimateDisk(session, nodes, hasSea(spec, sourceNames) ? SEA_SHARE * tileCount(spec, WORLD) : 0);
}

/** Works out what a build needs beyond all that the folder holds and could give up. */
export function buildNeeds(session: Session, { moments }: DiskEstimate, downloadBytes: number): DiskNeed[] {
  const download: DiskUse = [[path.dirname(session.folders.slices), downloadBytes]];
  const held = [...heldByPlan(session), ...heldByKeptWork(session)];
  // The download comes before anything is given up.
  return diskNeeds([...moments.map((use) => [...use, ...download]), [...held, ...download]], held);
}

function reasonToGiveUp(session: Session, moments: readonly DiskUse[]): string | undefined {
  const short = findShortage(diskNeeds(moments, heldByPlan(session)));
  return short && `${short.folder} has no room for both`;
}

/** `ownJob` names the folder of the slicing that is about to start or to carry on. */
export function makeRoomToSlice(session: Session, { moments: [slicing] }: DiskEstimate, ownJob: string): void {
  const { config, folders, reporter } = session;
  const rest: DiskUse = [...slicing, [folders.slices, -bytesAt(path.join(folders.slicing, ownJob))]];
  const reason = config.lowDisk ? LOW_DISK : reasonToGiveUp(session, [rest]);
  if (!reason) return;
  let sliceBytes = giveUpFiles(session, 'cut');
  for (const name of existsSync(folders.slicing) ? readdirSync(folders.slicing) : []) {
    if (name === ownJob) continue;
    sliceBytes += bytesAt(path.join(folders.slicing, name));
    rmSync(path.join(folders.slicing, name), { recursive: true });
  }
  if (sliceBytes > 0)
    reporter.warn(`The old slices (${formatBytes(sliceBytes)}) are given up for the new ones: ${reason}.`);
  const stillShort = keptBytes(session, 'render') > 0 && reasonToGiveUp(session, [rest]);
  if (stillShort) {
    const size = formatBytes(giveUpFiles(session, 'render'));
    reporter.warn(`The old rendered slices (${size}) are given up for the new slices: ${stillShort}.`);
  }
}

/** Returns what to call with each slice that has been rendered. */
export function makeRoomToRender(session: Session, spec: MapSpec): (rendered: Rect) => void {
  const { config, journal, reporter } = session;
  const sizeBytes = keptBytes(session, 'cut') + keptBytes(session, 'render');
  if (sizeBytes === 0) return () => {};
  const { moments } = diskEstimate(session, spec, journal.fact('input')?.nodes ?? 0);
  const reason = config.lowDisk ? LOW_DISK : reasonToGiveUp(session, moments.slice(1));
  if (!reason) {
    reporter.info(`The old work (${formatBytes(sizeBytes)}) is kept until the new map is complete.`);
    return () => {};
  }
  reporter.warn(
    `The old work (${formatBytes(sizeBytes)}) is given up slice by slice, as the new replaces it: ${reason}.`,
  );
  giveUpFiles(session, 'cut');
  return givingUpReplaced(session);
}

/** An estimate can be wrong. If the disk fills up all the same, `work` runs again without the kept files. */
export async function makingRoomIfFull<T>(session: Session, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    const isFull = explainError(error)?.kind === 'disk' && !(error instanceof DiskRefusal);
    const sizeBytes =
      isFull && !session.signal?.aborted ? giveUpFiles(session, 'cut') + giveUpFiles(session, 'render') : 0;
    if (sizeBytes === 0) throw error;
    session.reporter.warn(`The disk is full, so the old work (${formatBytes(sizeBytes)}) is given up.`);
    return work();
  }
}
