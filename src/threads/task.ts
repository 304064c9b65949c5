import { pathToFileURL } from 'node:url';
import { compiledPath, withPool } from './pool.js';

/** Work on less than this is over sooner than a process starts, and takes no memory worth giving back. */
const SMALL_INPUT_BYTES = 256 * 2 ** 10;

/**
 * Calls one function of a module, which is named by its path under `src/`. Unless its input is small, it runs in a
 * process of its own, so that the main thread stays free and all the memory comes back.
 */
export async function runTask<Module extends Record<Name, (job: never) => unknown>, Name extends string>(
  module: string,
  name: Name,
  job: Parameters<Module[Name]>[0],
  { inputBytes, signal }: { inputBytes: number; signal?: AbortSignal },
): Promise<ReturnType<Module[Name]>> {
  if (inputBytes < SMALL_INPUT_BYTES) return (await import(pathToFileURL(compiledPath(module)).href))[name](job);
  return withPool<Record<string, (job: never, nothing: undefined) => unknown>, ReturnType<Module[Name]>>(
    { module, shared: job, threads: 1, youngMb: 48, signal },
    async (pool) => (await pool.each(name, [undefined]).next()).value,
  );
}
