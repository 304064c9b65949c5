/** The stages of a build, in their order. Each one does only what the journal does not have yet. */
import type { MapSpec } from '../render/map-spec.js';
import type { Profile } from '../tilemaker/profile.js';
import { type Input, surveyInput } from '../workdir/input.js';
import type { Build } from '../workdir/session.js';
import type { SliceRecord } from '../workdir/records.js';
import { withNewestData } from '../update/updated-copy.js';
import { writeCopy } from '../update/write-copy.js';
import { makeMapSpec, requireDataInBounds } from './bounds.js';
import { makeRoomToMerge, makingRoomIfFull } from './disk-room.js';
import { download, type ProfileWithShapes } from './download.js';
import { lostSlices, redoingDamagedFiles, reviewFinishedWork } from './finished-work.js';
import { chooseCutRules, requireRoomForGiants } from './large-areas.js';
import { type BuildResult, mergeSlices } from './merge.js';
import { adoptPlan } from './plan.js';
import { costModel } from '../estimate/load.js';
import { renderSlices } from './render.js';
import { cutNewSlices, cutSlices } from './slice.js';
import { tryProfile } from './try-profile.js';

export async function buildMap(build: Build, profile: Profile): Promise<BuildResult> {
  await tryProfile(build, profile);
  const [drawn, inputPath] = await download(build, profile);
  await writeCopy(build, inputPath);
  return withNewestData(build, inputPath, (data) => buildFromInput(build, drawn, data));
}

/** An update starts here, with its own copy of the input. */
export async function buildFromInput(build: Build, drawn: ProfileWithShapes, inputPath: string): Promise<BuildResult> {
  const { input, spec } = await settleSpec(build, drawn, inputPath);
  return buildFromPlan(build, spec, input);
}

/** Finds out all that has to be known of an input before it is cut. */
export async function settleSpec(
  build: Build,
  drawn: ProfileWithShapes,
  inputPath: string,
): Promise<{ input: Input; spec: MapSpec }> {
  const input = await surveyInput(build, inputPath);
  const spec = makeMapSpec(build, drawn, input.bounds);
  await requireDataInBounds(build, spec, input);
  await chooseCutRules(build, spec, input);
  requireRoomForGiants(build, costModel(build, spec));
  return { input, spec };
}

/** The redrawing of some tiles starts here. */
export async function buildFromPlan(build: Build, spec: MapSpec, input: Input): Promise<BuildResult> {
  await adoptPlan(build, spec, input);
  await makingRoomIfFull(build, () => cutNewSlices(build, spec, input));
  return buildFromSlices(build, spec, (lost) => cutSlices(build, spec, input, lost));
}

/** `--skip-slicing` starts here. `cutAgain` has to replace the slices whose files are gone, or to throw. */
export async function buildFromSlices(
  build: Build,
  spec: MapSpec,
  cutAgain: (lost: readonly SliceRecord[]) => Promise<void>,
): Promise<BuildResult> {
  const finishedMap = reviewFinishedWork(build, spec);
  if (finishedMap) return { ...finishedMap, upToDate: true };
  const lastStages = async (): Promise<BuildResult> => {
    await cutAgain(lostSlices(build));
    await renderSlices(build, spec);
    makeRoomToMerge(build, spec);
    return { ...(await mergeSlices(build)), upToDate: false };
  };
  return makingRoomIfFull(build, () => redoingDamagedFiles(build, lastStages));
}
