/** The census of one unit of a file. */
import { type Columns, type Kind, NODE, WAY } from '../formats/osm-pbf/columns.js';
import { NO_LOCATION } from '../formats/osm-pbf/decode-block.js';
import type { ByteRange, Unit } from '../formats/osm-pbf/units.js';
import { cellX, cellY } from '../geo/cell-of.js';
import { widenBox } from '../geo/grid.js';
import { CellCounts, cellKey, type CountList, FINEST_SHIFT } from './cell-counts.js';
import { Sampled, type SampleList } from './way-sample.js';

export interface UnitCensus {
  /** It has one entry for each kind of object, which is undefined where the unit has none. */
  readonly units: (Omit<Unit, keyof ByteRange> | undefined)[];
  /** Every object comes after the one before it, by kind and then by ID. */
  sorted: boolean;
  lowestId: number;
  highestId: number;
  /** West, south, east and north of the nodes, in units of 1e-7 degrees. */
  readonly box: number[];
  readonly cells: CountList;
  readonly sampledNodes: SampleList;
  readonly sampledWayNodes: SampleList;
}

type Tally = Omit<UnitCensus, 'cells' | 'sampledNodes' | 'sampledWayNodes'>;

export class UnitCounter {
  readonly #tally: Tally = {
    units: [],
    sorted: true,
    lowestId: Infinity,
    highestId: 0,
    box: [Infinity, Infinity, -Infinity, -Infinity],
  };
  readonly #cells = new CellCounts();
  readonly #nodes: Sampled;
  readonly #wayNodes: Sampled;
  #lastKind: Kind = NODE;

  /** `threshold` is that of the sample by which ways are placed. */
  constructor(threshold: number) {
    [this.#nodes, this.#wayNodes] = [new Sampled(threshold), new Sampled(threshold)];
  }

  /** It has to hear of each change from one kind of object to another. */
  noteKind(kind: Kind): void {
    if (kind < this.#lastKind) this.#tally.sorted = false;
    this.#lastKind = kind;
  }

  add(columns: Columns): void {
    if (columns.count > 0) countIds(columns, this.#tally);
    if (columns.kind === NODE) countNodes(columns, this.#cells, this.#tally.box);
    if (columns.kind === NODE) this.#nodes.addNodes(columns);
    if (columns.kind === WAY) this.#wayNodes.addWays(columns);
  }

  finish(): UnitCensus {
    return {
      ...this.#tally,
      cells: this.#cells.list(),
      sampledNodes: this.#nodes.list(),
      sampledWayNodes: this.#wayNodes.list(),
    };
  }
}

function countIds(columns: Columns, census: Tally): void {
  const { kind, ids, count, refCount } = columns;
  const before = census.units[kind];
  const ascending = ids[0] > (before?.lastId ?? -Infinity) && isAscending(ids, count);
  const inOrder = ascending ? ids : ids.slice(0, count).sort();
  census.sorted &&= ascending;
  census.lowestId = Math.min(census.lowestId, inOrder[0]);
  census.highestId = Math.max(census.highestId, inOrder[count - 1]);
  census.units[kind] = {
    count: (before?.count ?? 0) + count,
    refCount: (before?.refCount ?? 0) + refCount,
    firstId: before?.firstId ?? ids[0],
    lastId: ids[count - 1],
  };
}

function isAscending(ids: Float64Array, count: number): boolean {
  for (let index = 1; index < count; index++) if (ids[index] <= ids[index - 1]) return false;
  return true;
}

function countNodes(columns: Columns, cells: CellCounts, box: number[]): void {
  const { lats, lons, count } = columns;
  // Whole numbers keep the loop in integers.
  let west = NO_LOCATION;
  let south = NO_LOCATION;
  let east = -NO_LOCATION;
  let north = -NO_LOCATION;
  let runKey = 0;
  let runLength = 0;
  for (let index = 0; index < count; index++) {
    const lat = lats[index];
    const lon = lons[index];
    if (lat === NO_LOCATION || lon === NO_LOCATION) continue;
    if (lon < west) west = lon;
    if (lat < south) south = lat;
    if (lon > east) east = lon;
    if (lat > north) north = lat;
    const key = cellKey(cellX(lon) & -(1 << FINEST_SHIFT), cellY(lat) & -(1 << FINEST_SHIFT)) | 0;
    if (key !== runKey && runLength > 0) {
      cells.add(runKey, runLength);
      runLength = 0;
    }
    runKey = key;
    runLength++;
  }
  if (runLength === 0) return;
  cells.add(runKey, runLength);
  widenBox(box, [west, south, east, north]);
}
