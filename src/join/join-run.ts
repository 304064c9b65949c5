/** Runs the steps of a join in a pool of threads, and keeps a checkpoint from which a later run carries on. */
import { existsSync, mkdirSync, readFileSync, rmSync } from 'node:fs';
import path from 'node:path';
import { type Reporter, SILENT } from '../events.js';
import { fingerprint } from '../formats/checksum.js';
import { writeFileDurably } from '../formats/durable-file.js';
import type { PbfLayout } from '../formats/osm-pbf/units.js';
import { type Pool, type Tasks, threadsWithin, withPool } from '../threads/pool.js';
import { DamagedJoinError } from './bucket-file.js';
import { exchangePath, type mergeFiles, planMerges } from './exchange.js';
import { type GroupId, groupUnits, type Join, type JoinLimits, unitsOf } from './groups.js';

export interface JoinJob {
  /** A PBF file in order of type and ID, with no negative ID. */
  readonly input: string;
  readonly layout: PbfLayout;
  /** With the input's size, a small one is joined without threads. */
  readonly inputBytes?: number;
  /** It is for this very job alone. What a crash left there is carried on. */
  readonly scratchDir: string;
  readonly threads: number;
  readonly memoryMb: number;
  readonly reporter: Reporter;
  readonly signal?: AbortSignal;
}

export interface JoinSettings<Shared, State> {
  /** The reporter hears of the passes under this stage's name. */
  readonly stage: string;
  /** The module of the tasks, by its path under `src/`. They get `shared` together with the `Join`. */
  readonly module: string;
  readonly shared: Shared & { readonly limits: JoinLimits };
  /** The caller's own part of the checkpoint starts as this. It has to be plain JSON. */
  readonly state: State;
}

type JoinTasks = Tasks & { readonly merge: typeof mergeFiles };

interface Checkpoint<State> {
  /** The groups were made for this many threads, and the temporary files are laid out by them. */
  readonly threads: number;
  /** The groups go by the units too, and a file that is counted again may get other ones. */
  readonly layoutKey: string;
  stepsDone: number;
  /** It counts within the step that comes next. */
  itemsDone: number;
  readonly state: State;
}

/** Checkpoints within a step take no more than this share of the time, however slow the disk is. */
const CHECKPOINT_SHARE = 0.05;

/** `steps` has to ask for the same steps each time. Those that an earlier run has finished are passed over. */
export async function runJoin<T extends JoinTasks, Shared, State, Result>(
  job: JoinJob,
  { stage, module, shared, state }: JoinSettings<Shared, State>,
  steps: (run: JoinRun<T, State>) => Promise<Result>,
): Promise<Result> {
  const { input, scratchDir, inputBytes, signal } = job;
  const threads = threadsWithin(job.memoryMb, job.threads, job.layout.flat());
  const layoutKey = fingerprint(job.layout.map((units) => units.map(({ start }) => start)));
  const saved: Checkpoint<State> | undefined = existsSync(checkpointPath(job))
    ? JSON.parse(readFileSync(checkpointPath(job), 'utf8'))
    : undefined;
  const checkpoint = saved?.layoutKey === layoutKey ? saved : { threads, layoutKey, stepsDone: 0, itemsDone: 0, state };
  if (checkpoint !== saved) rmSync(scratchDir, { recursive: true, force: true });
  mkdirSync(scratchDir, { recursive: true });
  const groups = groupUnits(job.layout, shared.limits.groupSize, checkpoint.threads);
  const join = { ...shared, input, scratchDir, groups };
  try {
    return await withPool<T, Result>({ module, shared: join, threads, inputBytes, signal }, (pool) =>
      steps(new JoinRun(job, stage, join, pool, checkpoint)),
    );
  } catch (error) {
    if (DamagedJoinError.is(error)) rmSync(checkpointPath(job), { force: true });
    throw error;
  }
}

function checkpointPath({ scratchDir }: JoinJob): string {
  return path.join(scratchDir, 'checkpoint.json');
}

