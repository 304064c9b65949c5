/** Compares what two tilesets of any format draw. Memory does not grow with the number of tiles. */
import { ContentCache } from '../formats/tileset/content-cache.js';
import { openTileset, type Tileset } from '../formats/tileset/open.js';
import { Pacer } from '../formats/tileset/pacer.js';
import { type TileAddress, tileName } from '../formats/tileset/tileset.js';
import { MalformedError } from '../formats/varint.js';
import { judgeTile, type Verdict } from './judge-tile.js';

export interface Comparison {
  /** How many were judged. A tile that one side lacks counts as empty there. */
  tiles: number;
  /** The same features, vertex for vertex. */
  same: number;
  /** Per layer and set of attributes: as many points, and the same length and area but for simplification. */
  close: number;
  /** The candidate draws less. */
  lost: number;
  /** The candidate draws more. A tile can be both lost and extra. */
  extra: number;
  examples: string[];
}

export interface CompareOptions {
  /** Judge at most this many tiles of each zoom. The choice is the same every time. */
  readonly samplePerZoom?: number;
}

const MAX_EXAMPLES = 10;
const NO_TILE = Buffer.alloc(0);
const SAME: Verdict = { same: true };

export async function compareTilesets(
  referencePath: string,
  candidatePath: string,
  { samplePerZoom }: CompareOptions = {},
): Promise<Comparison> {
  const tally = new Tally();
  const reference = await openTileset(referencePath);
  try {
    const candidate = await openTileset(candidatePath);
    try {
      if (samplePerZoom) await compareSample(reference, candidate, samplePerZoom, tally);
      else await compareAll(reference, candidate, tally);
    } finally {
      candidate.close();
    }
  } finally {
    reference.close();
  }
  return tally.result;
}

async function compareAll(reference: Tileset, candidate: Tileset, tally: Tally): Promise<void> {
  const pacer = new Pacer();
  let shared = 0;
  for (const tile of reference.tiles()) {
    const other = candidate.readTile(tile.z, tile.x, tile.y);
    if (other) shared++;
    tally.add(tile, tile.data, other);
    if (pacer.isDue) await pacer.pause();
  }
  // Counting is much cheaper than looking each tile up again.
  let unseen = candidate.countTiles() - shared;
  for (const tile of candidate.tiles()) {
    if (unseen <= 0) break;
    if (!reference.readTile(tile.z, tile.x, tile.y)) {
      tally.add(tile, undefined, tile.data);
      unseen--;
    }
    if (pacer.isDue) await pacer.pause();
  }
}

/** The sample is the addresses with the lowest hashes on either side. */
async function compareSample(reference: Tileset, candidate: Tileset, size: number, tally: Tally): Promise<void> {
  const pacer = new Pacer();
  const zooms: { ceiling: number; tiles: Map<string, TileAddress> }[] = [];
  const lowest = (tiles: Map<string, TileAddress>): [string, TileAddress][] =>
    [...tiles].sort(([, a], [, b]) => scatter(a) - scatter(b)).slice(0, size);
  for (const tileset of [reference, candidate]) {
    for (const tile of tileset.tiles()) {
      const zoom = (zooms[tile.z] ??= { ceiling: Infinity, tiles: new Map() });
      if (scatter(tile) <= zoom.ceiling) zoom.tiles.set(tileName(tile), { z: tile.z, x: tile.x, y: tile.y });
      if (zoom.tiles.size > 2 * size) {
        const kept = lowest(zoom.tiles);
        zooms[tile.z] = { ceiling: scatter(kept.at(-1)![1]), tiles: new Map(kept) };
      }
      if (pacer.isDue) await pacer.pause();
    }
  }
  for (const [, tile] of zooms.flatMap(({ tiles }) => lowest(tiles))) {
    tally.add(tile, reference.readTile(tile.z, tile.x, tile.y), candidate.readTile(tile.z, tile.x, tile.y));
    if (pacer.isDue) await pacer.pause();
  }
}

function scatter({ x, y }: TileAddress): number {
  const mixed = Math.imul(Math.imul(x, 0x9e3779b1) ^ y, 0x85ebca6b);
  return Math.imul(mixed ^ (mixed >>> 15), 0xc2b2ae35) >>> 0;
}

class Tally {
  readonly result: Comparison = { tiles: 0, same: 0, close: 0, lost: 0, extra: 0, examples: [] };
  readonly #verdicts = new ContentCache<Verdict>();

  add(tile: TileAddress, reference: Buffer = NO_TILE, candidate: Buffer = NO_TILE): void {
    const verdict = reference.equals(candidate) ? SAME : this.#judge(reference, candidate);
    const { result } = this;
    result.tiles++;
    if (verdict.same) result.same++;
    else if (!verdict.lost && !verdict.extra) result.close++;
    for (const fault of ['lost', 'extra'] as const) {
      if (!verdict[fault]) continue;
      result[fault]++;
      if (result.examples.length < MAX_EXAMPLES) result.examples.push(`${fault} ${tileName(tile)} ${verdict[fault]}`);
    }
  }

  #judge(reference: Buffer, candidate: Buffer): Verdict {
    const pair = Buffer.concat([Buffer.from(`${reference.length} `), reference, candidate]);
    return this.#verdicts.get(pair, () => {
      try {
        return judgeTile(reference, candidate);
      } catch (error) {
        if (error instanceof MalformedError) return { same: false, lost: `one side does not decode: ${error.message}` };
        throw error;
      }
    });
  }
}
