/**
 * The default slicer. It cuts all slices in a fixed number of passes, and keeps on disk whatever grows with the
 * input. Each thread holds one group of the input, and the main thread a few numbers for each slice.
 */
import { existsSync, mkdirSync, rmSync, statSync } from 'node:fs';
import { open } from 'node:fs/promises';
import path from 'node:path';
import PQueue from 'p-queue';
import { checksumOf } from '../../formats/checksum.js';
import { publishFile } from '../../formats/durable-file.js';
import { type Kind, NODE, RELATION, WAY } from '../../formats/osm-pbf/columns.js';
import { encodeHeader } from '../../formats/osm-pbf/header.js';
import { slicePbfName } from '../../geo/slice-name.js';
import { exchangePath } from '../../join/exchange.js';
import { bucketOf, bucketsOf, commonBucket, groupsOf } from '../../join/groups.js';
import { type JoinRun, runJoin } from '../../join/join-run.js';
import type { SliceJob, SliceResult } from '../slicer.js';
import { appendToPart, type PartFile, type PartName, partPath } from './slice-files.js';
import type * as tasks from './tasks.js';
import {
  ANCESTOR_DEMANDS,
  BLOCKS,
  LIMITS,
  type Limits,
  MEMBER_DEMANDS,
  NODE_BOXES,
  NODE_DEMANDS,
  ONLY_ZOOM,
  QUESTIONS,
  WAY_BOXES,
} from './workspace.js';

/** What outlives a crash. The lists have one entry for each slice. */
interface State extends Record<PartName, PartFile[]> {
  missingWayNodes: number;
  /** An entry has the count of each kind, and then the two halves of the digest. */
  readonly tallies: number[][];
}

const PASS_COUNT = 7;
const EMPTY: PartFile = { sizeBytes: 0, crc: 0 };

export function sliceByStreaming(job: SliceJob, limits: Limits = LIMITS): Promise<SliceResult> {
  const { rects, rules } = job;
  const shared = {
    rects,
    limits,
    onlyEdges: job.only?.atZoom(ONLY_ZOOM).edges,
    partial: Float64Array.from(rules?.partial ?? []).sort(),
    skipped: new Set(rules?.skipped),
    wayTags: new Map(rules?.wayTags?.map(([id, ...texts]) => [id, texts])),
  };
  const state: State = {
    missingWayNodes: 0,
    tallies: rects.map(() => [0, 0, 0, 0, 0]),
    head: [],
    tail: [],
  };
  return runJoin(job, { stage: 'slice', module: 'slice/stream/tasks.js', shared, state }, (run: Run) =>
    new Slicing(job, limits, run).cut(),
  );
}

type Run = JoinRun<typeof tasks, State>;

function label(pass: number, doing: string): string {
  return `Slicing, pass ${pass} of ${PASS_COUNT}: ${doing}`;
}

class Slicing {
  constructor(
    private readonly job: SliceJob,
    private readonly limits: Limits,
    private readonly run: Run,
  ) {}

  async cut(): Promise<SliceResult> {
    const { run } = this;
    await this.#send(label(1, 'reading ways'), 'ask', QUESTIONS, WAY, RELATION);
    await this.#send(label(2, 'locating ways'), 'answerForNodes', NODE_BOXES, NODE);
    await this.#send(label(3, 'locating relations'), 'answerForWays', WAY_BOXES, WAY);
    run.discard(QUESTIONS);
    await this.#send(label(4, 'placing relations'), 'place', MEMBER_DEMANDS, RELATION);
    await run.step(() => run.pool.each('nest', [undefined]).next());
    await run.deliver(label(4, 'placing relations'), ANCESTOR_DEMANDS, [commonBucket(run.join)]);
    await this.#write(label(5, 'writing ways'), 'tail', new Uint8Array(0), WAY, RELATION);
    run.discard(NODE_BOXES, WAY_BOXES, ANCESTOR_DEMANDS);
    await run.deliver(label(5, 'writing ways'), NODE_DEMANDS, bucketsOf(run.join, WAY));
    await this.#write(label(6, 'writing nodes'), 'head', encodeHeader(), NODE);
    run.discard(NODE_DEMANDS, MEMBER_DEMANDS);
    await this.#complete(label(7, 'completing the slices'));
    return this.#publish();
  }

