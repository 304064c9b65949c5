/**
 * Finds the tiles of all zooms that some changes bear on. It extracts what depends on the changes, takes them back in
 * a copy of that, and has the script run on both. The tiles are those in which the two would be drawn differently.
 */
import { existsSync, mkdirSync, readFileSync, statSync } from 'node:fs';
import path from 'node:path';
import PQueue from 'p-queue';
import type * as drawTasks from '../../dispatch/draw-task.js';
import { costModel, loadWithGiants, planJob } from '../../estimate/load.js';
import { SgpmError } from '../../errors.js';
import { SILENT } from '../../events.js';
import { writeFileDurably } from '../../formats/durable-file.js';
import type { Rect } from '../../geo/grid.js';
import { sliceName, slicePbfName } from '../../geo/slice-name.js';
import { TileSet } from '../../geo/tile-set.js';
import type { Census } from '../../plan/census.js';
import { chooseLanes } from '../../plan/lanes.js';
import { fullness, planSlices, scaleLoad, WEIGHTLESS } from '../../plan/planner.js';
import { type MapSpec, specFor, worldSides } from '../../render/map-spec.js';
import { OnlyTiles } from '../../render/only-tiles.js';
import { renderSlice, type SliceInput } from '../../render/render-slice.js';
import type { CutRules } from '../../slice/slicer.js';
import { sliceByStreaming } from '../../slice/stream/stream-slicer.js';
import { ONE_THREAD_MB } from '../../threads/pool.js';
import { runTask } from '../../threads/task.js';
import { type Resources, TilemakerFailure } from '../../tilemaker/run.js';
import { extractDependents } from '../../update/dependents/extract.js';
import { rewritePbf } from '../../update/rewrite.js';
import { censusOf, type Input } from '../../workdir/input.js';
import type { Build } from '../../workdir/session.js';
import { noteWantedFiles } from '../wanted-files.js';

export interface Comparison {
  readonly spec: MapSpec;
  /** It is the newest data. */
  readonly input: Input;
  /** These changes lead back from it. */
  readonly undoPath: string;
  readonly rules: readonly [before: CutRules, after: CutRules];
  /** It is for this very comparison alone. What a crash left there is carried on. */
  readonly folder: string;
}

/** It is one state of a slice. */
type Side = SliceInput & { readonly ways: number };

/** With fewer nodes than this for each lane, a further start of tilemaker costs more than an idle core. */
const WORTH_SHARING_NODES = 200_000;

export async function findStaleTiles(build: Build, comparison: Comparison): Promise<TileSet> {
  const { config, workMb, reporter, signal } = build;
  const { input, undoPath, rules, folder } = comparison;
  const spec = { ...comparison.spec, only: new OnlyTiles(new TileSet()) };
  const within = { threads: config.threads, memoryMb: workMb, reporter, signal };
  const quiet = { ...build, reporter: SILENT };
  const files = ['before', 'after'].map((name) => path.join(folder, `${name}.osm.pbf`));
  mkdirSync(folder, { recursive: true });
  if (!existsSync(files[1])) {
    const { path: data, census } = await input.open();
    await extractDependents({
      ...within,
      input: data,
      inputBytes: statSync(data).size,
      layout: census.layout,
      undoPath,
      output: files[1],
      changedWays: retaggedWays(...rules),
      partial: rules[1].partial,
      scratchDir: path.join(folder, 'dependents'),
    });
  }

  const progress = reporter.task('update', 'Cutting their old and new state', 0, 'steps');
  const after = await censusOf(quiet, files[1]);
  const undoing = {
    input: files[1],
    inputKey: '',
    layout: async () => after.layout,
    changesPath: undoPath,
    header: {},
  };
  const undone = await rewritePbf({ ...within, ...undoing, output: files[0], reporter: SILENT });
  const censuses = [undone.census ?? (await censusOf(quiet, files[0])), after];
  const planPath = path.join(folder, 'plan.json');
  if (!existsSync(planPath)) writeFileDurably(planPath, JSON.stringify(planPairs(build, spec, censuses)));
  const rects: Rect[] = JSON.parse(readFileSync(planPath, 'utf8'));
  const atOnce = config.threads > 1 && workMb >= 2 * ONE_THREAD_MB ? 2 : 1;
  const cut = async (file: string, side: number): Promise<Side[]> => {
    const outDir = `${file}-slices`;
    const { slices } = await sliceByStreaming({
      input: file,
      inputBytes: statSync(file).size,
      layout: censuses[side].layout,
      rects,
      rules: rules[side],
      outDir,
      threads: Math.floor(config.threads / atOnce),
      memoryMb: workMb / atOnce,
      signal,
      scratchDir: `${file}-slicing`,
      reporter: SILENT,
    });
    return slices.map(({ nodes, ways }, at) => {
      const pbfPath = nodes > 0 ? path.join(outDir, slicePbfName(rects[at])) : undefined;
      return { rect: rects[at], nodes, ways, pbfPath };
    });
  };
  const queue = new PQueue({ concurrency: atOnce });
  const sides = await queue.addAll(files.map((file, side) => () => cut(file, side))).finally(() => queue.onIdle());
  progress.finish();
  return comparePairs(build, spec, sides as Side[][], folder);
}

