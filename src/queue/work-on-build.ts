/** A worker serves one build, from finding its manifest until that manifest is gone. */
import { setMaxListeners } from 'node:events';
import { hostname } from 'node:os';
import { type Job, Queue, UnrecoverableError, WaitingError, Worker } from 'bullmq';
import type { Build } from '../workdir/session.js';
import type { SliceOutcome, SliceTask } from '../dispatch/slice-renderer.js';
import { LocalRenderer } from '../dispatch/local-renderer.js';
import { sliceName } from '../geo/slice-name.js';
import { CostModel } from '../plan/cost-model.js';
import { renderAndDeliver } from './deliver.js';
import type { Exchange } from './exchange.js';
import { jobId, KEY_PREFIX, parseJob, queueNames, type Report } from './messages.js';
import { type Manifest, readManifest } from './manifest.js';
import type { RedisServer } from './redis.js';
import { pause, within } from './waiting.js';
import { workerMapSpec } from './worker-map-spec.js';

export const MANIFEST_POLL_MS = 500;
/** A worker that is silent for this long loses its jobs. If it was only busy, its reports still count. */
const LOCK_MS = 15_000;
const STALLED_CHECK_MS = 3000;
const RETRY_MS = 1000;
/** A worker waits this long to give its jobs back to a Redis that may be down. */
const LEAVE_MS = 2000;

/** Resolves when the build is over. Rejects on an abort or a fault of this worker, having given its jobs back. */
export async function workOnBuild(
  build: Omit<Build, 'journal'>,
  server: RedisServer,
  exchange: Exchange,
  manifest: Manifest,
): Promise<void> {
  const { reporter, folders: local } = build;
  const { buildId } = manifest;
  const spec = await workerMapSpec(build, exchange, manifest);
  const stop = new AbortController();
  const { signal } = stop;
  setMaxListeners(0, signal);
  const model = new CostModel(spec.tilemakerVersion, manifest.ratios);
  const renderer = new LocalRenderer({ ...build, signal }, spec, model);
  const { redis, onError } = server.connect(reporter);
  const [names, options] = [queueNames(buildId), { connection: redis, prefix: KEY_PREFIX }];
  const reports = new Queue(names.reports, options).on('error', onError);
  /** The keys are slice names. `rendered` needs no Redis, and `reported` does. */
  const running = new Map<string, { id: string; rendered: Promise<unknown>; reported: Promise<void> }>();

  /** After a stall or a restart of Redis, a worker can be handed a job that it is working on already. */
  async function renderOnce(task: SliceTask): Promise<void> {
    const [name, id] = [sliceName(task.rect), jobId(task)];
    for (let same; (same = running.get(name));) {
      await same.reported;
      if (same.id === id) return;
    }
    signal.throwIfAborted();
    reporter.info(`${name}: taken.`);
    const rendered = renderAndDeliver({ renderer, local, exchange, buildId, signal }, task);
    const reported = rendered
      .then(async ({ outcome, delivery }) => {
        const worker = `${hostname()}/${process.pid}`;
        await send({ jobId: id, delivery, worker, outcome, ratios: [...model.ratios] });
        reporter.info(`${name}: ${describe(outcome)}.`);
      })
      .finally(() => running.delete(name));
    running.set(name, { id, rendered, reported });
    await reported;
  }

  async function send(report: Report): Promise<void> {
    for (; ; await pause(RETRY_MS, signal)) {
      try {
        return void (await reports.add('report', report, { jobId: report.delivery }));
      } catch (error) {
        signal.throwIfAborted();
        onError(error);
      }
    }
  }

  async function takeJob(job: Job, token?: string): Promise<void> {
    const task = parseJob(job.data);
    if (!task) {
      reporter.warn('A job in the queue does not name a slice. It is dropped.');
      throw new UnrecoverableError('Not the job of a slice');
    }
    try {
      await renderOnce(task);
    } catch (error) {
      stop.abort(error);
      await job.moveToWait(token).catch(onError);
      throw new WaitingError();
    }
  }

  const held = new Set<Promise<void>>();
  function hold(job: Job, token?: string): Promise<void> {
    const work = takeJob(job, token).finally(() => held.delete(work));
    held.add(work);
    return work;
  }

  const worker = new Worker(names.jobs, hold, {
    ...options,
    // With no slice in line, the renderer would give all its lanes to each slice in turn.
    concurrency: renderer.lanes.count === 1 ? 1 : renderer.lanes.count + 1,
    lockDuration: LOCK_MS,
    lockRenewTime: LOCK_MS / 4,
    stalledInterval: STALLED_CHECK_MS,
    maxStalledCount: Number.MAX_SAFE_INTEGER,
    runRetryDelay: RETRY_MS,
  }).on('error', onError);
  // At once, or it would take the jobs that it gives back. The connection that they go back through stays open.
  signal.addEventListener('abort', () => void worker.close(true).catch(onError));
  const onAbort = (): void => stop.abort(build.signal!.reason);
  build.signal?.addEventListener('abort', onAbort);
  reporter.info(
    `Working for the build in ${exchange.folders.root}, on up to ${renderer.lanes.count} slice(s) at a time.`,
  );
  try {
    build.signal?.throwIfAborted();
    while ((await readManifest(exchange.manifest))?.buildId === buildId) {
      await pause(MANIFEST_POLL_MS, signal);
      signal.throwIfAborted();
    }
  } finally {
    build.signal?.removeEventListener('abort', onAbort);
    stop.abort();
    await Promise.allSettled([...running.values()].map(({ rendered }) => rendered));
    await within(LEAVE_MS, Promise.allSettled([...held, worker.close(true)]));
    redis.disconnect();
  }
}

function describe(outcome: SliceOutcome): string {
  switch (outcome.kind) {
    case 'rendered':
      return `rendered in ${outcome.record.seconds.toFixed(1)} s`;
    case 'too-big':
      return `${outcome.reason}, so it goes back to be split`;
    case 'damaged':
      return 'its file is missing or damaged';
    case 'failed':
      return outcome.reason;
  }
}
