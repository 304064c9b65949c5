import type { Columns } from '../../formats/osm-pbf/columns.js';
import { NO_LOCATION } from '../../formats/osm-pbf/decode-block.js';
import { IdSearch } from '../../formats/osm-pbf/id-search.js';
import type { Path } from '../../geo/path.js';

/** Where a slice's nodes are, in 16 bytes each. All nodes are added before the first way is located. */
export class NodeLocations {
  readonly #ids: Float64Array;
  /** It has each node's latitude and longitude side by side, because ways ask for them at random. */
  readonly #locations: Int32Array;
  #count = 0;
  #search?: IdSearch;

  constructor(nodeCount: number) {
    this.#ids = new Float64Array(nodeCount);
    this.#locations = new Int32Array(2 * nodeCount);
  }

  add({ count, ids, lats, lons }: Columns): void {
    const [locations, first] = [this.#locations, this.#count];
    this.#ids.set(ids.subarray(0, count), first);
    for (let node = 0; node < count; node++) {
      locations[2 * (first + node)] = lons[node] === NO_LOCATION ? NO_LOCATION : lats[node];
      locations[2 * (first + node) + 1] = lons[node];
    }
    this.#count += count;
  }

  /**
   * Gives ways the locations of their nodes, and drops the references to nodes that have none. A closed way stays
   * closed. Returns, by its place in the columns, the pieces that are left of each way that lacks nodes.
   */
  locate(ways: Columns): Map<number, Path[]> {
    ways.reserveLocations(ways.refCount);
    const { count, refCount, refStarts, refs, lats, lons } = ways;
    const cut = new Map<number, Path[]>();
    findAll((this.#search ??= new IdSearch(this.#ids.subarray(0, this.#count))), refs, refCount, lats);
    if (replaceByLocations(this.#locations, refCount, lats, lons)) return cut;
    for (let way = 0, ref = 0, kept = 0; way < count; refStarts[++way] = kept) {
      const [firstRef, firstKept, end] = [ref, kept, refStarts[way + 1]];
      const lacksStart = lats[ref] === NO_LOCATION;
      // Each has the place of the node that follows a missing one.
      let gaps: number[] | undefined;
      for (; ref < end; ref++) {
        if (lats[ref] === NO_LOCATION) {
          (gaps ??= []).push(kept);
          continue;
        }
        lats[kept] = lats[ref];
        lons[kept++] = lons[ref];
      }
      if (!gaps || kept === firstKept) continue;
      cut.set(way, piecesOf(ways, [firstKept, ...gaps, kept]));
      if (refs[firstRef] !== refs[end - 1] || !lacksStart) continue;
      lats[kept] = lats[firstKept];
      lons[kept++] = lons[firstKept];
    }
    return cut;
  }
}

function findAll(search: IdSearch, ids: Float64Array, count: number, indexes: Int32Array): void {
  for (let at = 0; at < count; at++) indexes[at] = search.find(ids[at]);
}

/**
 * `lats` holds the nodes' indexes at first. In a loop of their own, the reads from memory need not wait for each other.
 * Tells whether all were found.
 */
function replaceByLocations(locations: Int32Array, count: number, lats: Int32Array, lons: Int32Array): boolean {
  for (let at = 0; at < count; at++) {
    const node = lats[at];
    lats[at] = node < 0 ? NO_LOCATION : locations[2 * node];
    lons[at] = node < 0 ? NO_LOCATION : locations[2 * node + 1];
  }
  return !lats.subarray(0, count).includes(NO_LOCATION);
}

/** Returns the locations between each two neighbouring edges. */
function piecesOf({ lons, lats }: Columns, edges: readonly number[]): Path[] {
  return edges
    .slice(1)
    .map((end, at) => [...lons.subarray(edges[at], end)].flatMap((lon, step) => [lon, lats[edges[at] + step]]))
    .filter(({ length }) => length > 0);
}
