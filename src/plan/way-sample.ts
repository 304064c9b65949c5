/**
 * Counts ways by place without locating them. A sample of the nodes is chosen by their IDs alone, so a way can tell
 * which of its nodes are in it. Each of those gets its share of the way.
 */
import { type Columns, withRoom } from '../formats/osm-pbf/columns.js';
import { NO_LOCATION } from '../formats/osm-pbf/decode-block.js';
import { IdSearch } from '../formats/osm-pbf/id-search.js';
import { cellX, cellY } from '../geo/cell-of.js';
import { CellCounts, cellKey, type CountList } from './cell-counts.js';

/** A slice of the planet gets over a thousand of them, which counts its ways to within a few percent. */
export const MAX_SAMPLED_NODES = 2 ** 21;
/** Ranks go up to 2^30, so at first every sixteenth node is sampled. */
const FIRST_THRESHOLD = 2 ** 26;
const THINNING = 0.75;

/** The nodes of the sample are those whose rank is below a threshold. Any run of IDs gets its fair share of them. */
function rankOf(id: number): number {
  return Math.imul(id, 0x9e3779b1) >>> 2;
}

/** It has the ID of each sampled node with its cell, or that of each sampled way node with its share of the way. */
export class Sampled {
  ids = new Float64Array(0);
  values = new Float64Array(0);
  count = 0;

  constructor(private readonly threshold: number) {}

  addNodes({ count, ids, lons, lats }: Columns): void {
    for (let node = 0; node < count; node++) {
      if (rankOf(ids[node]) < this.threshold && lats[node] !== NO_LOCATION && lons[node] !== NO_LOCATION)
        this.#add(ids[node], cellKey(cellX(lons[node]), cellY(lats[node])));
    }
  }

  addWays({ count, refStarts, refs }: Columns): void {
    for (let way = 0; way < count; way++) {
      for (let ref = refStarts[way]; ref < refStarts[way + 1]; ref++)
        if (rankOf(refs[ref]) < this.threshold) this.#add(refs[ref], 1 / (refStarts[way + 1] - refStarts[way]));
    }
  }

  list(): SampleList {
    return { ids: this.ids.slice(0, this.count), values: this.values.slice(0, this.count) };
  }

  #add(id: number, value: number): void {
    if (this.count === this.ids.length)
      [this.ids, this.values] = [withRoom(this.ids, this.count + 1), withRoom(this.values, this.count + 1)];
    this.ids[this.count] = id;
    this.values[this.count++] = value;
  }
}

export type SampleList = Pick<Sampled, 'ids' | 'values'>;

/** Takes all nodes in the order of their IDs, and then the ways. It thins the sample whenever that is full. */
export class WaySample {
  threshold = FIRST_THRESHOLD;
  readonly #ids: Float64Array;
  readonly #cells: Uint32Array;
  readonly #ways: Float32Array;
  #count = 0;
  #search?: IdSearch;

  constructor(maxNodes: number) {
    this.#ids = new Float64Array(maxNodes);
    this.#cells = new Uint32Array(maxNodes);
    this.#ways = new Float32Array(maxNodes);
  }

  addNodes({ ids, values }: SampleList): void {
    for (let index = 0; index < ids.length; index++) {
      while (this.#count === this.#ids.length) this.#thin();
      this.#keep(ids[index], values[index]);
    }
  }

  addWays({ ids, values }: SampleList): void {
    for (let index = 0; index < ids.length; index++) {
      const node = (this.#search ??= new IdSearch(this.#ids.subarray(0, this.#count))).find(ids[index]);
      if (node >= 0) this.#ways[node] += values[index];
    }
  }

  /** The counts add up to `wayCount`. Returns undefined if no way has met the sample. */
  list(wayCount: number): CountList | undefined {
    const [ways, cells] = [this.#ways.subarray(0, this.#count), new CellCounts()];
    const sampled = ways.reduce((sum, share) => sum + share, 0);
    ways.forEach((share, node) => share > 0 && cells.add(this.#cells[node] | 0, (share * wayCount) / sampled));
    return sampled > 0 ? cells.list() : undefined;
  }

  #keep(id: number, cell: number): void {
    if (rankOf(id) >= this.threshold) return;
    this.#ids[this.#count] = id;
    this.#cells[this.#count++] = cell;
  }

  #thin(): void {
    const count = this.#count;
    [this.threshold, this.#count] = [Math.floor(this.threshold * THINNING), 0];
    for (let node = 0; node < count; node++) this.#keep(this.#ids[node], this.#cells[node]);
  }
}
