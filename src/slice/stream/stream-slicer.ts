/**
 * The default slicer. It cuts all slices in a fixed number of passes, and keeps on disk whatever grows with the
 * input. Each thread holds one group of the input, and the main thread a few numbers for each slice.
 */
import { existsSync, mkdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { open } from 'node:fs/promises';
import path from 'node:path';
import PQueue from 'p-queue';
import { publishFile, writeFileDurably } from '../../formats/durable-file.js';
import { copyRange, withFile } from '../../formats/file-bytes.js';
import { type Kind, NODE, RELATION, WAY } from '../../formats/osm-pbf/columns.js';
import { encodeHeader } from '../../formats/osm-pbf/header.js';
import { slicePbfName } from '../../geo/slice-name.js';
import { type Pool, threadsWithin, withPool } from '../../threads/pool.js';
import type { SliceJob, SliceResult } from '../slicer.js';
import { forEachRun } from '../../join/bucket-file.js';
import type * as tasks from './tasks.js';
import {
  filePath,
  type FileRole,
  type GroupId,
  groupsOf,
  groupUnits,
  LIMITS,
  type Limits,
  unitsOf,
  type Workspace,
} from './workspace.js';

/** What outlives a crash. The groups are part of it, because the temporary files are laid out by them. */
interface Checkpoint {
  readonly groups: Workspace['groups'];
  passesDone: number;
  missingWayNodes: number;
  /** For each slice: the count of each kind, then the two halves of the digest. */
  readonly tallies: number[][];
}

export async function sliceByStreaming(job: SliceJob, limits: Limits = LIMITS): Promise<SliceResult> {
  const { input, scratchDir, rects, signal } = job;
  const threads = threadsWithin(job.memoryMb, job.threads, job.layout.flat());
  const checkpointPath = path.join(scratchDir, 'checkpoint.json');
  mkdirSync(scratchDir, { recursive: true });
  const checkpoint: Checkpoint = existsSync(checkpointPath)
    ? JSON.parse(readFileSync(checkpointPath, 'utf8'))
    : {
        groups: groupUnits(job.layout, limits.groupSize, threads),
        passesDone: 0,
        missingWayNodes: 0,
        tallies: rects.map(() => [0, 0, 0, 0, 0]),
      };
  const workspace: Workspace = {
    input,
    scratchDir,
    rects,
    groups: checkpoint.groups,
    limits,
    partial: new Set(job.rules?.partial),
    skipped: new Set(job.rules?.skipped),
    wayTags: new Map(job.rules?.wayTags?.map(([id, ...texts]) => [id, texts])),
  };

  await withPool<typeof tasks, void>(
    { module: 'slice/stream/tasks.js', shared: workspace, threads, inputBytes: job.inputBytes, signal },
    async (pool) => {
      const passes = new Passes(job, workspace, pool, checkpoint).list();
      for (const [index, { run, frees }] of passes.entries()) {
        if (index >= checkpoint.passesDone) {
          await run(`Slicing, pass ${index + 1} of ${passes.length}`);
          checkpoint.passesDone = index + 1;
          // The last pass moves its results out. If the caller does not get to record them, it runs again.
          if (index < passes.length - 1) writeFileDurably(checkpointPath, JSON.stringify(checkpoint));
        }
        if (frees)
          for (const group of groupsOf(workspace, NODE, WAY, RELATION))
            rmSync(filePath(workspace, frees, group), { force: true });
      }
    },
  );

  const slices = checkpoint.tallies.map(([nodes, ways, relations, ...halves], slice) => ({
    nodes,
    ways,
    relations,
    sizeBytes: statSync(path.join(job.outDir, slicePbfName(rects[slice]))).size,
    digest: halves.map((half) => (half >>> 0).toString(16).padStart(8, '0')).join(''),
  }));
  return { slices, missingWayNodes: checkpoint.missingWayNodes };
}

type GroupTask = Exclude<keyof typeof tasks, 'nest'>;

interface Pass {
  run(label: string): Promise<void>;
  /** The temporary files that no later pass reads. */
  readonly frees?: FileRole;
}

class Passes {
  constructor(
    private readonly job: SliceJob,
    private readonly workspace: Workspace,
    private readonly pool: Pool<typeof tasks>,
    private readonly checkpoint: Checkpoint,
  ) {}

  /** Which nodes a slice needs is known last, so a slice's ways and relations wait in a tail file of their own. */
  list(): Pass[] {
    return [
      { run: (label) => this.#join(`${label}: reading ways`, 'ask', WAY, RELATION) },
      { run: (label) => this.#join(`${label}: locating ways`, 'answerForNodes', NODE) },
      { run: (label) => this.#join(`${label}: locating relations`, 'answerForWays', WAY), frees: 'questions' },
      {
        run: async (label) => {
          await this.#join(`${label}: placing relations`, 'place', RELATION);
          await this.pool.each('nest', [undefined]).next();
        },
      },
      {
        run: async (label) => {
          await this.#write(`${label}: writing ways`, 'tail', new Uint8Array(0), WAY, RELATION);
          await this.#syncAll('tail');
        },
        frees: 'answers',
      },
      {
        run: async (label) => {
          await this.#write(`${label}: writing nodes`, 'head', encodeHeader(), NODE);
          await this.#publish();
        },
      },
    ];
  }

  async #join(label: string, task: Exclude<GroupTask, 'write'>, ...kinds: Kind[]): Promise<void> {
    for await (const [, missing] of this.#each(label, task, kinds)) this.checkpoint.missingWayNodes += missing ?? 0;
  }

  async #write(label: string, part: 'head' | 'tail', start: Uint8Array, ...kinds: Kind[]): Promise<void> {
    for (const slice of this.job.rects.keys()) writeFileSync(this.#partPath(part, slice), start);
    for await (const [group, tally] of this.#each(label, 'write', kinds)) {
      const blocks = filePath(this.workspace, 'blocks', group);
      forEachRun(blocks, (slice, from, begin, end) =>
        withFile(this.#partPath(part, slice), 'a', (to) => copyRange(from, begin, end, to)),
      );
      rmSync(blocks);
      this.checkpoint.tallies.forEach((sums, slice) => {
        sums[group.kind] += tally.objects[slice];
        sums[3] = (sums[3] + tally.digestLow[slice]) | 0;
        sums[4] = (sums[4] + tally.digestHigh[slice]) | 0;
      });
    }
  }

  async *#each<Name extends GroupTask>(
    label: string,
    task: Name,
    kinds: Kind[],
  ): AsyncGenerator<[GroupId, ReturnType<(typeof tasks)[Name]>]> {
    const groups = groupsOf(this.workspace, ...kinds);
    const sizes = groups.map((group) =>
      unitsOf(this.workspace, group).reduce((sum, unit) => sum + unit.end - unit.start, 0),
    );
    const progress = this.job.reporter.task(
      'slice',
      label,
      sizes.reduce((sum, size) => sum + size, 0),
      'bytes',
    );
    let [index, doneBytes] = [0, 0];
    for await (const result of this.pool.each(task, groups)) {
      yield [groups[index], result];
      progress.update((doneBytes += sizes[index++]));
    }
    progress.finish();
  }

  async #publish(): Promise<void> {
    const { rects, outDir } = this.job;
    await this.#syncAll('head', (slice) => {
      const tail = this.#partPath('tail', slice);
      withFile(tail, 'r', (from) =>
        withFile(this.#partPath('head', slice), 'a', (to) => copyRange(from, 0, statSync(tail).size, to)),
      );
    });
    mkdirSync(outDir, { recursive: true });
    rects.forEach((rect, slice) => publishFile(this.#partPath('head', slice), path.join(outDir, slicePbfName(rect))));
  }

  /** Several at once, so that the file system can commit them together. */
  async #syncAll(part: 'head' | 'tail', complete?: (slice: number) => void): Promise<void> {
    const sync = async (slice: number): Promise<void> => {
      this.job.signal?.throwIfAborted();
      complete?.(slice);
      const file = await open(this.#partPath(part, slice), 'r');
      await file.sync().finally(() => file.close());
    };
    const queue = new PQueue({ concurrency: 8 });
    try {
      await queue.addAll(this.job.rects.map((_, slice) => () => sync(slice)));
    } finally {
      queue.clear();
      await queue.onIdle();
    }
  }

  #partPath(part: 'head' | 'tail', slice: number): string {
    return path.join(this.workspace.scratchDir, `${part}-${slice}`);
  }
}
