/** The second phase: each tile that several parts have a say in is made of their fragments, read one at a time. */
import { getHeapStatistics } from 'node:v8';
import { SgpmError } from '../errors.js';
import { unpackTile } from '../formats/mvt/compression.js';
import { decodeTile } from '../formats/mvt/decode.js';
import { ContentCache } from '../formats/tileset/content-cache.js';
import { type TileAddress, tileName } from '../formats/tileset/tileset.js';
import { MalformedError } from '../formats/varint.js';
import { intersectRects, rectArea, tileRect } from '../geo/grid.js';
import { ComposedTile, packLayers } from './compose/composed-tile.js';
import { FINISHING_BYTES } from './compose/portions.js';
import { DamagedPartError } from './damaged-part.js';
import type { MergeRun } from './merge-run.js';

/** The damage is in the merge's own copy by now, so the merge cannot be carried on. */
export class DamagedFragmentError extends DamagedPartError {}

/** With `consumeParts`, the space of composed fragments is given back this many times. */
const LOW_DISK_CHECKPOINTS = 32;

export async function composeTiles(run: MergeRun): Promise<void> {
  const { job, state, pacer } = run;
  const waiting = state.countWaiting();
  if (waiting.tiles === 0) return;
  const progress = job.reporter.task('merge', 'Joining tiles at the seams', waiting.tiles, 'tiles');
  const stepBytes = job.consumeParts ? Math.max(2 ** 18, waiting.sizeBytes / LOW_DISK_CHECKPOINTS) : Infinity;
  const finished: ContentCache<Buffer | undefined>[] = [];
  let [done, unsavedBytes] = [0, 0];
  for (let tile = state.firstWaitingTile(); tile; tile = state.firstWaitingTile()) {
    const parts = state.partsOf(tile);
    const { z } = tile;
    const agreed = agreedTile(run, tile, parts);
    const data = !agreed
      ? await compose(run, tile, parts)
      : !job.finishLayers
        ? agreed
        : (finished[z] ??= new ContentCache()).get(agreed, () =>
            packLayers(job.finishLayers!(decodeTile(unpackTile(agreed)), z)),
          );
    if (data) run.put({ ...tile, count: 1, data });
    state.dropFragments(tile);
    unsavedBytes += data?.length ?? 0;
    if (run.isCheckpointDue || unsavedBytes >= stepBytes) {
      run.checkpoint();
      unsavedBytes = 0;
    }
    progress.update(++done);
    if (pacer.isDue) await pacer.pause();
  }
  run.checkpoint();
  progress.finish();
}

/** The tile, when all who have a say in it have the same bytes, as they do in open ocean. */
function agreedTile({ job, state }: MergeRun, tile: TileAddress, parts: readonly number[]): Buffer | undefined {
  const whole = tileRect(tile.z, tile.x, tile.y);
  const areas = parts.map((part) => rectArea(intersectRects(job.parts[part].rect ?? whole, whole)!));
  if (areas.reduce((sum, area) => sum + area) < rectArea(whole)) return undefined;
  const first = state.readFragment(tile, parts[0]);
  return parts.slice(1).every((part) => state.readFragment(tile, part).equals(first)) ? first : undefined;
}

async function compose(run: MergeRun, tile: TileAddress, parts: readonly number[]): Promise<Buffer | undefined> {
  const composed = new ComposedTile(tile, run.job.featureLimits);
  const roomBytes = Math.min(run.job.memoryMb * 2 ** 20, getHeapStatistics().heap_size_limit) - FINISHING_BYTES;
  for (const part of parts) {
    const { path, rect } = run.job.parts[part];
    try {
      composed.add(run.state.readFragment(tile, part), rect);
    } catch (error) {
      if (!(error instanceof MalformedError)) throw error;
      throw new DamagedFragmentError(path, `tile ${tileName(tile)} cannot be read: ${error.message}`);
    }
    if (composed.heldBytes > roomBytes) {
      const cures = 'Raise --ram, or let the profile draw less at this zoom. Finished work is kept.';
      throw new SgpmError('memory', `Tile ${tileName(tile)} holds too many features for the memory. ${cures}`);
    }
    if (run.pacer.isDue) await run.pacer.pause();
  }
  return composed.finish((layers) => run.job.finishLayers?.(layers, tile.z) ?? layers);
}