/** A border's ways get other countries on their sides when its ring opens or closes, however far away. */
function retaggedWays(...rules: readonly CutRules[]): number[] {
  const [before, after] = rules.map(({ wayTags = [] }) => new Map(wayTags.map((tags) => [tags[0], tags.join()])));
  return [...before.keys(), ...after.keys()].filter((id) => before.get(id) !== after.get(id));
}

/** A lane holds both states of a slice. */
function planPairs(build: Build, spec: MapSpec, censuses: readonly Census[]): Rect[] {
  const [model, [census]] = [costModel(build, spec), censuses.toSorted((a, b) => b.nodes - a.nodes)];
  const job = planJob({ ...build, config: { ...build.config, maxSliceNodes: undefined } }, spec, model, census);
  const lanes = Math.min(
    chooseLanes(model, build.workMb, build.config.threads).count,
    census.nodes / WORTH_SHARING_NODES,
  );
  const load = { ...WEIGHTLESS, nodes: census.nodes, ways: census.ways };
  const limits = job.limits.map((limit) => scaleLoad(limit, Math.max(2, (0.9 * lanes) / fullness(load, limit) || 0)));
  return planSlices({ ...job, limits }, worldSides(spec)).map(({ rect }) => rect);
}

/** The pairs that do not fit a lane are compared after the others, one at a time. */
async function comparePairs(build: Build, spec: MapSpec, sides: readonly Side[][], folder: string): Promise<TileSet> {
  const { config, journal, reporter, workMb } = build;
  const [model, giants] = [costModel(build, spec), journal.fact('giantAreas') ?? []];
  const lanes = chooseLanes(model, workMb, config.threads);
  const pairs = sides[0].map((before, at) => [before, sides[1][at]]);
  const fileOf = ([{ rect }]: Side[]): string => path.join(folder, sliceName(rect));
  const progress = reporter.task('update', 'Finding the tiles that differ', pairs.length, 'slices');
  let done = pairs.filter((pair) => existsSync(fileOf(pair))).length;
  const compare = async (pair: Side[], resources: Resources): Promise<void> => {
    if (existsSync(fileOf(pair))) return;
    const { buffer, byteOffset, byteLength } = await comparePair(build, spec, pair, resources);
    writeFileDurably(fileOf(pair), new Uint8Array(buffer, byteOffset, byteLength));
    progress.update(++done);
  };
  const fitsLane = (pair: Side[]): boolean => {
    const loads = pair.map((side) => loadWithGiants(spec, giants, side.rect, side));
    return model.memoryMb(loads[0], lanes.threads) + model.dataMb(loads[1]) <= lanes.memoryMb;
  };
  const queue = new PQueue({ concurrency: lanes.count });
  // A pair that fails here is tried again by itself.
  await Promise.allSettled(pairs.filter(fitsLane).map((pair) => queue.add(() => compare(pair, lanes))));
  let stale = new TileSet();
  for (const pair of pairs) {
    await compare(pair, { threads: 1, memoryMb: workMb });
    stale = stale.union(new TileSet(new Float64Array(Uint8Array.from(readFileSync(fileOf(pair))).buffer)));
  }
  progress.update(pairs.length);
  progress.finish();
  return stale;
}

async function comparePair(build: Build, spec: MapSpec, pair: Side[], resources: Resources): Promise<Float64Array> {
  const [{ runtime, folders, signal }, { rect }, wanted] = [build, pair[0], new Set<string>()];
  signal?.throwIfAborted();
  const context = {
    spec: specFor(spec, rect),
    runtime,
    resources,
    signal,
    scratchDir: folders.scratch,
    logPath: folders.log('compare'),
    onWanted: (name: string): void => void wanted.add(name),
  };
  const edges = await renderSlice(context, pair[0], (before) =>
    renderSlice(context, pair[1], (after) => {
      const inputBytes = pair.reduce((sum, { nodes }) => sum + 16 * nodes, 0);
      const jobs = [before, after] as const;
      return runTask<typeof drawTasks, 'compare'>('dispatch/draw-task.js', 'compare', jobs, { inputBytes, signal });
    }),
  ).catch((error: unknown) => {
    if (!(error instanceof TilemakerFailure)) throw error;
    noteWantedFiles(build, spec.profile, [...wanted]);
    const advice = `The map is as it was. See ${context.logPath}, or update all zooms.`;
    throw new SgpmError(
      error.outOfMemory ? 'memory' : 'render',
      `The changes could not be drawn: ${error.message}. ${advice}`,
    );
  });
  noteWantedFiles(build, spec.profile, [...wanted]);
  return edges;
}