export interface Pass<Item, Result> {
  readonly label: string;
  readonly items: readonly Item[];
  sizeBytes(item: Item): number;
  /** Yields one result for each of the items that are left, in their order. */
  start(items: readonly Item[]): AsyncIterable<Result>;
  /** Notes a result in the state. Returns false while it holds back work, without which no checkpoint may be made. */
  take?(result: Result, item: Item, isLast: boolean): Promise<boolean> | boolean;
  /** Makes the files that the state vouches for survive a power cut. */
  sync?(): Promise<void>;
  /** Deletes what the checkpoint that has just been made no longer needs. */
  onSaved?(): void;
}

export class JoinRun<T extends JoinTasks, State> {
  #stepCount = 0;

  constructor(
    private readonly job: JoinJob,
    private readonly stage: string,
    readonly join: Join,
    readonly pool: Pool<T>,
    private readonly checkpoint: Checkpoint<State>,
  ) {}

  get state(): State {
    return this.checkpoint.state;
  }

  async step(work: () => Promise<unknown> | void): Promise<void> {
    if (this.#stepCount++ < this.checkpoint.stepsDone) return;
    await work();
    Object.assign(this.checkpoint, { stepsDone: this.#stepCount, itemsDone: 0 });
    this.#save();
  }

  /** A pass is a long step, with progress and with checkpoints of its own. */
  async pass<Item, Result>({ label, items, sizeBytes, start, take, sync, onSaved }: Pass<Item, Result>): Promise<void> {
    const { checkpoint, job, join } = this;
    const sum = (some: readonly Item[]): number => some.reduce((bytes, item) => bytes + sizeBytes(item), 0);
    await this.step(async () => {
      const progress = job.reporter.task(this.stage, label, sum(items), 'bytes');
      let [done, dueAtMs] = [checkpoint.itemsDone, performance.now() + join.limits.checkpointMs];
      let doneBytes = sum(items.slice(0, done));
      if (done > 0) progress.update(doneBytes);
      for await (const result of start(items.slice(done))) {
        const item = items[done++];
        const isSettled = (await take?.(result, item, done === items.length)) ?? true;
        const nowMs = performance.now();
        if (isSettled && nowMs >= dueAtMs && done < items.length) {
          await sync?.();
          checkpoint.itemsDone = done;
          this.#save();
          onSaved?.();
          dueAtMs = nowMs + Math.max(join.limits.checkpointMs, (performance.now() - nowMs) / CHECKPOINT_SHARE);
        }
        progress.update((doneBytes += sizeBytes(item)));
      }
      await sync?.();
      progress.finish();
    });
    onSaved?.();
  }

  /** Runs a task for each of some groups. */
  passOverGroups<Name extends keyof T>(
    label: string,
    task: Name,
    items: readonly GroupId[],
    hooks: Pick<Pass<GroupId, ReturnType<T[Name]>>, 'take' | 'sync'> = {},
  ): Promise<void> {
    return this.pass({
      label,
      items,
      sizeBytes: (group) => unitsOf(this.join, group).reduce((sum, { start, end }) => sum + end - start, 0),
      start: (groups) => this.pool.each(task, groups as readonly never[]),
      ...hooks,
    });
  }

  /** Merges what the senders have written, so that the next passes can read it. `senders` are their buckets. */
  async deliver(label: string, exchange: string, senders: readonly number[]): Promise<void> {
    const rounds = planMerges(this.join, exchange, senders);
    const reporter = rounds.length > 1 ? this.job.reporter : SILENT;
    for (const [round, merges] of rounds.entries()) {
      const isLast = round === rounds.length - 1;
      await this.step(async () => {
        const name = `${label} (sorting, ${round + 1} of ${rounds.length})`;
        const progress = reporter.task(this.stage, name, merges.length, 'steps');
        const merging = this.pool.each(
          'merge',
          merges.map((merge) => ({ ...merge, isLast })),
        );
        for (let done = 1; !(await merging.next()).done; done++) progress.update(done);
        progress.finish();
      });
    }
  }

  /** Deletes exchanges that no later step reads. */
  discard(...exchanges: string[]): void {
    for (const exchange of exchanges) rmSync(exchangePath(this.join, exchange), { force: true });
  }

  #save(): void {
    writeFileDurably(checkpointPath(this.job), JSON.stringify(this.checkpoint));
  }
}
