/**
 * The coordinator. The journal says what is left to do and Redis only mirrors it, so jobs that Redis lacks are queued
 * again. A slice counts once: with the first good report of it, whichever worker holds its job by then.
 */
import { existsSync } from 'node:fs';
import { appendFile, readFile, rm } from 'node:fs/promises';
import { Queue } from 'bullmq';
import type { Redis } from 'ioredis';
import PQueue from 'p-queue';
import type { Build } from '../workdir/session.js';
import type { SliceRenderer, SliceOutcome, SliceTask } from '../dispatch/slice-renderer.js';
import { fileChecksum } from '../formats/checksum.js';
import { publishFile } from '../formats/durable-file.js';
import { sliceName } from '../geo/slice-name.js';
import type { CostModel } from '../plan/cost-model.js';
import type { MapSpec } from '../render/map-spec.js';
import { Exchange } from './exchange.js';
import { jobData, jobId, KEY_PREFIX, parseReport, queueNames, type Report } from './messages.js';
import { publishManifest, withdrawManifest } from './publish-manifest.js';
import { RedisServer } from './redis.js';
import { pause, within } from './waiting.js';

const POLL_MS = 200;
/** All jobs in Redis are compared this often with the slices that are waited for. */
const AUDIT_MS = 2000;
/** A waiting worker takes less than this to notice the build and check its shapefiles. */
const NO_WORKER_MS = 5000;
const CLEAN_UP_MS = 3000;
const JOBS_PER_CALL = 200;
/** A slice is rendered again at most this often because a file did not survive the shared storage. */
const MAX_MISHAPS = 4;
/** In BullMQ, 1 goes first. */
const LAST_PRIORITY = 1000;

interface Wanted {
  readonly task: SliceTask;
  readonly resolve: (outcome: SliceOutcome) => void;
  readonly reject: (reason: unknown) => void;
  mishaps: number;
}

export async function openQueueRenderer(build: Build, spec: MapSpec, model: CostModel): Promise<SliceRenderer> {
  const server = new RedisServer(build.config.queue!);
  await server.check(build.signal);
  const exchange = new Exchange(build.folders);
  const { buildId, supersededId } = await publishManifest(build, exchange, spec, model);
  return new QueueRenderer(build, model, server, exchange, buildId, supersededId);
}

class QueueRenderer implements SliceRenderer {
  /** The keys are job IDs. */
  readonly #wanted = new Map<string, Wanted>();
  readonly #room = new PQueue({ concurrency: 1 });
  readonly #closed = new AbortController();
  readonly #redis: Redis;
  readonly #onError: (error: unknown) => void;
  readonly #jobs: Queue;
  readonly #reports: Queue;
  #auditAt = 0;
  #workerSeenAt = Date.now();
  /** The user was last told this number. */
  #workerCount?: number;

