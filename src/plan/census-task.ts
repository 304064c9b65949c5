/** The census of one unit of the input. It runs in a worker thread. */
import { Columns, type Kind, NODE, WAY } from '../formats/osm-pbf/columns.js';
import { NO_LOCATION } from '../formats/osm-pbf/decode-block.js';
import { type ByteRange, forEachBlock, type Unit } from '../formats/osm-pbf/units.js';
import { cellX, cellY } from '../geo/cell-of.js';
import { widenBox } from '../geo/grid.js';
import { CellCounts, cellKey, type CountList, FINEST_SHIFT } from './cell-counts.js';
import { Sampled, type SampleList } from './way-sample.js';

export interface UnitCensus {
  /** It has one entry for each kind of object, which is undefined where the unit has none. */
  readonly units: (Unit | undefined)[];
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

const columns = new Columns();

/** `threshold` is that of the sample by which ways are placed. */
export function countUnit(input: string, { range, threshold }: { range: ByteRange; threshold: number }): UnitCensus {
  const [cells, nodes, wayNodes] = [new CellCounts(), new Sampled(threshold), new Sampled(threshold)];
  const census: Tally = {
    units: [],
    sorted: true,
    lowestId: Infinity,
    highestId: 0,
    box: [Infinity, Infinity, -Infinity, -Infinity],
  };
  let lastKind: Kind = NODE;
  forEachBlock(input, range, (block) => {
    for (const kind of block.kinds) {
      if (kind < lastKind) census.sorted = false;
      lastKind = kind;
    }
    for (const kind of new Set(block.kinds)) {
      block.decode(columns.clear(kind), 'geometry');
      if (columns.count > 0) countIds(census, range);
      if (kind === NODE) countNodes(cells, census.box);
      if (kind === NODE) nodes.addNodes(columns);
      if (kind === WAY) wayNodes.addWays(columns);
    }
  });
  return { ...census, cells: cells.list(), sampledNodes: nodes.list(), sampledWayNodes: wayNodes.list() };
}

function countIds(census: Tally, range: ByteRange): void {
  const { kind, ids, count, refCount } = columns;
  const before = census.units[kind];
  const ascending = ids[0] > (before?.lastId ?? -Infinity) && isAscending(ids, count);
  const inOrder = ascending ? ids : ids.slice(0, count).sort();
  census.sorted &&= ascending;
  census.lowestId = Math.min(census.lowestId, inOrder[0]);
  census.highestId = Math.max(census.highestId, inOrder[count - 1]);
  census.units[kind] = {
    ...range,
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

function countNodes(cells: CellCounts, box: number[]): void {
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
