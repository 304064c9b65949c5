/** Cuts a rectangle into as few rectangles as fit, by halving it again and again where the load is. */
import { hullOfRects, intersectRects, type Rect, rectArea, tileSide } from '../geo/grid.js';
import { limitGarbage } from '../threads/garbage.js';
import type { CountList } from './cell-counts.js';

/** What makes a slice expensive. */
export interface Load {
  readonly nodes: number;
  readonly ways: number;
  readonly vertices: number;
  readonly tiles: number;
}

export interface PlanJob {
  readonly nodes: CountList;
  readonly ways: CountList;
  /** These are the shapefiles' vertices. */
  readonly vertices: CountList;
  /** Only here are tiles drawn. */
  readonly drawn: readonly Rect[];
  readonly tilesPerCell: number;
  /** Cuts fall on multiples of this many cells. */
  readonly step: number;
  /** For each limit, the share of a slice that one node, way, vertex and tile take up. A slice keeps all limits. */
  readonly limits: readonly Load[];
}

export interface PlannedSlice {
  readonly rect: Rect;
  readonly load: Load;
}

export const WEIGHTLESS: Load = { nodes: 0, ways: 0, vertices: 0, tiles: 0 };

/** A tile of this zoom is cut only if it does not fit by itself. So its bytes do not depend on the plan. */
const WHOLE_ZOOM = 13;

const COUNTED = ['nodes', 'ways', 'vertices'] as const;

/** For each thing that is counted, it has the blocks that overlap the rectangle being cut, by their index in its list. */
type Blocks = readonly Uint32Array[];
type Axis = 'x' | 'y';

/** Plans each of some rectangles. One that fits, or that cannot be cut, comes back as it is. */
export function planSlices(job: PlanJob, rects: readonly Rect[]): PlannedSlice[] {
  return planWithin(
    job,
    rects,
    COUNTED.map((name) => job[name].keys.map((_, index) => index)),
  );
}

/** The load of each of some rectangles, as they are. */
export function measureSlices(job: PlanJob, rects: readonly Rect[]): PlannedSlice[] {
  return planSlices({ ...job, limits: [WEIGHTLESS] }, rects);
}

/** Halves the list, so that each rectangle looks only at the blocks near it. */
function planWithin(job: PlanJob, rects: readonly Rect[], outer: Blocks): PlannedSlice[] {
  if (rects.length === 0) return [];
  const hull = rects.reduce(hullOfRects);
  const blocks = COUNTED.map((name, index) => overlapping(job[name], outer[index], hull));
  if (rects.length > 1) {
    const half = rects.length >> 1;
    return [...planWithin(job, rects.slice(0, half), blocks), ...planWithin(job, rects.slice(half), blocks)];
  }
  limitGarbage();
  const load = measure(job, hull, blocks);
  const [limit] = job.limits.toSorted((a, b) => fullness(load, b) - fullness(load, a));
  const coarse = { ...job, step: Math.max(job.step, tileSide(WHOLE_ZOOM)) };
  const halves = fullness(load, limit) > 1 && (cut(coarse, hull, blocks, limit) ?? cut(job, hull, blocks, limit));
  return halves ? planWithin(job, halves, blocks) : [{ rect: hull, load }];
}

export function touchesAny(list: CountList, rect: Rect): boolean {
  return (
    overlapping(
      list,
      list.keys.map((_, index) => index),
      rect,
    ).length > 0
  );
}

export function scaleLoad({ nodes, ways, vertices, tiles }: Load, factor: number): Load {
  return { nodes: nodes * factor, ways: ways * factor, vertices: vertices * factor, tiles: tiles * factor };
}

export function fullness(load: Load, limit: Load): number {
  return load.nodes * limit.nodes + load.ways * limit.ways + load.vertices * limit.vertices + load.tiles * limit.tiles;
}

function overlapping({ keys, shift }: CountList, blocks: Uint32Array, rect: Rect): Uint32Array {
  const side = 1 << shift;
  const kept = new Uint32Array(blocks.length);
  let count = 0;
  for (let index = 0; index < blocks.length; index++) {
    const x = keys[blocks[index]] >>> 16;
    const y = keys[blocks[index]] & 0xffff;
    if (x < rect.x1 && x + side > rect.x0 && y < rect.y1 && y + side > rect.y0) kept[count++] = blocks[index];
  }
  return kept.subarray(0, count);
}

