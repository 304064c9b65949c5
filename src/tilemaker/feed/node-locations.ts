import type { Columns } from '../../formats/osm-pbf/columns.js';
import { NO_LOCATION } from '../../formats/osm-pbf/decode-block.js';
import { IdSearch } from '../../formats/osm-pbf/id-search.js';

/** Where a slice's nodes are, in 16 bytes each. All nodes are added before the first way is located. */
export class NodeLocations {
  readonly #ids: Float64Array;
  readonly #lats: Int32Array;
  readonly #lons: Int32Array;
  #count = 0;
  #search?: IdSearch;

  constructor(nodeCount: number) {
    this.#ids = new Float64Array(nodeCount);
    this.#lats = new Int32Array(nodeCount);
    this.#lons = new Int32Array(nodeCount);
  }

  add({ count, ids, lats, lons }: Columns): void {
    this.#ids.set(ids.subarray(0, count), this.#count);
    this.#lats.set(lats.subarray(0, count), this.#count);
    this.#lons.set(lons.subarray(0, count), this.#count);
    this.#count += count;
  }

  /** Gives ways the locations of their nodes, and drops the references to nodes that have none. */
  locate(ways: Columns): void {
    const search = (this.#search ??= new IdSearch(this.#ids.subarray(0, this.#count)));
    ways.reserveLocations(ways.refCount);
    const { count, refStarts, refs, lats, lons } = ways;
    const [nodeLats, nodeLons] = [this.#lats, this.#lons];
    for (let way = 0, ref = 0, kept = 0; way < count; refStarts[++way] = kept) {
      for (const end = refStarts[way + 1]; ref < end; ref++) {
        const node = search.find(refs[ref]);
        if (node < 0 || nodeLats[node] === NO_LOCATION || nodeLons[node] === NO_LOCATION) continue;
        lats[kept] = nodeLats[node];
        lons[kept++] = nodeLons[node];
      }
    }
  }
}
