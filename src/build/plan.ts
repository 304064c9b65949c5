/** Chooses the slices. A plan is kept for as long as it can be, because finished work is tied to its rectangles. */
import { rmSync } from 'node:fs';
import { fingerprint } from '../formats/checksum.js';
import { writeFileDurably } from '../formats/durable-file.js';
import {
  type Bounds,
  boundsRect,
  hullOfRects,
  intersectRects,
  latToY,
  lonToX,
  type Rect,
  rectArea,
  tileSide,
  toCell,
  WORLD,
} from '../geo/grid.js';
import { sliceName } from '../geo/slice-name.js';
import { CellCounts, cellKey, type CountList } from '../plan/cell-counts.js';
import { CostModel } from '../plan/cost-model.js';
import { slicesGeoJson } from '../plan/geojson.js';
import { chooseLanes, laneLimit } from '../plan/lanes.js';
import { type PlanJob, planSlices } from '../plan/planner.js';
import { RENDERER_VERSION, type Scene, tilesPerCell } from '../render/scene.js';
import type { Build, Session } from './build.js';
import type { Input } from './input.js';

/** How much fuller than planned a slice may get before it is split. */
const GROWTH = 1.07;

export function calibrationKey(scene: Scene): string {
  return fingerprint(scene.profile.key, scene.tilemakerVersion, RENDERER_VERSION);
}

export function costModel({ journal }: Session, scene: Scene): CostModel {
  const learnt = journal.fact('calibration');
  return new CostModel(scene.tilemakerVersion, learnt?.key === calibrationKey(scene) ? learnt.ratios : []);
}

/** The planning problem for some nodes: the whole input's, or one slice's. */
export function planJob(build: Build, scene: Scene, model: CostModel, nodes: CountList, waysPerNode: number): PlanJob {
  const { maxSliceNodes, threads } = build.config;
  const limits = [laneLimit(model, chooseLanes(model, build.workMb, threads), waysPerNode)];
  if (maxSliceNodes) limits.push({ nodes: 1 / maxSliceNodes, vertices: 0, tiles: 0 });
  const step = tileSide(Math.min(14, scene.profile.config.settings.maxzoom));
  return {
    nodes,
    vertices: vertexCounts(scene),
    drawn: boundsRect(scene.bounds),
    tilesPerCell: tilesPerCell(scene),
    step,
    limits,
  };
}

/** A shape's vertices count at the middle of the part of its box that is drawn. */
function vertexCounts({ sources, bounds }: Scene): CountList {
  const counts = new CellCounts();
  for (const source of sources) {
    for (const shape of source.shapesIn(bounds)) {
      const [lon, lat] = [0, 1].map(
        (axis) => (Math.max(shape.bounds[axis], bounds[axis]) + Math.min(shape.bounds[axis + 2], bounds[axis + 2])) / 2,
      );
      counts.add(cellKey(toCell(lonToX(lon)), toCell(latToY(lat))), shape.vertices);
    }
  }
  return counts.list();
}

/** Of the settings that ask for other slices. Memory is not among them: a slice that no longer fits is split later. */
function planKey({ config }: Session, scene: Scene): string {
  return fingerprint(
    config.maxSliceNodes ?? 0,
    config.maxSliceNodes ? Math.min(14, scene.profile.config.settings.maxzoom) : 0,
  );
}

/** The rectangles that a build would use now. It changes nothing. */
export async function chooseRects(build: Build, scene: Scene, input: Input): Promise<Rect[]> {
  const known = build.journal.fact('plan');
  const kept = known?.key === planKey(build, scene) ? build.journal.slices() : [];
  const untouched = kept.every((slice) => !slice.cut);
  if (!untouched && known?.inputKey === input.key) return kept.map(({ rect }) => rect);

  const model = costModel(build, scene);
  const { census } = await input.open();
  const job = planJob(build, scene, model, census.cells, input.ways / input.nodes);
  if (untouched || !isSameArea(input.bounds, known!.bounds)) return planSlices(job, [WORLD]).map(({ rect }) => rect);
  // A newer file of the same area keeps each slice until it outgrows the room that the plan left in it.
  const limits = job.limits.map(({ nodes, vertices, tiles }) => ({
    nodes: nodes / GROWTH,
    vertices: vertices / GROWTH,
    tiles: tiles / GROWTH,
  }));
  return planSlices(
    { ...job, limits },
    kept.map(({ rect }) => rect),
  ).map(({ rect }) => rect);
}

function isSameArea(...bounds: [Bounds, Bounds]): boolean {
  const [a, b] = bounds.map(boundsRect);
  const shared = intersectRects(a, b);
  return shared !== undefined && rectArea(shared) > rectArea(hullOfRects(a, b)) / 4;
}

/** Records the plan, and deletes the files of slices that are no longer part of it. */
export async function adoptPlan(build: Build, scene: Scene, input: Input): Promise<void> {
  const { journal, reporter } = build;
  const [known, before] = [journal.fact('plan'), journal.slices()];
  const rects = await chooseRects(build, scene, input);
  const [names, oldNames] = [new Set(rects.map(sliceName)), new Set(before.map(({ rect }) => sliceName(rect)))];
  const dropped = before.map(({ rect }) => rect).filter((rect) => !names.has(sliceName(rect)));
  if (known && known.key !== planKey(build, scene) && dropped.length > 0)
    reporter.info('The slice size has changed, so the input is cut again.');
  replaceSlices(build, dropped, () => {
    for (const rect of rects) if (!oldNames.has(sliceName(rect))) journal.putSlice({ rect });
    journal.setFact('plan', { key: planKey(build, scene), inputKey: input.key, bounds: input.bounds });
  });
}

/** Takes slices out of the plan. `record` puts in what covers their place, in the same transaction. */
export function replaceSlices({ journal, folders }: Session, dropped: readonly Rect[], record: () => void): void {
  // Files go first: a slice whose files are gone is made again, but files that no slice owns would stay for ever.
  for (const rect of dropped)
    for (const file of [folders.slicePbf(rect), folders.sliceTileset(rect)]) rmSync(file, { force: true });
  journal.atomically(() => {
    for (const rect of dropped) journal.removeSlice(rect);
    record();
  });
}

/** For the preview's overlay. */
export function writeSlicesGeoJson({ journal, folders }: Session): void {
  const slices = journal
    .slices()
    .map(({ rect, cut, render }) => ({ rect, nodes: cut?.nodes, seconds: render?.seconds, peakMb: render?.peakMb }));
  writeFileDurably(folders.slicesGeoJson, slicesGeoJson(slices));
}