  async #send(
    name: string,
    task: 'ask' | 'answerForNodes' | 'answerForWays' | 'place',
    exchange: string,
    ...kinds: Kind[]
  ): Promise<void> {
    const { run } = this;
    await run.passOverGroups(name, task, groupsOf(run.join, ...kinds), {
      take(missing) {
        run.state.missingWayNodes += missing ?? 0;
        return true;
      },
    });
    await run.deliver(name, exchange, bucketsOf(run.join, ...kinds));
  }

  async #write(name: string, part: PartName, start: Uint8Array, ...kinds: Kind[]): Promise<void> {
    const { run, limits } = this;
    const { join, state } = run;
    const { rects } = this.job;
    if (state[part].length === 0)
      state[part] = rects.map((_, slice) => appendToPart(partPath(join, part, slice), EMPTY, start));
    const waiting: string[] = [];
    let waitingBytes = 0;
    await run.passOverGroups(name, 'write', groupsOf(join, ...kinds), {
      async take(tally, group, isLast) {
        state.tallies.forEach((sums, slice) => {
          sums[group.kind] += tally.objects[slice];
          sums[3] = (sums[3] + tally.digestLow[slice]) | 0;
          sums[4] = (sums[4] + tally.digestHigh[slice]) | 0;
        });
        waiting.push(exchangePath(join, BLOCKS, bucketOf(join, group)));
        waitingBytes += statSync(waiting.at(-1)!).size;
        if (!isLast && waitingBytes < limits.appendBytes * rects.length && waiting.length < 2 * limits.fanIn)
          return false;
        const appending = { part, from: waiting.splice(0), files: state[part] };
        [state[part], waitingBytes] = [(await run.pool.each('append', [appending]).next()).value, 0];
        return true;
      },
      sync: () => this.#sync(part, [...rects.keys()]),
    });
  }

  /** A tail is deleted once a checkpoint has it in its head, so that the disk never holds all tails twice. */
  async #complete(name: string): Promise<void> {
    const { join, state, pool } = this.run;
    const unsynced: number[] = [];
    await this.run.pass({
      label: name,
      items: state.tail.map((tail, slice) => ({ slice, head: state.head[slice], tail })),
      sizeBytes: ({ tail }) => tail.sizeBytes,
      start: (parts) => pool.each('complete', parts),
      take(whole: PartFile, { slice }) {
        state.head[slice] = whole;
        unsynced.push(slice);
        return true;
      },
      sync: () => this.#sync('head', unsynced),
      onSaved() {
        for (const slice of unsynced.splice(0)) rmSync(partPath(join, 'tail', slice), { force: true });
      },
    });
  }

  /** A slice that an earlier run has moved is passed over. Whoever reads it holds it to the checksum. */
  #publish(): SliceResult {
    const { rects, outDir } = this.job;
    const { join, state } = this.run;
    mkdirSync(outDir, { recursive: true });
    const slices = state.tallies.map(([nodes, ways, relations, ...halves], slice) => {
      const [made, file] = [partPath(join, 'head', slice), state.head[slice]];
      if (existsSync(made)) publishFile(made, path.join(outDir, slicePbfName(rects[slice])));
      const digest = halves.map((half) => (half >>> 0).toString(16).padStart(8, '0')).join('');
      return { nodes, ways, relations, sizeBytes: file.sizeBytes, digest, checksum: checksumOf(file) };
    });
    return { slices, missingWayNodes: state.missingWayNodes };
  }

  /** Several at once, so that the file system can commit them together. */
  async #sync(part: PartName, slices: readonly number[]): Promise<void> {
    const sync = async (slice: number): Promise<void> => {
      this.job.signal?.throwIfAborted();
      const file = await open(partPath(this.run.join, part, slice), 'a');
      await file.sync().finally(() => file.close());
    };
    const queue = new PQueue({ concurrency: 8 });
    try {
      await queue.addAll(slices.map((slice) => () => sync(slice)));
    } finally {
      queue.clear();
      await queue.onIdle();
    }
  }
}
