/** Asks a profile which of some relations it would draw, with one short run of tilemaker on stand-ins for them. */
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { WORLD_BOUNDS } from '../geo/grid.js';
import { makeFeed } from './feed/make-feed.js';
import { PROBE_FILE, PROBE_SHIMS } from './lua/shims.js';
import { runScript, type ScriptContext, TilemakerFailure } from './run.js';

/**
 * Returns, by a relation's ID, the functions that the script called for it which draw it, measure it or read its
 * parents. Returns undefined if the script fails, and so says nothing.
 */
export async function probeProfile(
  context: ScriptContext,
  standIns: Uint8Array,
): Promise<Map<number, Set<string>> | undefined> {
  const scratchDir = mkdtempSync(path.join(context.scratchDir, 'probe-'));
  const own = { ...context, spec: { ...context.spec, sources: [] }, scratchDir, shims: PROBE_SHIMS };
  try {
    const pbfPath = path.join(scratchDir, 'stand-ins.osm.pbf');
    writeFileSync(pbfPath, standIns);
    const feed = await makeFeed(own, { pbfPath, nodes: 4 }, WORLD_BOUNDS);
    const notes = path.join(await runScript(own, { feed }), PROBE_FILE);
    const calls = new Map<number, Set<string>>();
    for (const [, id, name] of (existsSync(notes) ? readFileSync(notes, 'latin1') : '').matchAll(/^(\d+) (\w+)$/gm))
      calls.set(Number(id), (calls.get(Number(id)) ?? new Set<string>()).add(name));
    return calls;
  } catch (error) {
    if (error instanceof TilemakerFailure) return undefined;
    throw error;
  } finally {
    rmSync(scratchDir, { recursive: true, force: true });
  }
}
