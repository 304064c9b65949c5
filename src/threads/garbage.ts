/** V8 lets 32 MB of young buffers and 64 MB of old ones wait to be collected, in each thread. They count for `--ram`. */
import { getHeapStatistics, setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

/** A full collection costs far more than one of the young objects, so it waits for more. */
const YOUNG_BYTES = 4 * 2 ** 20;
const OLD_BYTES = 8 * 2 ** 20;

let collect: NodeJS.GCFunction | undefined = globalThis.gc;
/** The least that buffers have taken since the last full collection. */
let leastBytes = Infinity;

/** Loops that leave large buffers behind call this. */
export function limitGarbage(): void {
  if (grownBytes() <= YOUNG_BYTES) return;
  collect ??= borrowCollector();
  // Buffers are freed in the background, and only the next collection waits for that.
  collect({ type: 'minor' });
  collect({ type: 'minor' });
  if (grownBytes() <= OLD_BYTES) return;
  collect();
  collect({ type: 'minor' });
  leastBytes = Infinity;
}

function grownBytes(): number {
  const { arrayBuffers } = process.memoryUsage();
  leastBytes = Math.min(leastBytes, arrayBuffers);
  return arrayBuffers - leastBytes;
}

/** Serves the main thread. The flag is shared by all threads, so a pool's process starts with it instead. */
function borrowCollector(): NodeJS.GCFunction {
  setFlagsFromString('--expose-gc');
  const borrowed = runInNewContext('gc') as NodeJS.GCFunction;
  setFlagsFromString('--no-expose-gc');
  return borrowed;
}

/** V8 lets the heap grow to several times what is alive in it. This allows half as much again, and this much more. */
const HEAP_SLACK_BYTES = 16 * 2 ** 20;
let aliveBytes = 0;

/** Work that builds up a large structure of small objects calls this between its steps. */
export function limitHeap(): void {
  const { used_heap_size: usedBytes } = getHeapStatistics();
  aliveBytes = Math.min(aliveBytes, usedBytes);
  if (usedBytes < 1.5 * aliveBytes + HEAP_SLACK_BYTES) return;
  (collect ??= borrowCollector())();
  aliveBytes = getHeapStatistics().used_heap_size;
}
