import { gzipSync } from 'node:zlib';

/** The work below takes this long on the machine that the cost figures come from. */
const REFERENCE_MS = 5;
const TRIES = 5;

let slowness: number | undefined;

/** Times a little compressing and sorting. Returns how many times slower this machine is than that of the cost figures. */
export function machineSlowness(): number {
  if (slowness) return slowness;
  const numbers = Uint32Array.from({ length: 2 ** 15 }, (_, at) => (Math.imul(at, at) * 0x9e3779b1) >>> 20);
  const times = Array.from({ length: TRIES }, () => {
    const [startedAt, usage] = [performance.now(), process.cpuUsage()];
    gzipSync(numbers);
    numbers.toSorted();
    // Another program can lengthen the first of these, and this process's other threads the second.
    const { user, system } = process.cpuUsage(usage);
    return Math.min(performance.now() - startedAt, (user + system) / 1000 || Infinity);
  });
  return (slowness = Math.max(0.25, Math.min(8, Math.min(...times) / REFERENCE_MS)));
}
