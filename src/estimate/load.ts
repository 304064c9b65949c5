/** Says what slices weigh on tilemaker, and how much of that a lane holds. */
import { sliceLoad } from '../dispatch/local-renderer.js';
import { fingerprint } from '../formats/checksum.js';
import { boundsParts, boundsRect, intersectRects, type Rect, tileSide } from '../geo/grid.js';
import { CellCounts, cellKey, type CountList } from '../plan/cell-counts.js';
import type { Census } from '../plan/census.js';
import { CostModel, type SliceLoad } from '../plan/cost-model.js';
import { chooseLanes, laneLimits } from '../plan/lanes.js';
import { type Load, type PlanJob, WEIGHTLESS } from '../plan/planner.js';
import { type MapSpec, RENDERER_VERSION, tilesPerCell } from '../render/map-spec.js';
import { weighShapes } from '../render/shape-load.js';
import type { GiantArea } from '../workdir/records.js';
import type { Build, Session } from '../workdir/session.js';

export function calibrationKey(spec: MapSpec): string {
  return fingerprint(spec.profile.key, spec.tilemakerVersion, RENDERER_VERSION);
}

export function costModel({ journal }: Session, spec: MapSpec): CostModel {
  const learnt = journal.fact('calibration');
  return new CostModel(spec.tilemakerVersion, learnt?.key === calibrationKey(spec) ? learnt.ratios : []);
}

/** Returns the limits that each slice has to keep. The first is that of a lane. */
export function sliceLimits({ config, workMb }: Session, model: CostModel): Load[] {
  const { maxSliceNodes, threads } = config;
  const limits = laneLimits(model, chooseLanes(model, workMb, threads));
  return maxSliceNodes ? [...limits, { ...WEIGHTLESS, nodes: 1 / maxSliceNodes }] : limits;
}

/** The planning problem for a census: the whole input's, or one slice's. */
export function planJob(build: Build, spec: MapSpec, model: CostModel, census: Census): PlanJob {
  const { cells, wayCells, nodes, ways } = census;
  const step = tileSide(Math.min(14, spec.profile.config.settings.maxzoom));
  return {
    nodes: cells,
    ways: wayCells ?? { ...cells, counts: cells.counts.map((count) => (count * ways) / nodes) },
    vertices: vertexCounts(spec),
    drawn: boundsParts(spec.bounds).map(boundsRect),
    tilesPerCell: tilesPerCell(spec),
    step,
    limits: sliceLimits(build, model),
  };
}

function vertexCounts(spec: MapSpec): CountList {
  const counts = new CellCounts();
  for (const part of boundsParts(spec.bounds))
    weighShapes(spec, part, (x, y, vertices) => counts.add(cellKey(x, y), vertices));
  return counts.list();
}

/** The largest comes first. */
export function giantsIn(giants: readonly GiantArea[], rect: Rect): GiantArea[] {
  return giants.filter((giant) => intersectRects(giant.rect, rect));
}

export function loadWithGiants(
  spec: MapSpec,
  giants: readonly GiantArea[],
  rect: Rect,
  counts: { nodes: number; ways: number },
): SliceLoad {
  // An area in far-apart pieces is not in every slice of its box.
  const sizes = giantsIn(giants, rect).flatMap(({ nodes }) => (nodes / 2 <= counts.nodes ? nodes : []));
  return sliceLoad(spec, rect, counts, sizes);
}
