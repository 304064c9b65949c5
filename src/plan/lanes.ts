/** Divides the tools' memory and the cores into lanes. One slice takes one lane, or several if it is large. */
import type { CostModel, RunShape, SliceLoad } from './cost-model.js';
import type { Load } from './planner.js';

export interface Lanes {
  readonly count: number;
  readonly memoryMb: number;
  readonly shape: RunShape;
}

/** A lane with less room for data would spend too much of its time on starting tilemaker. */
const WORTHWHILE_DATA_MB = 80;
/** Cutting a slice smaller than this gains nothing beside what tilemaker needs to start. */
export const LEAST_DATA_MB = 16;
/** A slice holds more than its rectangle does, and its ways are counted from a sample. */
const PLANNED_SHARE = 0.93;

/** As many lanes as pay, because one tilemaker leaves cores idle in its serial phases. */
export function chooseLanes(model: CostModel, toolsMb: number, threads: number): Lanes {
  for (let count = threads; ; count--) {
    const shape = { threads: Math.ceil(threads / count), diskStore: true };
    const memoryMb = Math.floor(toolsMb / count);
    const roomy = (): boolean => memoryMb - model.fixedMb(shape) >= WORTHWHILE_DATA_MB * model.scale;
    if (count > 1 && !roomy()) continue;
    while (shape.threads > 1 && !roomy()) shape.threads--;
    return { count, memoryMb, shape };
  }
}

/** The share of a lane that one node, way, vertex and tile take up. */
export function laneLimit(model: CostModel, lanes: Lanes): Load {
  const roomMb = Math.max(LEAST_DATA_MB, lanes.memoryMb - model.fixedMb(lanes.shape)) * PLANNED_SHARE;
  const share = (one: Partial<SliceLoad>): number =>
    model.dataMb({ nodes: 0, ways: 0, vertices: 0, tiles: 0, ...one }) / roomMb;
  return {
    nodes: share({ nodes: 1 }),
    ways: share({ ways: 1 }),
    vertices: share({ vertices: 1 }),
    tiles: share({ tiles: 1 }),
  };
}
