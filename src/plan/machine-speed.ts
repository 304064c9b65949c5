import { gzipSync } from 'node:zlib';

/** One try takes this long on the machine that the cost figures come from. */
const REFERENCE_MS = 5;
const LEAST_TRIES = 5;
/** A shared core changes its speed from second to second, so longer work gets a longer test. */
const TRIES_PER_WORK_SECOND = 1;
const MOST_TRIES = 400;

const times: number[] = [];

function timeOneTry(numbers: Uint32Array): number {
  const [startedAt, usage] = [performance.now(), process.cpuUsage()];
  gzipSync(numbers);
  numbers.toSorted();
  // Another program can lengthen the first of these, and this process's other threads the second.
  const { user, system } = process.cpuUsage(usage);
  return Math.min(performance.now() - startedAt, (user + system) / 1000 || Infinity);
}

/** Times a little compressing and sorting. Returns how many times slower this machine is than that of the cost figures. */
export function machineSlowness(workSeconds: number): number {
  const numbers = Uint32Array.from({ length: 2 ** 15 }, (_, at) => (Math.imul(at, at) * 0x9e3779b1) >>> 20);
  const tries = Math.min(MOST_TRIES, Math.max(LEAST_TRIES, TRIES_PER_WORK_SECOND * workSeconds));
  while (times.length < tries) times.push(timeOneTry(numbers));
  // The slowest one is the first, or met a garbage collection.
  const meanMs = (times.reduce((sum, ms) => sum + ms, 0) - Math.max(...times)) / (times.length - 1);
  return Math.max(0.25, Math.min(8, meanMs / REFERENCE_MS));
}