  constructor(
    private readonly build: Build,
    private readonly model: CostModel,
    private readonly server: RedisServer,
    private readonly exchange: Exchange,
    private readonly buildId: string,
    supersededId?: string,
  ) {
    ({ redis: this.#redis, onError: this.#onError } = server.connect(build.reporter));
    [this.#jobs, this.#reports] = this.#openQueues(buildId);
    if (supersededId) this.#delete(this.#openQueues(supersededId)).catch(this.#onError);
    build.signal?.addEventListener('abort', () => {
      for (const { reject } of this.#wanted.values()) reject(build.signal!.reason);
      this.#wanted.clear();
    });
    void this.#watch();
  }

  render(task: SliceTask): Promise<SliceOutcome> {
    return new Promise((resolve, reject) => {
      this.build.signal?.throwIfAborted();
      this.#wanted.set(jobId(task), { task, resolve, reject, mishaps: 0 });
      this.#auditAt = 0;
    });
  }

  withRoom<T>(work: () => Promise<T>): Promise<T> {
    return this.#room.add(work, { throwOnTimeout: true });
  }

  /** A build that was stopped leaves its jobs, so that the workers go on and the next start finds their results. */
  async close(): Promise<void> {
    this.#closed.abort();
    if (!this.build.signal?.aborted) {
      withdrawManifest(this.exchange);
      await within(CLEAN_UP_MS, this.#delete([this.#jobs, this.#reports]).catch(this.#onError));
    }
    this.#redis.disconnect();
  }

  #openQueues(buildId: string): Queue[] {
    const { jobs, reports } = queueNames(buildId);
    const options = { connection: this.#redis, prefix: KEY_PREFIX };
    return [jobs, reports].map((name) => new Queue(name, options).on('error', this.#onError));
  }

  async #delete(queues: readonly Queue[]): Promise<void> {
    for (const queue of queues) await queue.obliterate({ force: true });
  }

  async #watch(): Promise<void> {
    const { signal } = this.#closed;
    for (await pause(0); !signal.aborted && !this.build.signal?.aborted; await pause(POLL_MS, signal)) {
      await (Date.now() >= this.#auditAt ? this.#audit() : this.#takeReports()).catch(this.#onError);
    }
  }

  async #audit(): Promise<void> {
    this.#auditAt = Date.now() + AUDIT_MS;
    const queued = new Set(await this.#jobs.getRanges(['active', 'waiting', 'prioritized'], 0, -1));
    // A worker reports before its job goes, so in this order no slice is missed in both places.
    await this.#takeReports();
    if (this.#closed.signal.aborted || this.build.signal?.aborted) return;
    const missing = [...this.#wanted]
      .filter(([id]) => !queued.has(id))
      .map(([id, { task }]) => ({
        name: 'render',
        data: jobData(task),
        opts: {
          jobId: id,
          priority: Math.max(1, LAST_PRIORITY - task.priority),
          removeOnComplete: true,
          removeOnFail: true,
        },
      }));
    // BullMQ leaves a job that a worker holds.
    for (const id of queued) if (!this.#wanted.has(id) && !this.build.signal?.aborted) await this.#jobs.remove(id);
    while (missing.length > 0) await this.#jobs.addBulk(missing.splice(0, JOBS_PER_CALL));
    // Some hosted servers do not list their clients.
    await this.#jobs.getWorkersCount().then(
      (count) => this.#tellOfWorkers(count),
      () => {},
    );
  }

  #tellOfWorkers(count: number): void {
    const { reporter, folders } = this.build;
    if (count > 0) this.#workerSeenAt = Date.now();
    if (count === this.#workerCount || (count === 0 && Date.now() - this.#workerSeenAt < NO_WORKER_MS)) return;
    this.#workerCount = count;
    if (count > 0) return reporter.info(`${count} worker(s) connected.`);
    reporter.warn(
      `No worker is connected to ${this.server.name}, so the build waits. ` +
        `Start one with "sgpm worker --queue URL -w DIR", where DIR leads to ${folders.root}.`,
    );
  }

  async #takeReports(): Promise<void> {
    for (const message of await this.#reports.getWaiting()) {
      const report = parseReport(message?.data);
      if (report) await this.#take(report);
      else if (message)
        this.build.reporter.warn('A message in the queue is not the report of a worker. It is dropped.');
      // The report is for the next start.
      if (this.build.signal?.aborted) return;
      await message?.remove();
    }
  }

  async #take(report: Report): Promise<void> {
    const wanted = this.#wanted.get(report.jobId);
    if (wanted) {
      try {
        const outcome = await this.#judge(wanted, report);
        if (outcome) {
          this.#wanted.delete(report.jobId);
          wanted.resolve(outcome);
        }
      } catch (error) {
        return wanted.reject(error);
      }
    }
    if (this.build.signal?.aborted) return;
    // What cannot be deleted now goes with the inbox, and must not hold up the reports behind this one.
    const files = Object.values(this.exchange.delivery(this.buildId, report.delivery));
    await Promise.allSettled(files.map((file) => rm(file, { force: true })));
  }

  /** Checks what a worker says against the files. Returns undefined if the slice has to be rendered again. */
  async #judge(wanted: Wanted, { outcome, worker, delivery, ratios }: Report): Promise<SliceOutcome | undefined> {
    const { folders, signal } = this.build;
    const { rect, cut } = wanted.task;
    const { tileset, log } = this.exchange.delivery(this.buildId, delivery);
    const matches = async (file: string, checksum: string): Promise<boolean> =>
      existsSync(file) && (await fileChecksum(file, signal)) === checksum;
    const logText = await readFile(log, 'utf8').catch(() => '');
    if (logText) await appendFile(folders.log(sliceName(rect)), `On worker ${worker}:\n${logText}`);
    if (ratios.length > 0) this.model.ratios = ratios;

    if (outcome.kind === 'damaged') {
      const intact = await matches(folders.slicePbf(rect), cut.checksum);
      return intact ? this.#mishap(wanted, `worker ${worker} could not read its file`) : outcome;
    }
    if (outcome.kind !== 'rendered') return { ...outcome, reason: `${outcome.reason} on worker ${worker}` };
    if (outcome.record.checksum === undefined) return outcome;
    if (!(await matches(tileset, outcome.record.checksum))) {
      return this.#mishap(wanted, `the tileset from worker ${worker} did not arrive whole`);
    }
    signal?.throwIfAborted();
    publishFile(tileset, folders.sliceTileset(rect));
    return outcome;
  }

  #mishap(wanted: Wanted, reason: string): SliceOutcome | undefined {
    if (++wanted.mishaps > MAX_MISHAPS) return { kind: 'failed', reason: `${reason}: check the shared storage` };
    this.build.reporter.warn(`${sliceName(wanted.task.rect)}: ${reason}. It is queued again.`);
    return undefined;
  }
}
