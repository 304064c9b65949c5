import type { Config } from '../config/config.js';
import { SgpmError } from '../errors.js';
import { detectFreeMemoryMb } from '../runtime/memory.js';

/** Below this, tilemaker has no room for data beside what it needs to start. */
export const MIN_RAM_MB = 512;

/** sgpm's main thread while tools run. */
export const OWN_MB = 110;
/** sgpm takes this share of the free memory. The rest is for the page cache and for other programs. */
const DETECTED_SHARE = 0.85;

/** The part of `--ram` that is left for threads and tools. */
export async function workMemoryMb({ maxRamMb }: Config): Promise<number> {
  if (maxRamMb >= MIN_RAM_MB) return maxRamMb - OWN_MB;
  if (maxRamMb > 0) throw new SgpmError('memory', `--ram ${maxRamMb} is too small. The minimum is ${MIN_RAM_MB} MB.`);
  const freeMb = (await detectFreeMemoryMb()) + Math.floor(process.memoryUsage.rss() / 2 ** 20);
  if (freeMb < MIN_RAM_MB)
    throw new SgpmError('memory', `Only ${freeMb} MB of memory is free. The minimum is ${MIN_RAM_MB} MB.`);
  return Math.max(MIN_RAM_MB, Math.floor(freeMb * DETECTED_SHARE)) - OWN_MB;
}
