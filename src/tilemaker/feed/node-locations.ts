import type { Columns } from '../../formats/osm-pbf/columns.js';
import { NO_LOCATION } from '../../formats/osm-pbf/decode-block.js';
import { IdSearch } from '../../formats/osm-pbf/id-search.js';
import type { Path } from '../../geo/path.js';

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

  /**
   * Gives ways the locations of their nodes, and drops the references to nodes that have none. A closed way stays
   * closed. Returns, by its place in the columns, the pieces that are left of each way that lacks nodes.
   */
  locate(ways: Columns): Map<number, Path[]> {
    this.#search ??= new IdSearch(this.#ids.subarray(0, this.#count));
    ways.reserveLocations(ways.refCount);
    const { count, refStarts, refs, lats, lons } = ways;
    const cut = new Map<number, Path[]>();
    for (let way = 0, ref = 0, kept = 0; way < count; refStarts[++way] = kept) {
      const [firstRef, firstKept, end] = [ref, kept, refStarts[way + 1]];
      // Each has the place of the node that follows a missing one.
      let gaps: number[] | undefined;
      for (; ref < end; ref++) {
        const node = this.#find(refs[ref]);
        if (node < 0) {
          (gaps ??= []).push(kept);
          continue;
        }
        lats[kept] = this.#lats[node];
        lons[kept++] = this.#lons[node];
      }
      if (!gaps || kept === firstKept) continue;
      cut.set(way, piecesOf(ways, [firstKept, ...gaps, kept]));
      if (refs[firstRef] !== refs[end - 1] || this.#find(refs[firstRef]) >= 0) continue;
      lats[kept] = lats[firstKept];
      lons[kept++] = lons[firstKept];
    }
    return cut;
  }

  #find(id: number): number {
    const node = this.#search!.find(id);
    return node < 0 || this.#lats[node] === NO_LOCATION || this.#lons[node] === NO_LOCATION ? -1 : node;
  }
}

/** Returns the locations between each two neighbouring edges. */
function piecesOf({ lons, lats }: Columns, edges: readonly number[]): Path[] {
  return edges
    .slice(1)
    .map((end, at) => [...lons.subarray(edges[at], end)].flatMap((lon, step) => [lon, lats[edges[at] + step]]))
    .filter(({ length }) => length > 0);
}
