/** Renders slices on this machine, as many at a time as the memory and the cores allow. */
import { existsSync, statSync } from 'node:fs';
import PQueue from 'p-queue';
import { fileChecksum } from '../formats/checksum.js';
import { publishFile } from '../formats/durable-file.js';
import type { Rect } from '../geo/grid.js';
import { sliceName } from '../geo/slice-name.js';
import type { CostModel, SliceLoad } from '../plan/cost-model.js';
import { chooseLanes, type Lanes, LEAST_DATA_MB } from '../plan/lanes.js';
import type { DrawJob } from '../render/draw/job.js';
import { hasSea, type MapSpec, sliceView, specFor, tileCount } from '../render/map-spec.js';
import { renderSlice, sourceJobs } from '../render/render-slice.js';
import { countVertices } from '../render/shape-load.js';
import { type Resources, TilemakerFailure } from '../tilemaker/run.js';
import type { Build } from '../workdir/session.js';
import { ONE_THREAD_MB } from '../threads/pool.js';
import { runTask } from '../threads/task.js';
import type * as drawTasks from './draw-task.js';
import type { SliceOutcome, SliceRenderer, SliceTask } from './slice-renderer.js';
import { watchSlowSlice } from './slow-watch.js';

export function sliceLoad(
  spec: MapSpec,
  rect: Rect,
  { nodes, ways }: { nodes: number; ways: number },
  giants?: readonly number[],
): SliceLoad {
  return {
    nodes,
    ways,
    giants,
    vertices: countVertices(spec, sliceView(specFor(spec, rect), rect)),
    tiles: tileCount(spec, rect),
    hasSea: hasSea(spec),
  };
}

const MAX_WANTED = 10_000;

export class LocalRenderer implements SliceRenderer {
  readonly lanes: Lanes;
  /** Its one running job is the next in line, waiting for lanes. So a job that needs many is never overtaken. */
  readonly #line = new PQueue({ concurrency: 1 });
  #freeLanes: number;
  #wake = (): void => {};

  constructor(
    private readonly build: Omit<Build, 'journal'>,
    private readonly spec: MapSpec,
    private readonly model: CostModel,
  ) {
    this.lanes = chooseLanes(model, build.workMb, build.config.threads);
    this.#freeLanes = this.lanes.count;
  }

  withRoom<T>(work: () => Promise<T>): Promise<T> {
    return this.#withLanes(Number.MAX_SAFE_INTEGER, () => this.#lanesFor(ONE_THREAD_MB), work);
  }

  async render(task: SliceTask): Promise<SliceOutcome> {
    const { model, lanes, build } = this;
    const load = sliceLoad(this.spec, task.rect, task.cut, task.giants);
    if (load.nodes === 0 && sourceJobs(specFor(this.spec, task.rect), task.rect).length === 0) {
      return { kind: 'rendered', record: { sizeBytes: 0, seconds: 0, peakMb: 0 } };
    }
    // When few slices are left, they share out the lanes that would stay empty.
    const wanted = (): number =>
      Math.max(
        this.#lanesFor(model.memoryMb(load, lanes.threads)),
        Math.floor(this.#freeLanes / (this.#line.size + 1)),
      );
    const first = await this.#withLanes(task.priority, wanted, async (taken) => {
      if (!(await this.#isIntact(task))) return { kind: 'damaged' } as const;
      const neededMb = model.memoryMb(load, 1);
      const worthTrying = neededMb <= build.workMb || model.dataMb(load) <= LEAST_DATA_MB || task.lastResort;
      if (worthTrying) return this.#attempt(task, load, this.#resources(load, taken));
      return { kind: 'too-big', tried: false, reason: `it would need about ${neededMb} MB` } as const;
    });
    if (first.kind !== 'failed' && !(first.kind === 'too-big' && first.tried)) return first;

    build.reporter.info(`${sliceName(task.rect)}: ${first.reason}. Trying it alone, with one thread.`);
    const alone = { threads: 1, memoryMb: build.workMb };
    return this.#withLanes(
      task.priority + 1,
      () => lanes.count,
      () => this.#attempt(task, load, alone),
    );
  }

