/**
 * Fits a build on its disks. Where there is no room for both, kept work gives way to new work. Where that is not enough,
 * each file goes as soon as it has been used. The user is told of either.
 */
import { existsSync, readdirSync, rmSync } from 'node:fs';
import path from 'node:path';
import { explainError } from '../errors.js';
import { type BuildSizes, buildSizes, type DiskEstimate, estimateDisk } from '../estimate/disk.js';
import { FORMATS } from '../formats/output-formats.js';
import type { Rect } from '../geo/grid.js';
import { draftBytes, isMergeBegun } from '../merge/destination.js';
import type { MapSpec } from '../render/map-spec.js';
import {
  bytesAt,
  describeNeed,
  type DiskNeed,
  diskNeeds,
  DiskRefusal,
  type DiskUse,
  findShortage,
  heldByPlan,
  requireDisk,
  requireInodes,
} from '../workdir/disk-space.js';
import { giveUpFiles, givingUpReplaced, heldByKeptWork, keptBytes } from '../workdir/kept-work.js';
import type { Session } from '../workdir/session.js';
import { formatBytes } from '../ui/units.js';

const STAGES = ['slice', 'render', 'merge'] as const;
const LOW_DISK = '--low-disk keeps no second set';
const LOW_DISK_COST =
  'slices and their tiles are deleted once they are used, as with --low-disk. The build still resumes, but an update or another format starts again from the slicing.';
/** While slices are rendered, the estimate is made anew this many times from what they have come to. */
const RECHECKS = 32;

type Stage = (typeof STAGES)[number];

export function isLowDisk({ config, journal }: Session): boolean {
  return config.lowDisk || !!journal.fact('lowDisk');
}

export interface DiskPlan extends DiskEstimate {
  /** The build needs this beyond all that the folder holds and could give up. */
  readonly needs: readonly DiskNeed[];
  /** A build that kept its files would lack this. It is there only if that has decided the matter. */
  readonly spared?: DiskNeed;
}

/** Chooses how the stages from one on use the disk. It changes nothing. */
export function planDisk(session: Session, sizes: BuildSizes, from: Stage, downloadBytes: number = 0): DiskPlan {
  const { config, folders } = session;
  const download: DiskUse = [[path.dirname(folders.slices), downloadBytes]];
  const held: DiskUse = [
    ...heldByPlan(session),
    ...heldByKeptWork(session),
    [config.outDir, draftBytes(config.outDir)],
  ];
  const planFor = (lowDisk: boolean): DiskPlan => {
    const estimate = estimateDisk(session, sizes, lowDisk);
    // The download comes before anything is given up.
    const moments = [...momentsFrom(estimate, from), held].map((use) => [...use, ...download]);
    return { ...estimate, needs: diskNeeds(moments, held) };
  };
  const asked = planFor(config.lowDisk);
  const spared = config.lowDisk || config.skipDiskCheck ? undefined : findShortage(asked.needs);
  return spared ? { ...planFor(true), spared } : asked;
}

function momentsFrom({ moments }: DiskEstimate, from: Stage): DiskUse[] {
  return STAGES.slice(STAGES.indexOf(from)).flatMap((stage) => moments[stage]);
}

/** Refuses a build that would not fit in any way, and else settles how it uses the disk. */
export function requireRoom(session: Session, sizes: BuildSizes, downloadBytes: number = 0): DiskPlan {
  const plan = planDisk(session, sizes, 'slice', downloadBytes);
  requireDisk(session, plan.needs);
  if (FORMATS[session.config.format].hasFileForEachTile) requireInodes(session, session.config.outDir, sizes.dataTiles);
  adopt(session, plan);
  return plan;
}

function adopt(session: Session, { spared }: DiskPlan): void {
  if (spared && !isLowDisk(session))
    session.reporter.warn(`Keeping every file would need ${describeNeed(spared)}. So ${LOW_DISK_COST}`);
  session.journal.setFact('lowDisk', spared && true);
}

/** With little disk, it deletes the slices that have been rendered. */
export function dropUsedSlices(session: Session): void {
  for (const { rect, render } of isLowDisk(session) ? session.journal.slices() : [])
    if (render) rmSync(session.folders.slicePbf(rect), { force: true });
}

/** Plans the rest of a build anew, from the files that it has made. Returns what it is then still short of. */
function refit(session: Session, spec: MapSpec, from: Stage): { plan: DiskPlan; short?: DiskNeed } {
  const plan = planDisk(
    session,
    buildSizes(session, spec, session.journal.fact('input') ?? { nodes: 0, ways: 0 }),
    from,
  );
  const short = session.config.skipDiskCheck ? undefined : findShortage(plan.needs);
  // Finished files are not given up for a build that would not fit even so.
  if (!short) adopt(session, plan);
  dropUsedSlices(session);
  return { plan, short };
}

function reasonToGiveUp(session: Session, moments: readonly DiskUse[]): string | undefined {
  const short = findShortage(diskNeeds(moments, heldByPlan(session)));
  return short && `${short.folder} has no room for both`;
}

/** `ownJob` names the folder of the slicing that is about to start or to carry on. */
export function makeRoomToSlice(session: Session, sizes: BuildSizes, ownJob: string): void {
  const { folders, reporter } = session;
  const [slicing] = estimateDisk(session, sizes, false).moments.slice;
  const rest: DiskUse = [...slicing, [folders.slices, -bytesAt(path.join(folders.slicing, ownJob))]];
  const reason = isLowDisk(session) ? LOW_DISK : reasonToGiveUp(session, [rest]);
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
  const { folders, journal, reporter } = session;
  let [renderedCount, hasWarned] = [0, false];
  function recheck(): DiskPlan {
    const { plan, short } = refit(session, spec, 'render');
    if (short && !hasWarned)
      reporter.warn(`The rest of this build may need ${describeNeed(short)}. Free some space while it runs.`);
    hasWarned ||= !!short;
    return plan;
  }
  const giveUpReplaced = makeRoomBesideKept(session, recheck());
  const step = Math.ceil(journal.slices().length / RECHECKS);
  return (rendered) => {
    giveUpReplaced(rendered);
    if (isLowDisk(session)) rmSync(folders.slicePbf(rendered), { force: true });
    if (++renderedCount % step === 0) recheck();
  };
}

function makeRoomBesideKept(session: Session, estimate: DiskEstimate): (rendered: Rect) => void {
  const { reporter } = session;
  const sizeBytes = keptBytes(session, 'cut') + keptBytes(session, 'render');
  if (sizeBytes === 0) return () => {};
  const reason = isLowDisk(session) ? LOW_DISK : reasonToGiveUp(session, momentsFrom(estimate, 'render'));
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

/** The tilesets' true size decides whether the merge may keep them. One that keeps them may have filled the disk. */
export function makeRoomToMerge(session: Session, spec: MapSpec): void {
  if (!isLowDisk(session) || !isMergeBegun(session.folders.merging)) refit(session, spec, 'merge');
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
