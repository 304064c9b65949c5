/** Asks a profile which of some relations it would draw, with one short run of tilemaker on stand-ins for them. */
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import type { Bounds } from '../geo/grid.js';
import { PROBE_FILE, PROBE_SHIMS } from './lua/shims.js';
import { makeFeed } from '../render/render-slice.js';
import { type RenderContext, runTilemaker, TilemakerFailure } from './run.js';

const BOX: Bounds = [0, 0, 0.001, 0.001];

/** It draws next to nothing. A high base zoom costs minutes even without data. */
export const TRIAL_DRAWING = { view: BOX, bbox: BOX, settings: { minzoom: 0, maxzoom: 0, basezoom: 6 } } as const;

/**
 * Returns, by a relation's ID, the functions that the script called for it which draw it, measure it or read its
 * parents. Returns undefined if the script fails, and so says nothing.
 */
export async function probeProfile(
  context: RenderContext,
  standIns: Uint8Array,
): Promise<Map<number, Set<string>> | undefined> {
  const scratchDir = mkdtempSync(path.join(context.scratchDir, 'probe-'));
  const own = { ...context, spec: { ...context.spec, sources: [] }, scratchDir, shims: PROBE_SHIMS };
  try {
    const pbfPath = path.join(scratchDir, 'stand-ins.osm.pbf');
    writeFileSync(pbfPath, standIns);
    const feed = await makeFeed(own, { pbfPath, nodes: 4 });
    const notes = path.join(path.dirname(await runTilemaker(own, { ...TRIAL_DRAWING, feed })), PROBE_FILE);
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