  #lanesFor(memoryMb: number): number {
    return Math.min(this.lanes.count, Math.ceil(memoryMb / this.lanes.memoryMb));
  }

  /**
   * Gives as many threads as the lanes have cores, as far as they fit. The last slices get twice that, so that they can
   * take over the cores of those that end before them.
   */
  #resources(load: SliceLoad, laneCount: number): Resources {
    const { lanes, model } = this;
    const memoryMb = laneCount * lanes.memoryMb;
    const isLast = this.#line.size + this.#line.pending < lanes.count;
    const [cores, share] = [this.build.config.threads, (isLast ? 2 : 1) * laneCount];
    let threads = Math.min(cores, Math.ceil((cores * share) / lanes.count));
    while (threads > 1 && model.memoryMb(load, threads) > memoryMb) threads--;
    return { threads, memoryMb };
  }

  async #withLanes<T>(priority: number, wanted: () => number, work: (taken: number) => Promise<T>): Promise<T> {
    const take = async (): Promise<number> => {
      await Promise.resolve(); // Lets the slices that come with this one join the line, so that they count.
      while (wanted() > this.#freeLanes) await new Promise<void>((resolve) => (this.#wake = resolve));
      const count = wanted();
      this.#freeLanes -= count;
      return count;
    };
    const taken = await this.#line.add(take, { priority, throwOnTimeout: true });
    try {
      this.build.signal?.throwIfAborted();
      return await work(taken);
    } finally {
      this.#freeLanes += taken;
      this.#wake();
    }
  }

  async #isIntact({ rect, cut }: SliceTask): Promise<boolean> {
    const pbfPath = this.build.folders.slicePbf(rect);
    return existsSync(pbfPath) && (await fileChecksum(pbfPath, this.build.signal)) === cut.checksum;
  }

  #draw(job: DrawJob, { tiles }: SliceLoad): Promise<drawTasks.Drawn> {
    const shapesBytes = job.feed ? statSync(job.feed.shapesPath).size : 0;
    // A few shapes can run through many tiles.
    const inputBytes = job.sources.reduce((sum, { sizeBytes }) => sum + sizeBytes, shapesBytes + tiles);
    return runTask<typeof drawTasks, 'draw'>('dispatch/draw-task.js', 'draw', job, {
      inputBytes,
      signal: this.build.signal,
    });
  }

  async #attempt({ rect, cut }: SliceTask, load: SliceLoad, resources: Resources): Promise<SliceOutcome> {
    const { folders, runtime, signal } = this.build;
    const startedAt = performance.now();
    const wanted: string[] = [];
    let peakMb = 0;
    const onPeak = (mb: number): void => void (peakMb = Math.max(peakMb, mb));
    const watch = watchSlowSlice(
      this.build.reporter,
      sliceName(rect),
      this.model.coreSeconds(load),
      this.model.giantsSeconds(load),
    );
    const context = {
      spec: specFor(this.spec, rect),
      runtime,
      resources,
      scratchDir: folders.scratch,
      logPath: folders.log(sliceName(rect)),
      signal,
      onPeak,
      onWanted: (name: string): void =>
        void (wanted.length < MAX_WANTED && !wanted.includes(name) && wanted.push(name)),
      onLine: watch.onLine,
    };
    const slice = { rect, nodes: cut.nodes, pbfPath: cut.nodes > 0 ? folders.slicePbf(rect) : undefined };
    try {
      const record = await renderSlice(context, slice, async (job) => {
        watch.onDrawing();
        const { flawedAreas, peakMb: drawingMb } = await this.#draw(job, load);
        onPeak(drawingMb);
        if (!flawedAreas) throw new TilemakerFailure(true, `drawing needed more than ${resources.memoryMb} MB`);
        const [checksum, sizeBytes] = [await fileChecksum(job.tilesetPath, signal), statSync(job.tilesetPath).size];
        publishFile(job.tilesetPath, folders.sliceTileset(rect));
        const seconds = Math.round(performance.now() - startedAt) / 1000;
        return { checksum, sizeBytes, peakMb, seconds, flawedAreas: flawedAreas.length > 0 ? flawedAreas : undefined };
      });
      this.model.observe(load, resources.threads, peakMb);
      return { kind: 'rendered', record, wanted };
    } catch (error) {
      if (!(error instanceof TilemakerFailure)) throw error;
      if (!error.outOfMemory) return { kind: 'failed', reason: error.message, wanted };
      this.model.observe(load, resources.threads, 1.25 * resources.memoryMb);
      return { kind: 'too-big', tried: true, reason: error.message };
    } finally {
      watch.stop();
    }
  }
}
