/**
 * Worker threads in a child process. The C allocator keeps over 100 MB of what threads have freed, so only the end
 * of their process gives the next stage its whole budget.
 */
import { fork } from 'node:child_process';
import { once } from 'node:events';
import path from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { type FailureKind, SgpmError } from '../errors.js';
import type { ByteRange } from '../formats/osm-pbf/units.js';
import { PACKAGE_ROOT } from '../package-root.js';

/** What one decoding thread needs, and their process beside them. */
const THREAD_MB = 230;
const PROCESS_MB = 50;
/** With larger pieces than usual: a part that is fixed, and one for each compressed megabyte. */
const THREAD_BASE_MB = 80;
const DECODED_PER_COMPRESSED = 20;
export const ONE_THREAD_MB = PROCESS_MB + THREAD_MB;

const V8_FLAGS = [
  '--expose-gc',
  // V8 would take a tile's features for long-lived once it has seen a large tile, and let their garbage pile up.
  '--no-allocation-site-pretenuring',
  // A process lives for seconds, and these nearly halve the time that it spends on compiling.
  '--no-turbo-loop-peeling',
  '--no-turbo-inline-array-builtins',
  '--max-inlined-bytecode-size-cumulative=400',
];

/** A module of tasks. Each takes the pool's shared value and an argument of its own. */
export type Tasks = Record<string, (shared: never, argument: never) => unknown>;

export interface PoolSettings {
  /** The module's path under `src/`. Threads always load the compiled one. */
  readonly module: string;
  readonly shared: unknown;
  readonly threads: number;
  /** A thread's newest objects may take this much. Work that makes many short-lived ones is quicker with more. */
  readonly youngMb?: number;
}

export interface TaskRequest {
  readonly id: number;
  readonly name: string;
  readonly argument: unknown;
}

/** Errors lose their class and fields between threads, so a failure travels as a plain value. */
export interface TaskReply {
  readonly id: number;
  readonly value?: unknown;
  readonly failure?: {
    readonly message: string;
    readonly stack?: string;
    readonly kind?: FailureKind;
    readonly code?: string;
  };
}

export interface Pool<T extends Tasks> {
  /** Runs a task for each argument and yields the results in order. Few run ahead, so results never pile up. */
  each<Name extends keyof T>(name: Name, items: Iterable<Parameters<T[Name]>[1]>): AsyncGenerator<ReturnType<T[Name]>>;
}

/** `ranges` are the pieces of a PBF file that the threads decode. The planet file has very large blocks. */
export function threadsWithin(memoryMb: number, threads: number, ranges: readonly ByteRange[]): number {
  const largestMb = ranges.reduce((largest, { start, end }) => Math.max(largest, end - start), 0) / 2 ** 20;
  const threadMb = Math.max(THREAD_MB, THREAD_BASE_MB + DECODED_PER_COMPRESSED * largestMb);
  return Math.max(1, Math.min(threads, Math.floor((memoryMb - PROCESS_MB) / threadMb)));
}

function compiledPath(module: string): string {
  return path.join(PACKAGE_ROOT, 'dist', 'src', module);
}

/** Work on less than this is over sooner than a process starts, and takes no memory worth giving back. */
const SMALL_INPUT_BYTES = 256 * 2 ** 10;
let inlineCount = 0;

/** Runs the tasks in this thread. Their module is loaded anew, because it may keep a job's state. */
async function inlinePool<T extends Tasks>({ module, shared }: PoolSettings, signal?: AbortSignal): Promise<Pool<T>> {
  const tasks = await import(`${pathToFileURL(compiledPath(module)).href}?${++inlineCount}`);
  async function* each(name: string, items: Iterable<unknown>): AsyncGenerator<unknown> {
    for (const argument of items) {
      await setImmediate();
      signal?.throwIfAborted();
      yield tasks[name](shared, argument);
    }
  }
  return { each } as Pool<T>;
}

/** Lends threads to `work`, unless `inputBytes` says that it is small. They have ended when it returns or throws. */
export async function withPool<T extends Tasks, R>(
  {
    signal,
    inputBytes = Infinity,
    ...settings
  }: PoolSettings & { readonly signal?: AbortSignal; readonly inputBytes?: number },
  work: (pool: Pool<T>) => Promise<R>,
): Promise<R> {
  if (inputBytes < SMALL_INPUT_BYTES) return work(await inlinePool(settings, signal));
  const host = fork(compiledPath('threads/host.js'), {
    serialization: 'advanced',
    // In a session of its own, it gets neither the terminal's Ctrl-C nor its hang-up.
    detached: true,
    execArgv: V8_FLAGS,
    // By default glibc stops giving large blocks back once it has seen some freed. Small ones it must keep, or
    // every call of zlib pays for fresh pages.
    // It makes no connection, so it need not load certificates either.
    env: {
      ...process.env,
      NODE_EXTRA_CA_CERTS: undefined,
      MALLOC_MMAP_THRESHOLD_: String(4 * 2 ** 20),
      MALLOC_TRIM_THRESHOLD_: String(16 * 2 ** 20),
    },
  });
  const waiting = new Map<number, (reply: TaskReply) => void>();
  let ending: TaskReply['failure'];
  const ended = once(host, 'exit').then(([code, signalName]) => {
    const message = `sgpm's worker process ended with ${signalName ?? `exit code ${code}`}.`;
    ending =
      signalName === 'SIGKILL'
        ? { kind: 'memory', message: `${message} If the machine ran out of memory, lower --ram.` }
        : { message };
    for (const [id, resolve] of waiting) resolve({ id, failure: ending });
  });
  // A message that cannot be sent means that the process has ended, which is reported above.
  const send = (message: PoolSettings | TaskRequest): void => void host.send(message, () => {});
  const stop = (): void => void host.kill('SIGKILL');
  host.on('message', (reply: TaskReply) => {
    waiting.get(reply.id)!(reply);
    waiting.delete(reply.id);
  });
  signal?.addEventListener('abort', stop);
  send(settings);

  let lastId = 0;
  const start = (name: string, argument: unknown): Promise<TaskReply> =>
    new Promise((resolve) => {
      const id = ++lastId;
      if (ending) return resolve({ id, failure: ending });
      waiting.set(id, resolve);
      send({ id, name, argument });
    });

  async function result(pending: Promise<TaskReply>): Promise<unknown> {
    const { value, failure } = await pending;
    signal?.throwIfAborted();
    if (!failure) return value;
    if (failure.kind) throw new SgpmError(failure.kind, failure.message);
    throw Object.assign(new Error(failure.message), failure);
  }

  async function* each(name: string, items: Iterable<unknown>): AsyncGenerator<unknown> {
    const pending = [];
    for (const argument of items) {
      signal?.throwIfAborted();
      pending.push(start(name, argument));
      if (pending.length > 2 * settings.threads) yield await result(pending.shift()!);
    }
    for (const task of pending) yield await result(task);
  }

  try {
    return await work({ each } as Pool<T>);
  } finally {
    signal?.removeEventListener('abort', stop);
    stop();
    await ended;
  }
}
