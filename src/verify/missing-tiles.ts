/** Compares a map with the tilesets of its slices, none of whose tiles may be missing. */
import { errorMessage } from '../errors.js';
import type { Reporter } from '../events.js';
import { MbtilesReader } from '../formats/mbtiles/reader.js';
import { unpackTile } from '../formats/mvt/compression.js';
import { hasFeatures } from '../formats/mvt/decode.js';
import type { Pacer } from '../formats/tileset/pacer.js';
import { tileAddress, tileId } from '../formats/pmtiles/tile-id.js';
import {
  MAX_ZOOM,
  type TileAddress,
  tileName,
  type TileReader,
  UnreadableTilesetError,
} from '../formats/tileset/tileset.js';
import { MalformedError } from '../formats/varint.js';
import { holdsTile, tilesInside, tilesTouching, WORLD } from '../geo/grid.js';
import { ComposedTile } from '../merge/compose/composed-tile.js';
import type { MergeJob, MergePart } from '../merge/merge-job.js';
import { Examples } from './examples.js';

export interface Comparison extends Pick<MergeJob, 'parts' | 'finishLayers'> {
  readonly map: TileReader;
  readonly tileCount: number;
  readonly reporter: Reporter;
  readonly pacer: Pacer;
}

/**
 * Returns the problems. The tiles at the seams are looked up. Those inside the slices are nearly all of a map, so they
 * are counted, and looked up only if the map has another number of them.
 */
export async function findMissingTiles(comparison: Comparison): Promise<string[]> {
  const { map, parts, reporter, pacer } = comparison;
  const progress = reporter.task('verify', 'Comparing with the slices', parts.length, 'slices');
  const [unreadable, missing] = [new Set<MergePart>(), new Map(parts.map((part) => [part, new Examples()]))];
  const read = async (part: MergePart, work: (reader: MbtilesReader) => unknown): Promise<void> => {
    if (pacer.isDue) await pacer.pause();
    const problem = unreadable.has(part) ? undefined : await withPart(part, work);
    if (!problem) return;
    unreadable.add(part);
    reporter.warn(`The map is not compared with ${part.path}: ${problem}`);
  };

  const seams: Float64Array[] = [];
  let expected = 0;
  for (const [index, part] of parts.entries()) {
    await read(part, (reader) => {
      const ids: number[] = [];
      for (let z = 0; z <= MAX_ZOOM; z++) {
        const { inside, others } = reader.survey(
          z,
          tilesInside(part.rect ?? WORLD, z),
          tilesTouching(part.rect ?? WORLD, z),
        );
        expected += inside;
        for (const { x, y } of others) ids.push(tileId(z, x, y));
      }
      seams.push(Float64Array.from(ids));
    });
    progress.update(index + 1);
  }

  for (const id of distinct(seams)) {
    const tile = tileAddress(id);
    if (pacer.isDue) await pacer.pause();
    if (map.readTile(tile.z, tile.x, tile.y)) expected++;
    else for (const part of await partsThatShow(tile, comparison, read)) missing.get(part)!.add(tileName(tile));
  }

  for (const part of expected === comparison.tileCount ? [] : parts) {
    await read(part, async (reader) => {
      for (const { z, x, y, data } of reader.tiles()) {
        if (pacer.isDue) await pacer.pause();
        const isLost = holdsTile(tilesInside(part.rect ?? WORLD, z), x, y) && !map.readTile(z, x, y);
        if (isLost && hasFeatures(unpackTile(data))) missing.get(part)!.add(tileName({ z, x, y }));
      }
    });
  }
  progress.finish();
  return [...missing].flatMap(([{ path }, { count, text }]) =>
    count > 0 ? `${count} tile(s) of ${path} are missing, such as ${text}.` : [],
  );
}

/** Returns why the tileset cannot be read, if it cannot. */
async function withPart({ path }: MergePart, work: (reader: MbtilesReader) => unknown): Promise<string | undefined> {
  let reader: MbtilesReader | undefined;
  try {
    await work((reader = new MbtilesReader(path)));
    return undefined;
  } catch (error) {
    if (error instanceof MalformedError || (error instanceof UnreadableTilesetError && error.path === path))
      return errorMessage(error);
    throw error;
  } finally {
    reader?.close();
  }
}

function distinct(lists: readonly Float64Array[]): Float64Array {
  const all = new Float64Array(lists.reduce((sum, { length }) => sum + length, 0));
  lists.reduce((at, list) => (all.set(list, at), at + list.length), 0);
  return all.sort().filter((id, at) => id !== all[at - 1]);
}

/** Composing and finishing can leave nothing of a tile. Returns the parts that have it, unless they do. */
async function partsThatShow(
  tile: TileAddress,
  { parts, finishLayers }: Comparison,
  read: (part: MergePart, work: (reader: MbtilesReader) => void) => Promise<void>,
): Promise<MergePart[]> {
  const [composed, holders] = [new ComposedTile(tile, []), [] as MergePart[]];
  for (const part of parts.filter(({ rect }) => holdsTile(tilesTouching(rect ?? WORLD, tile.z), tile.x, tile.y))) {
    await read(part, (reader) => {
      const stored = reader.readTile(tile.z, tile.x, tile.y);
      if (!stored) return;
      composed.add(stored, part.rect);
      holders.push(part);
    });
  }
  return composed.finish((layers) => finishLayers?.(layers, tile.z) ?? layers) ? holders : [];
}