/** Visits the part of each block that lies in the rectangle. A count is taken to be spread evenly over its block. */
function forEachPart(
  list: CountList,
  blocks: Uint32Array,
  rect: Rect,
  visit: (part: Rect, count: number) => void,
): void {
  const side = 1 << list.shift;
  // One object serves for all, or V8 would grow its heap by 30 MB to keep up with them.
  const part = { x0: 0, y0: 0, x1: 0, y1: 0 };
  for (let index = 0; index < blocks.length; index++) {
    const block = blocks[index];
    const x0 = list.keys[block] >>> 16;
    const y0 = list.keys[block] & 0xffff;
    part.x0 = Math.max(x0, rect.x0);
    part.y0 = Math.max(y0, rect.y0);
    part.x1 = Math.min(x0 + side, rect.x1);
    part.y1 = Math.min(y0 + side, rect.y1);
    visit(part, (list.counts[block] * rectArea(part)) / (side * side));
  }
}

function measure(job: PlanJob, rect: Rect, blocks: Blocks): Load {
  const [nodes, ways, vertices] = COUNTED.map((name, index) => {
    let sum = 0;
    forEachPart(job[name], blocks[index], rect, (_, count) => (sum += count));
    return Math.round(sum);
  });
  return {
    nodes,
    ways,
    vertices,
    tiles: Math.ceil(drawnIn(job, rect).reduce((sum, part) => sum + rectArea(part), 0) * job.tilesPerCell),
  };
}

function drawnIn({ drawn }: PlanJob, rect: Rect): Rect[] {
  return drawn.flatMap((part) => intersectRects(rect, part) ?? []);
}

/** The load in each strip across an axis, in slices' worth. Strip i starts at `(first + i) * step`. */
function profile(
  job: PlanJob,
  rect: Rect,
  blocks: Blocks,
  limit: Load,
  axis: Axis,
): { first: number; strips: Float64Array } {
  const { step } = job;
  const first = Math.floor(rect[`${axis}0`] / step);
  const strips = new Float64Array(Math.ceil(rect[`${axis}1`] / step) - first);
  const spread = (part: Rect, weight: number): void => {
    const start = axis === 'x' ? part.x0 : part.y0;
    const end = axis === 'x' ? part.x1 : part.y1;
    for (let strip = Math.floor(start / step); strip * step < end; strip++) {
      const overlap = Math.min(end, (strip + 1) * step) - Math.max(start, strip * step);
      strips[strip - first] += (weight * overlap) / (end - start);
    }
  };
  for (const [index, name] of COUNTED.entries())
    if (limit[name] > 0)
      forEachPart(job[name], blocks[index], rect, (part, count) => spread(part, count * limit[name]));
  for (const drawn of drawnIn(job, rect)) spread(drawn, rectArea(drawn) * job.tilesPerCell * limit.tiles);
  return { first, strips };
}

function variance(strips: Float64Array): number {
  const total = strips.reduce((sum, weight) => sum + weight, 0);
  const mean = strips.reduce((sum, weight, index) => sum + weight * index, 0) / total;
  return strips.reduce((sum, weight, index) => sum + weight * (index - mean) ** 2, 0) / total;
}

/** Cuts across the axis along which the load is spread wider. Returns undefined when all of it lies in one step. */
function cut(job: PlanJob, rect: Rect, blocks: Blocks, limit: Load): [Rect, Rect] | undefined {
  const axes = (['x', 'y'] as const).map((axis) => ({ axis, ...profile(job, rect, blocks, limit, axis) }));
  for (const { axis, first, strips } of axes.sort((a, b) => variance(b.strips) - variance(a.strips))) {
    const edge = chooseEdge(strips, first);
    if (edge !== undefined)
      return [
        { ...rect, [`${axis}1`]: edge * job.step },
        { ...rect, [`${axis}0`]: edge * job.step },
      ];
  }
  return undefined;
}

/**
 * Each side is to get a whole number of slices' worth. Of the edges that come near enough, the one on the lowest
 * zoom's tile grid wins, because only tiles that span an edge have to be composed.
 */
function chooseEdge(strips: Float64Array, first: number): number | undefined {
  const total = strips.reduce((sum, weight) => sum + weight, 0);
  const slices = Math.max(2, Math.ceil(total * (1 + 0.01 * Math.log2(total))));
  const target = (total * Math.floor(slices / 2)) / slices;
  const tolerance = Math.min((slices - total) / 6, 0.1 * (total / Math.sqrt(slices)));
  const lastLoaded = strips.findLastIndex((weight) => weight > 0);
  let best: { edge: number; miss: number; alignment: number } | undefined;
  for (let strip = 0, before = 0; strip < lastLoaded; strip++) {
    before += strips[strip];
    if (before === 0) continue;
    const edge = first + strip + 1;
    const [miss, alignment] = [Math.max(tolerance, Math.abs(before - target)), edge & -edge];
    if (!best || miss < best.miss || (miss === best.miss && alignment > best.alignment))
      best = { edge, miss, alignment };
  }
  return best?.edge;
}
