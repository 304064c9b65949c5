/** `sgpm plan`: the slices that a build would use, and what it would take. */
import type { Config } from '../config/config.js';
import { sliceLoad } from '../dispatch/local-renderer.js';
import { writeFileDurably } from '../formats/durable-file.js';
import type { Rect } from '../geo/grid.js';
import type { SliceLoad } from '../plan/cost-model.js';
import { slicesGeoJson } from '../plan/geojson.js';
import { chooseLanes } from '../plan/lanes.js';
import { measureSlices } from '../plan/planner.js';
import { type DiskEstimate, freeBytes } from '../session/disk-space.js';
import { surveyInput } from '../session/input.js';
import type { RunOptions } from '../session/open-session.js';
import { peekNewestData } from '../update/updated-copy.js';
import { download } from './download.js';
import { chooseRects, costModel, diskEstimate, makeMapSpec, planJob } from './plan.js';
import { checkedProfile, withBuild } from './start.js';
import { tryProfile } from './try-profile.js';

export interface Forecast {
  readonly slices: readonly (SliceLoad & {
    readonly rect: Rect;
    readonly memoryMb: number;
    readonly seconds: number;
  })[];
  readonly atOnce: number;
  readonly laneMemoryMb: number;
  readonly disk: DiskEstimate & { readonly freeBytes: number };
  readonly seconds: number;
  readonly geoJsonPath: string;
}

/** Slicing and merging a node takes one fast core about this long. */
const OTHER_STAGES_SECONDS_PER_NODE = 0.8e-6;

export async function forecast(config: Config, options: RunOptions): Promise<Forecast> {
  const profile = checkedProfile(config);
  return withBuild(config, { ...options, unrecorded: true }, async (build) => {
    await tryProfile(build, profile);
    const [drawn, inputPath] = await download(build, profile);
    const input = await surveyInput(build, await peekNewestData(build, inputPath));
    const spec = makeMapSpec(build, drawn, input.bounds);
    const model = costModel(build, spec);
    const lanes = chooseLanes(model, build.workMb, config.threads);
    const waysPerNode = input.ways / input.nodes;
    const job = planJob(build, spec, model, (await input.open()).census.cells, waysPerNode);

    const slices = measureSlices(job, await chooseRects(build, spec, input)).map(({ rect, load: { nodes } }) => {
      const load = sliceLoad(spec, rect, { nodes, ways: Math.round(nodes * waysPerNode) });
      return {
        rect,
        ...load,
        memoryMb: model.memoryMb(load, lanes.shape),
        seconds: Math.ceil(model.coreSeconds(load)),
      };
    });
    const coreSeconds = slices.reduce((sum, slice) => sum + slice.seconds, input.nodes * OTHER_STAGES_SECONDS_PER_NODE);
    writeFileDurably(build.folders.slicesGeoJson, slicesGeoJson(slices));
    return {
      slices,
      atOnce: Math.min(lanes.count, slices.length),
      laneMemoryMb: lanes.memoryMb,
      disk: { ...diskEstimate(config, spec, input), freeBytes: freeBytes(config.workingDir) },
      seconds: Math.ceil(coreSeconds / Math.min(config.threads, lanes.count * lanes.shape.threads)),
      geoJsonPath: build.folders.slicesGeoJson,
    };
  });
}
