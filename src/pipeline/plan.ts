/** Chooses the slices. A plan is kept for as long as it can be, because finished work is tied to its rectangles. */
import { existsSync } from 'node:fs';
import { specRecord } from '../dispatch/map-spec-record.js';
import { costModel, planJob } from '../estimate/load.js';
import { fingerprint } from '../formats/checksum.js';
import { writeFileDurably } from '../formats/durable-file.js';
import { type Bounds, boundsParts, boundsRect, intersectRects, type Rect, rectArea } from '../geo/grid.js';
import { sliceName } from '../geo/slice-name.js';
import { type CostModel, NO_LOAD } from '../plan/cost-model.js';
import { slicesGeoJson } from '../plan/geojson.js';
import { chooseLanes } from '../plan/lanes.js';
import { fullness, type PlanJob, planSlices, scaleLoad } from '../plan/planner.js';
import { type MapSpec, worldSides } from '../render/map-spec.js';
import type { Input } from '../workdir/input.js';
import { keepRecords, keptWork, setAside } from '../workdir/kept-work.js';
import type { Build, Session } from '../workdir/session.js';
import type { MapSpecRecord } from '../workdir/records.js';
import { describeRendered } from './finished-work.js';

/** A slice may get this much fuller than planned before it is split. */
const GROWTH = 1.07;

/** Hashes the settings that ask for other slices. Memory is not one: a slice that no longer fits is split later. */
function planKey({ config }: Session, spec: MapSpec): string {
  return fingerprint(
    config.maxSliceNodes ?? 0,
    config.maxSliceNodes ? Math.min(14, spec.profile.config.settings.maxzoom) : 0,
    ...worldSides(spec).slice(1),
  );
}

/** Slices are split for the memory that a map spec needs, so a plan is kept under that spec too. */
function planIdentity({ key, inputKey }: { key: string; inputKey: string }, spec: MapSpecRecord | undefined): string {
  return fingerprint(key, inputKey, spec);
}

/** Returns the rectangles that a build would use now. It changes nothing. */
export async function chooseRects(build: Build, spec: MapSpec, input: Input): Promise<Rect[]> {
  const known = build.journal.fact('plan');
  const wanted = planIdentity({ key: planKey(build, spec), inputKey: input.key }, specRecord(spec));
  const isCurrent = known && planIdentity(known, build.journal.fact('mapSpec')) === wanted;
  const earlier = isCurrent ? undefined : keptWork(build).plans.find(({ key }) => key === wanted);
  if (earlier) return [...earlier.rects];

  const kept = known?.key === planKey(build, spec) ? build.journal.slices() : [];
  // A slicing that has begun counts too, because the free memory, and with it a new plan, differs from run to run.
  const untouched = kept.length === 0 || (kept.every((slice) => !slice.cut) && !existsSync(build.folders.slicing));
  if (!untouched && known?.inputKey === input.key) return kept.map(({ rect }) => rect);

  const model = costModel(build, spec);
  const { census } = await input.open();
  const job = planJob(build, spec, model, census);
  if (untouched || !isSameArea(input.bounds, known!.bounds)) return planEvenly(build, model, job, worldSides(spec));
  // A newer file of the same area keeps each slice until it outgrows the room that the plan left in it.
  const limits = job.limits.map((limit) => scaleLoad(limit, 1 / GROWTH));
  return planSlices(
    { ...job, limits },
    kept.map(({ rect }) => rect),
  ).map(({ rect }) => rect);
}

/** Below this, a further start of tilemaker costs more than an idle core. */
const WORTH_SHARING_SECONDS = 10;
/** With more rounds than this, an uneven last one costs little. */
const FEW_ROUNDS = 8;
/** It leaves the planner the room that it needs to cut on whole tiles. */
const EVEN_FULLNESS = 0.95;

/** Makes a few slices more where that keeps every lane busy to the end. */
function planEvenly({ workMb, config }: Build, model: CostModel, job: PlanJob, sides: Rect[]): Rect[] {
  const fewest = planSlices(job, sides);
  const { count } = chooseLanes(model, workMb, config.threads);
  const wanted = count * Math.ceil(fewest.length / count);
  const [nodes, ways] = (['nodes', 'ways'] as const).map((name) =>
    fewest.reduce((sum, { load }) => sum + load[name], 0),
  );
  const seconds = model.coreSeconds({ ...NO_LOAD, nodes, ways }) / wanted;
  if (
    wanted === fewest.length ||
    wanted > FEW_ROUNDS * count ||
    seconds < WORTH_SHARING_SECONDS ||
    config.maxSliceNodes
  )
    return fewest.map(({ rect }) => rect);
  const [limit] = job.limits;
  const squeeze = (EVEN_FULLNESS * wanted) / fewest.reduce((sum, { load }) => sum + fullness(load, limit), 0);
  return planSlices({ ...job, limits: [scaleLoad(limit, Math.max(1, squeeze))] }, sides).map(({ rect }) => rect);
}

/** Either box may cross 180°. Two areas count as the same if they share a quarter of the larger one. */
function isSameArea(...bounds: [Bounds, Bounds]): boolean {
  const [a, b] = bounds.map((box) => boundsParts(box).map(boundsRect));
  const areaOf = (rects: readonly Rect[]): number => rects.reduce((sum, rect) => sum + rectArea(rect), 0);
  const shared = a.flatMap((one) => b.flatMap((other) => intersectRects(one, other) ?? []));
  return areaOf(shared) > Math.max(areaOf(a), areaOf(b)) / 4;
}

/** Records the plan, and sets aside the slices that are no longer part of it. */
export async function adoptPlan(build: Build, spec: MapSpec, input: Input): Promise<void> {
  const { journal, reporter } = build;
  const [known, before] = [journal.fact('plan'), journal.slices()];
  const rects = await chooseRects(build, spec, input);
  const plan = { key: planKey(build, spec), inputKey: input.key, bounds: input.bounds };
  const [names, oldNames] = [new Set(rects.map(sliceName)), new Set(before.map(({ rect }) => sliceName(rect)))];
  const dropped = before.filter(({ rect }) => !names.has(sliceName(rect)));
  const oldKey = known && planIdentity(known, journal.fact('mapSpec'));
  const newKey = planIdentity(plan, specRecord(spec));
  if (dropped.some(({ cut }) => cut) && !keptWork(build).plans.some(({ key }) => key === newKey)) {
    const cause =
      known!.key === plan.key ? 'This input needs other slices' : 'The slice size, or a box across 180°, has changed';
    const redone = dropped.some(({ render }) => render) ? ` That redoes ${describeRendered(dropped)}.` : '';
    reporter.info(`${cause}, so the input is cut again.${redone}`);
  }
  setAside(build, dropped, () => {
    if (oldKey && oldKey !== newKey && journal.fact('mapSpec'))
      keepRecords(build, { plans: [{ key: oldKey, rects: before.map(({ rect }) => rect) }] });
    for (const { rect } of dropped) journal.removeSlice(rect);
    for (const rect of rects) if (!oldNames.has(sliceName(rect))) journal.putSlice({ rect });
    journal.setFact('plan', plan);
  });
}

/** The preview draws this file over the map. */
export function writeSlicesGeoJson({ journal, folders }: Session): void {
  const slices = journal
    .slices()
    .map(({ rect, cut, render }) => ({ rect, nodes: cut?.nodes, seconds: render?.seconds, peakMb: render?.peakMb }));
  writeFileDurably(folders.slicesGeoJson, slicesGeoJson(slices));
}
