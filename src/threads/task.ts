import { withPool } from './pool.js';

/**
 * Calls one function of a module, which is named by its path under `src/`. Unless its input is small, it runs in a
 * process of its own, so that the main thread stays free and all the memory comes back.
 */
export function runTask<Module extends Record<Name, (job: never) => unknown>, Name extends string>(
  module: string,
  name: Name,
  job: Parameters<Module[Name]>[0],
  work: { inputBytes: number; signal?: AbortSignal },
): Promise<ReturnType<Module[Name]>> {
  return withPool<Record<string, (job: never, nothing: undefined) => unknown>, ReturnType<Module[Name]>>(
    { module, shared: job, threads: 1, youngMb: 48, ...work },
    async (pool) => (await pool.each(name, [undefined]).next()).value,
  );
}
