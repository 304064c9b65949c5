/** Divides the tools' memory and the cores into lanes. One slice takes one lane, or several if it is large. */
import { type CostModel, NO_LOAD } from './cost-model.js';
import type { Load } from './planner.js';

export interface Lanes {
  readonly count: number;
  readonly memoryMb: number;
  /** tilemaker gets this many in each. */
  readonly threads: number;
}

/** A lane with less room for data would spend too much of its time on starting tilemaker. */
const WORTHWHILE_DATA_MB = 80;
/** Cutting a slice smaller than this gains nothing beside what tilemaker needs to start. */
export const LEAST_DATA_MB = 16;
/**
 * A slice holds more than its rectangle does, its ways are counted from a sample, and its peak varies by a tenth. Once
 * a quarter of the slices pass a lane, all take two, and a core stands idle.
 */
const PLANNED_SHARE = 0.87;

/** As many lanes as pay, because a slice is drawn on one core. */
export function chooseLanes(model: CostModel, toolsMb: number, cores: number): Lanes {
  for (let count = cores; ; count--) {
    let threads = Math.ceil(cores / count);
    const memoryMb = Math.floor(toolsMb / count);
    const roomy = (): boolean => memoryMb - model.fixedMb(threads) >= WORTHWHILE_DATA_MB * model.scale;
    if (count > 1 && !roomy()) continue;
    while (threads > 1 && !roomy()) threads--;
    return { count, memoryMb, threads };
  }
}

/** For each step of the rendering, it gives the share of a lane that one node, way, vertex and tile take up. */
export function laneLimits(model: CostModel, lanes: Lanes): Load[] {
  const roomMb = Math.max(LEAST_DATA_MB, lanes.memoryMb - model.fixedMb(lanes.threads)) * PLANNED_SHARE;
  return model.stepsMb(NO_LOAD).map((_, step) => {
    const share = (thing: keyof Load): number => model.stepsMb({ ...NO_LOAD, [thing]: 1 })[step] / roomMb;
    return { nodes: share('nodes'), ways: share('ways'), vertices: share('vertices'), tiles: share('tiles') };
  });
}
