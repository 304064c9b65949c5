/** `sgpm plan`: the slices that a build would use, and what it would take. */
import type { Config } from '../config/config.js';
import { writeFileDurably } from '../formats/durable-file.js';
import type { Rect } from '../geo/grid.js';
import type { SliceLoad } from '../plan/cost-model.js';
import { slicesGeoJson } from '../plan/geojson.js';
import { chooseLanes } from '../plan/lanes.js';
import { measureSlices } from '../plan/planner.js';
import { type DiskEstimate, freeBytes } from './disk.js';
import { surveyInput } from './input.js';
import { sliceLoad } from './local-farm.js';
import { checkedProfile, diskEstimate, obtainEverything } from './pipeline.js';
import { chooseRects, costModel, planJob } from './plan.js';
import { makeScene } from './scene.js';
import { type RunOptions, withSession, withTools } from './session.js';
import { peekNewestData } from './update-record.js';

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

/** Of one core of the faster machine in docs/performance.md, to slice and to merge. */
const OTHER_STAGES_SECONDS_PER_NODE = 0.8e-6;

export async function forecast(config: Config, options: RunOptions): Promise<Forecast> {
  const profile = checkedProfile(config);
  return withSession(config, { ...options, unrecorded: true }, async (session) => {
    const build = await withTools(session);
    const [{ sources }, inputPath] = await obtainEverything(build, profile);
    const input = await surveyInput(build, await peekNewestData(build, inputPath));
    const scene = makeScene(build, profile, sources, input.bounds);
    const model = costModel(build, scene);
    const lanes = chooseLanes(model, build.workMb, config.threads);
    const waysPerNode = input.ways / input.nodes;
    const job = planJob(build, scene, model, (await input.open()).census.cells, waysPerNode);

    const slices = measureSlices(job, await chooseRects(build, scene, input)).map(({ rect, load: { nodes } }) => {
      const load = sliceLoad(scene, rect, { nodes, ways: Math.round(nodes * waysPerNode) });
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
      disk: { ...diskEstimate(config, scene, input), freeBytes: freeBytes(config.workingDir) },
      seconds: Math.ceil(coreSeconds / Math.min(config.threads, lanes.count * lanes.shape.threads)),
      geoJsonPath: build.folders.slicesGeoJson,
    };
  });
}
