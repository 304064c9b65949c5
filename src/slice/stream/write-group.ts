/** Encodes a group's objects for every slice that they lie in or that demands them. */
import { type Columns, NODE } from '../../formats/osm-pbf/columns.js';
import { NO_LOCATION } from '../../formats/osm-pbf/decode-block.js';
import { IdSearch } from '../../formats/osm-pbf/id-search.js';
import { ByteReader } from '../../formats/varint.js';
import { cellX, cellY } from '../../geo/cell-of.js';
import { BucketWriter } from '../../join/bucket-file.js';
import { exchangePath, openOutbox } from '../../join/exchange.js';
import {
  BucketFinder,
  bucketOf,
  decodeGroup,
  FIRST_IMPOSSIBLE_ID,
  type GroupId,
  isPossibleId,
  unitsOf,
} from '../../join/groups.js';
import { taskArray } from '../../join/task-memory.js';
import { demandsByUnit, DemandWriter } from './demands.js';
import { Distributor, type Tally } from './distribute.js';
import { receivedBoxes } from './locate.js';
import { relationPlacer } from './relation-placement.js';
import { NO_SLICES, type SliceSets } from './slice-sets.js';
import { ANCESTOR_DEMANDS, BLOCKS, MEMBER_DEMANDS, NODE_DEMANDS, type Workspace } from './workspace.js';

interface DecodedUnit {
  readonly columns: Columns;
  /** For each object, the slices that demand it. The writer adds those that it lies in. */
  readonly objectSets: Int32Array;
}

type Writer = (
  workspace: Workspace,
  group: GroupId,
  sets: SliceSets,
  units: Iterable<DecodedUnit>,
  out: Distributor,
) => void;

export function writeGroup(workspace: Workspace, group: GroupId, sets: SliceSets): Tally {
  const own = bucketOf(workspace, group);
  const file = new BucketWriter(
    exchangePath(workspace, BLOCKS, own),
    own,
    sets.sliceCount,
    workspace.limits.bufferBytes,
  );
  const out = new Distributor(file, sets, workspace.limits.pairs);
  [writeNodes, writeWays, writeRelations][group.kind](workspace, group, sets, withDemands(workspace, group, sets), out);
  file.close({ durable: false });
  return out.tally;
}

function* withDemands(workspace: Workspace, group: GroupId, sets: SliceSets): Generator<DecodedUnit> {
  const exchanges = [[NODE_DEMANDS, MEMBER_DEMANDS], [MEMBER_DEMANDS], [ANCESTOR_DEMANDS]][group.kind];
  const demands = demandsByUnit(workspace, group, exchanges, sets);
  const setBuffer = taskArray(Int32Array, Math.max(...unitsOf(workspace, group).map(({ count }) => count)));
  for (const columns of decodeGroup(workspace, group, 'tags')) {
    const objectSets = setBuffer.subarray(0, columns.count).fill(NO_SLICES);
    const list = new ByteReader(demands.shift()!.view);
    if (list.more) addDemands(list, new IdSearch(columns.ids.subarray(0, columns.count)), objectSets, sets);
    yield { columns, objectSets };
  }
}

function addDemands(list: ByteReader, search: IdSearch, objectSets: Int32Array, sets: SliceSets): void {
  for (let id = 0; list.more;) {
    id += list.signed();
    const set = list.varint();
    const length = list.varint();
    const first = search.findRun(id, length);
    for (let offset = 0; offset < length; offset++) {
      const object = first >= 0 ? first + offset : search.find(id + offset);
      if (object >= 0) objectSets[object] = sets.union(objectSets[object], set);
    }
  }
}

const writeNodes: Writer = (workspace, _group, sets, units, out) => {
  for (const { columns, objectSets } of units) {
    addNodeSlices(columns, objectSets, sets, !!workspace.onlyEdges);
    out.write(columns, objectSets);
  }
};

