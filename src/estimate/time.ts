/** Estimates how long each stage of a build takes. */
import { sliceLoad } from '../dispatch/local-renderer.js';
import { type Bounds, intersectBounds, WORLD, WORLD_BOUNDS } from '../geo/grid.js';
import { type CostModel, NO_LOAD } from '../plan/cost-model.js';
import { chooseLanes } from '../plan/lanes.js';
import { machineSlowness } from '../plan/machine-speed.js';
import { fullness } from '../plan/planner.js';
import { hasSea, type MapSpec, tileCount } from '../render/map-spec.js';
import type { Build } from '../workdir/session.js';
import { checkedHeader, inspectInput } from '../sources/prepare/inspect.js';
import type { SliceRecord } from '../workdir/records.js';
import type { InputCounts } from './disk.js';
import { loadWithGiants, costModel, sliceLimits } from './load.js';

/** Each is in seconds, without downloads. */
export interface Timing {
  readonly census: number;
  readonly slice: number;
  readonly render: number;
  readonly merge: number;
}

/** A node takes this long in each stage, on one core. The survey and the merge use no more than one. */
const MICROSECONDS_PER_NODE = { census: 0.16, survey: 0.1, slice: 0.7, merge: 0.2 };
/** The merge takes this long for each tile within the bounds, where the sea fills them. */
const MERGE_MICROSECONDS_PER_TILE = 0.9;
export const PLANET_BYTES = 92e9;
/** Only the planet's size says something about the area that a file covers. */
const UNKNOWN_BOUNDS: Bounds = [0, 0, 0.001, 0.001];

/** Takes the box in the header of a single PBF file that is there, and otherwise goes by the size. */
export function guessBounds(sizeBytes: number, files: readonly string[] = []): Bounds {
  const stated = files.length === 1 && inspectInput(files[0]) === 'osm.pbf' && checkedHeader(files[0]).bounds;
  return (
    (stated && intersectBounds(stated, WORLD_BOUNDS)) || (sizeBytes > PLANET_BYTES / 2 ? WORLD_BOUNDS : UNKNOWN_BOUNDS)
  );
}

export function seaTileCount(spec: MapSpec, sourceNames?: readonly string[]): number {
  return hasSea(spec, sourceNames) ? tileCount(spec, WORLD) : 0;
}

export function totalSeconds({ census, slice, render, merge }: Timing): number {
  return census + slice + render + merge;
}

/** `nodes` has those that each stage still has to go through, and `sliceSeconds` the core time of the slices to render. */
export function timeStages(
  { config, workMb }: Build,
  model: CostModel,
  nodes: Omit<Timing, 'render'>,
  sliceSeconds: readonly number[],
  seaTiles: number,
): Timing {
  const [lanes, rates] = [chooseLanes(model, workMb, config.threads), MICROSECONDS_PER_NODE];
  const cores = Math.min(config.threads, lanes.count * lanes.threads);
  const [sum, longest] = [sliceSeconds.reduce((a, b) => a + b, 0), sliceSeconds.reduce((a, b) => Math.max(a, b), 0)];
  const slowness = machineSlowness(sum / cores);
  return {
    census: (slowness * nodes.census * (rates.census / cores + rates.survey)) / 1e6,
    slice: (slowness * nodes.slice * rates.slice) / cores / 1e6,
    // One slice by itself makes little use of further cores.
    render: slowness * Math.max(sum / cores, longest / Math.min(cores, 1.1)),
    merge: nodes.merge && (slowness * (nodes.merge * rates.merge + seaTiles * MERGE_MICROSECONDS_PER_TILE)) / 1e6,
  };
}

/** Knows nothing of the input but rough counts and its bounds, and of the sources but their names. */
export function guessWork(
  build: Build,
  spec: MapSpec,
  counts: InputCounts,
  sourceNames: readonly string[],
): { sliceCount: number; timing: Timing } {
  const model = costModel(build, spec);
  const { nodes } = counts;
  const load = { ...sliceLoad(spec, WORLD, counts), hasSea: hasSea(spec, sourceNames) };
  const limits = sliceLimits(build, model);
  const sliceCount = Math.ceil(Math.max(1, ...limits.map((limit) => fullness(load, limit))));
  const seconds = model.coreSeconds(NO_LOAD) + (model.coreSeconds(load) - model.coreSeconds(NO_LOAD)) / sliceCount;
  const timing = timeStages(
    build,
    model,
    { census: nodes, slice: nodes, merge: nodes },
    new Array(sliceCount).fill(seconds),
    seaTileCount(spec, sourceNames),
  );
  return { sliceCount, timing };
}

/** Lets the progress lines say which stage is running, and how long the whole build has left. */
export function expectStages({ reporter }: Build, timing: Timing): void {
  reporter.expect?.([
    { names: ['download', 'unzip', 'update'], seconds: 0 },
    { names: ['census', 'prepare'], seconds: timing.census },
    { names: ['slice'], seconds: timing.slice },
    { names: ['render'], seconds: timing.render },
    { names: ['merge'], seconds: timing.merge },
  ]);
}

/** Once the slices are cut, their true counts give a better estimate. */
export function expectRendering(build: Build, spec: MapSpec, slices: readonly SliceRecord[]): void {
  const [model, giants] = [costModel(build, spec), build.journal.fact('giantAreas') ?? []];
  const seconds = slices.map(({ rect, cut }) => model.coreSeconds(loadWithGiants(spec, giants, rect, cut!)));
  expectStages(
    build,
    timeStages(
      build,
      model,
      { census: 0, slice: 0, merge: build.journal.fact('input')?.nodes ?? 0 },
      seconds,
      seaTileCount(spec),
    ),
  );
}
