import type { Config } from '../config/config.js';
import { SgpmError } from '../errors.js';
import { type Reporter, SILENT } from '../events.js';
import { detectFreeMemoryMb } from '../runtime/memory.js';

/** Below this, tilemaker has no room for data beside what it needs to start. */
export const MIN_RAM_MB = 512;

/** sgpm's main thread takes this while tools run, with the planet's count of slices and its sea. */
export const OWN_MB = 160;
/** sgpm leaves this share of the free memory to the page cache and to other programs. */
const SPARE_SHARE = 0.15;
/** A user who asks for more may have all but this much. */
const MOST_SPARE_MB = 300;

/** Returns the part of `--ram` that is left for threads and tools. */
export async function workMemoryMb({ maxRamMb }: Config, reporter: Reporter = SILENT): Promise<number> {
  const freeMb = (await detectFreeMemoryMb()) + Math.floor(process.memoryUsage.rss() / 2 ** 20);
  const ramMb = chooseRamMb(maxRamMb, freeMb);
  if (ramMb < maxRamMb)
    reporter.warn(
      `--ram ${maxRamMb} is lowered to ${ramMb} MB, because ${freeMb} MB of memory is free here and the system needs some of it.`,
    );
  return ramMb - OWN_MB;
}

/** `askedMb` is 0 where the user has left it open. `freeMb` is what the machine and the cgroups allow. */
export function chooseRamMb(askedMb: number, freeMb: number): number {
  if (askedMb > 0 && askedMb < MIN_RAM_MB)
    throw new SgpmError('memory', `--ram ${askedMb} is too small. The minimum is ${MIN_RAM_MB} MB.`);
  if (askedMb === 0 && freeMb < MIN_RAM_MB)
    throw new SgpmError('memory', `Only ${freeMb} MB of memory is free. The minimum is ${MIN_RAM_MB} MB.`);
  const spareMb = Math.ceil(freeMb * SPARE_SHARE);
  const ramMb = askedMb === 0 ? freeMb - spareMb : Math.min(askedMb, freeMb - Math.min(spareMb, MOST_SPARE_MB));
  return Math.max(MIN_RAM_MB, ramMb);
}
