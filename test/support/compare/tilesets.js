/** Compares what two tilesets of any format draw. Memory does not grow with the number of tiles. */
import { ContentCache } from '../../../dist/src/formats/tileset/content-cache.js';
import { openTileset } from '../../../dist/src/formats/tileset/open.js';
import { Pacer } from '../../../dist/src/formats/tileset/pacer.js';
import { tileName } from '../../../dist/src/formats/tileset/tileset.js';
import { MalformedError } from '../../../dist/src/formats/varint.js';
import { judgeTile } from './judge-tile.js';

const FAULTS = ['lost', 'extra', 'moved'];
const MAX_EXAMPLES = 4;
const NO_TILE = Buffer.alloc(0);
const SAME = { same: true };

/**
 * Counts the tiles by verdict. A tile that one side lacks counts as empty there.
 * - `same`: the same features, vertex for vertex
 * - `close`: for each layer and set of attributes as many points, and the same length and area, in the same place
 * - `lost`, `extra`: the candidate draws less, or more
 * - `moved`: it draws as much, but elsewhere
 *
 * `samplePerZoom` judges at most that many tiles of each zoom, and the same ones every time. `minZoom` passes over the
 * lower zooms, and `ignores` over the features whose layer, type and attributes it matches.
 */
export async function compareTilesets(referencePath, candidatePath, { samplePerZoom, ...options } = {}) {
  const tally = new Tally(options);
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

async function compareAll(reference, candidate, tally) {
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
async function compareSample(reference, candidate, size, tally) {
  const pacer = new Pacer();
  const zooms = [];
  const lowest = (tiles) => [...tiles].sort(([, a], [, b]) => scatter(a) - scatter(b)).slice(0, size);
  for (const tileset of [reference, candidate]) {
    for (const tile of tileset.tiles()) {
      const zoom = (zooms[tile.z] ??= { ceiling: Infinity, tiles: new Map() });
      if (scatter(tile) <= zoom.ceiling) zoom.tiles.set(tileName(tile), { z: tile.z, x: tile.x, y: tile.y });
      if (zoom.tiles.size > 2 * size) {
        const kept = lowest(zoom.tiles);
        zooms[tile.z] = { ceiling: scatter(kept.at(-1)[1]), tiles: new Map(kept) };
      }
      if (pacer.isDue) await pacer.pause();
    }
  }
  for (const [, tile] of zooms.flatMap(({ tiles }) => lowest(tiles))) {
    tally.add(tile, reference.readTile(tile.z, tile.x, tile.y), candidate.readTile(tile.z, tile.x, tile.y));
    if (pacer.isDue) await pacer.pause();
  }
}

function scatter({ x, y }) {
  const mixed = Math.imul(Math.imul(x, 0x9e3779b1) ^ y, 0x85ebca6b);
  return Math.imul(mixed ^ (mixed >>> 15), 0xc2b2ae35) >>> 0;
}

class Tally {
  result = { tiles: 0, same: 0, close: 0, lost: 0, extra: 0, moved: 0, examples: [] };
  #verdicts = new ContentCache();

  constructor(options) {
    this.options = options;
  }

  add(tile, reference = NO_TILE, candidate = NO_TILE) {
    if (tile.z < this.options.minZoom) return;
    const verdict = reference.equals(candidate) ? SAME : this.#judge(reference, candidate);
    const { result } = this;
    result.tiles++;
    if (verdict.same) result.same++;
    else if (!FAULTS.some((fault) => verdict[fault])) result.close++;
    for (const fault of FAULTS) {
      if (!verdict[fault]) continue;
      result[fault]++;
      if (result[fault] <= MAX_EXAMPLES) result.examples.push(`${fault} ${tileName(tile)} ${verdict[fault]}`);
    }
  }

  #judge(reference, candidate) {
    const pair = Buffer.concat([Buffer.from(`${reference.length} `), reference, candidate]);
    return this.#verdicts.get(pair, () => {
      try {
        return judgeTile(reference, candidate, this.options.ignores);
      } catch (error) {
        if (error instanceof MalformedError) return { same: false, lost: `one side does not decode: ${error.message}` };
        throw error;
      }
    });
  }
}
