import path from 'node:path';
import { type FailureKind, SgpmError } from '../errors.js';
import { PACKAGE_ROOT } from '../package-root.js';

/** What one decoding thread needs at most, with the largest blocks that the format allows in practice. */
export const THREAD_MEMORY_MB = 200;

/** A module of tasks. Each takes the pool's shared value and an argument of its own. */
type Tasks = Record<string, (shared: never, argument: never) => unknown>;

export interface PoolOptions {
  /** The module's path under `src/`. Threads always load the compiled one. */
  readonly module: string;
  readonly shared: unknown;
  readonly threads: number;
  readonly signal?: AbortSignal;
}

export interface TaskFailure {
  readonly message: string;
  readonly stack?: string;
  readonly kind?: FailureKind;
  readonly code?: string;
}

export interface Pool<T extends Tasks> {
  /** Runs a task for each argument and yields the results in order. Few run ahead, so results never pile up. */
  each<Name extends keyof T>(name: Name, items: Iterable<Parameters<T[Name]>[1]>): AsyncGenerator<ReturnType<T[Name]>>;
}

export function threadsWithin(memoryMb: number, threads: number): number {
  return Math.max(1, Math.min(threads, Math.floor(memoryMb / THREAD_MEMORY_MB)));
}

/** Lends worker threads to `work`. They end with it, which gives their memory back for the next stage. */
export async function withPool<T extends Tasks, R>(
  options: PoolOptions,
  work: (pool: Pool<T>) => Promise<R>,
): Promise<R> {
  const { Piscina } = await import('piscina');
  const compiled = path.join(PACKAGE_ROOT, 'dist', 'src');
  const piscina = new Piscina({
    filename: path.join(compiled, 'threads', 'worker.js'),
    workerData: { module: path.join(compiled, options.module), shared: options.shared },
    minThreads: 0,
    maxThreads: options.threads,
    idleTimeout: 60_000,
    recordTiming: false,
    resourceLimits: { maxYoungGenerationSizeMb: 6 },
  });
  const stop = (): void => void piscina.destroy();
  options.signal?.addEventListener('abort', stop);

  async function result(pending: Promise<{ value?: unknown; failure?: TaskFailure }>): Promise<unknown> {
    const { value, failure } = await pending.finally(() => options.signal?.throwIfAborted());
    if (!failure) return value;
    if (failure.kind) throw new SgpmError(failure.kind, failure.message);
    throw Object.assign(new Error(failure.message), { code: failure.code, stack: failure.stack });
  }

  async function* each(name: string, items: Iterable<unknown>): AsyncGenerator<unknown> {
    const pending = [];
    for (const argument of items) {
      options.signal?.throwIfAborted();
      const task = piscina.run({ name, argument });
      task.catch(() => {}); // It is reported when its turn comes, or dropped after an earlier failure.
      pending.push(task);
      if (pending.length > 2 * options.threads) yield await result(pending.shift()!);
    }
    for (const task of pending) yield await result(task);
  }

  try {
    return await work({ each } as Pool<T>);
  } finally {
    options.signal?.removeEventListener('abort', stop);
    await piscina.destroy();
  }
}