/** Where ways demand all their nodes, a node without tags need be nowhere else. */
function addNodeSlices(
  { count, lats, lons, tagStarts }: Columns,
  objectSets: Int32Array,
  sets: SliceSets,
  areDemanded: boolean,
): void {
  for (let node = 0, lastX = -1, lastY = -1, own = NO_SLICES; node < count; node++) {
    if (lats[node] === NO_LOCATION || lons[node] === NO_LOCATION) {
      objectSets[node] = NO_SLICES;
      continue;
    }
    if (areDemanded && tagStarts[node] === tagStarts[node + 1]) continue;
    const x = cellX(lons[node]);
    const y = cellY(lats[node]);
    if (x !== lastX || y !== lastY) own = sets.ofBox(x, y, x, y);
    lastX = x;
    lastY = y;
    objectSets[node] = sets.union(objectSets[node], own);
  }
}

const writeWays: Writer = (workspace, group, sets, units, out) => {
  const boxes = receivedBoxes(workspace, group);
  const demands = new DemandWriter(openOutbox(workspace, NODE_DEMANDS, bucketOf(workspace, group)), sets);
  const finder = new BucketFinder(workspace, NODE);
  let box = 0;
  for (const { columns, objectSets } of units) {
    let located = 0;
    for (let way = 0; way < columns.count; way++) located += boxes.nodes[box + way];
    if (located < columns.refCount) replaceImpossibleRefs(columns);
    const { refStarts, refs } = columns;
    for (let way = 0; way < columns.count; way++, box++) {
      const set = (objectSets[way] = sets.union(objectSets[way], boxes.slices(box, sets)));
      if (set === NO_SLICES) continue;
      if (set < sets.sliceCount && !workspace.onlyEdges && boxes.liesIn(box, workspace.rects[set])) continue;
      demands.writeAll(finder, refs, refStarts[way], refStarts[way + 1], set);
    }
    if (workspace.wayTags.size > 0) addWayTags(columns, workspace.wayTags);
    out.write(columns, objectSets);
  }
  demands.file.close({ durable: true });
};

function addWayTags(ways: Columns, wayTags: Workspace['wayTags']): void {
  const added = new Map<number, readonly string[]>();
  for (let way = 0; way < ways.count; way++)
    if (wayTags.has(ways.ids[way])) added.set(way, wayTags.get(ways.ids[way])!);
  ways.addTags(added);
}

/** A way goes on naming the nodes that the input lacks, which shows where an extract has cut it. */
function replaceImpossibleRefs({ refCount, refs }: Columns): void {
  for (let ref = 0; ref < refCount; ref++) if (!isPossibleId(refs[ref])) refs[ref] = FIRST_IMPOSSIBLE_ID;
}

const writeRelations: Writer = (workspace, group, sets, units, out) => {
  const boxes = receivedBoxes(workspace, group);
  let firstMember = 0;
  for (const { columns, objectSets } of units) {
    const place = relationPlacer(columns, boxes, firstMember, sets, workspace);
    const wholeSets = new Int32Array(columns.count);
    for (let relation = 0; relation < columns.count; relation++) {
      const { present, whole } = place(relation);
      objectSets[relation] = workspace.skipped.has(columns.ids[relation])
        ? NO_SLICES
        : sets.union(objectSets[relation], present);
      wholeSets[relation] = whole;
    }
    // Members that the input lacks stay listed, which shows where an extract has cut the relation. Others that a
    // slice lacks do not, or the relation would seem cut there.
    const memberSets = Int32Array.from({ length: columns.refCount }, (_, ref) => boxes.slices(firstMember + ref, sets));
    out.write(columns, objectSets, (slice) => {
      let [lastRelation, whole] = [-1, false];
      return (relation, ref) => {
        if (relation !== lastRelation) whole = sets.has(wholeSets[(lastRelation = relation)], slice);
        return whole || boxes.nodes[firstMember + ref] === 0 || sets.has(memberSets[ref], slice);
      };
    });
    firstMember += columns.refCount;
  }
};
