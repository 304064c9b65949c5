import { openRuntime } from '../runtime/open.js';
import type { Runtime, RuntimeOptions } from '../runtime/runtime.js';
import { traitsOf } from './versions.js';

/** Finds the tools, and refuses a tilemaker that sgpm does not know how to run. */
export async function openTilemaker(options: RuntimeOptions): Promise<Runtime> {
  const runtime = await openRuntime(options);
  traitsOf(runtime.versions.tilemaker);
  return runtime;
}
