/** Encodes a group's objects for every slice that they lie in or that demands them. */
import { type Columns, NODE, RELATION, WAY, withRoom } from '../../formats/osm-pbf/columns.js';
import { NO_LOCATION } from '../../formats/osm-pbf/decode-block.js';
import { ByteReader } from '../../formats/varint.js';
import { cellX, cellY } from '../../geo/cell-of.js';
import { BucketWriter } from './bucket-file.js';
import { demandsByUnit, DemandWriter } from './demands.js';
import { Distributor, type Tally } from './distribute.js';
import { IdSearch } from '../../formats/osm-pbf/id-search.js';
import { absentNodes, isPossibleId, receivedBoxes } from './locate.js';
import { relationPlacer } from './relation-placement.js';
import { NO_SLICES, type SliceSets } from './slice-sets.js';
import {
  bucketFinder,
  createGroupFile,
  decodeGroup,
  filePath,
  type GroupId,
  groupsOf,
  nestingPath,
  type Workspace,
} from './workspace.js';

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

let setBuffer = new Int32Array(0);

export function writeGroup(workspace: Workspace, group: GroupId, sets: SliceSets): Tally {
  const file = new BucketWriter(filePath(workspace, 'blocks', group), sets.sliceCount, workspace.limits.bufferBytes);
  const out = new Distributor(file, sets, workspace.limits.pairs);
  [writeNodes, writeWays, writeRelations][group.kind](workspace, group, sets, withDemands(workspace, group, sets), out);
  file.close({ durable: false });
  return out.tally;
}

function* withDemands(workspace: Workspace, group: GroupId, sets: SliceSets): Generator<DecodedUnit> {
  const demanders = group.kind === NODE ? groupsOf(workspace, WAY, RELATION) : groupsOf(workspace, RELATION);
  const files =
    group.kind === RELATION ? [nestingPath(workspace)] : demanders.map((id) => filePath(workspace, 'demands', id));
  const demands = demandsByUnit(workspace, group, files, sets);
  for (const columns of decodeGroup(workspace, group, 'tags')) {
    setBuffer = withRoom(setBuffer, columns.count);
    const objectSets = setBuffer.subarray(0, columns.count).fill(NO_SLICES);
    const search = new IdSearch(columns.ids.subarray(0, columns.count));
    for (let list = new ByteReader(demands.shift()!.view), id = 0; list.more;) {
      const object = search.find((id += list.signed()));
      const set = list.varint();
      if (object >= 0) objectSets[object] = sets.union(objectSets[object], set);
    }
    yield { columns, objectSets };
  }
}

const writeNodes: Writer = (_workspace, _group, sets, units, out) => {
  for (const { columns, objectSets } of units) {
    addNodeSlices(columns, objectSets, sets);
    out.write(columns, objectSets);
  }
};

function addNodeSlices({ count, lats, lons }: Columns, objectSets: Int32Array, sets: SliceSets): void {
  for (let node = 0, lastX = -1, lastY = -1, own = NO_SLICES; node < count; node++) {
    if (lats[node] === NO_LOCATION || lons[node] === NO_LOCATION) {
      objectSets[node] = NO_SLICES;
      continue;
    }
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
  const demands = new DemandWriter(createGroupFile(workspace, filePath(workspace, 'demands', group)), sets);
  const nodeBucket = bucketFinder(workspace, NODE);
  let box = 0;
  let absent: IdSearch | undefined;
  for (const { columns, objectSets } of units) {
    const located = boxes.nodes.subarray(box, box + columns.count).reduce((sum, nodes) => sum + nodes, 0);
    if (located < columns.refCount) dropRefs(columns, (absent ??= absentNodes(workspace, group)));
    const { refStarts, refs } = columns;
    for (let way = 0; way < columns.count; way++, box++) {
      const set = (objectSets[way] = sets.union(objectSets[way], boxes.slices(box, sets)));
      if (set === NO_SLICES || (set < sets.sliceCount && boxes.liesIn(box, workspace.rects[set]))) continue;
      for (let ref = refStarts[way]; ref < refStarts[way + 1]; ref++)
        demands.write(nodeBucket(refs[ref]), refs[ref], set);
    }
    out.write(columns, objectSets);
  }
  demands.file.close({ durable: true });
};

/** tilemaker 2 stops at a missing node even with `--skip-integrity`. */
function dropRefs({ count, refStarts, refs }: Columns, absent: IdSearch): void {
  for (let way = 0, ref = 0, kept = 0; way < count; refStarts[++way] = kept) {
    for (; ref < refStarts[way + 1]; ref++)
      if (isPossibleId(refs[ref]) && absent.find(refs[ref]) < 0) refs[kept++] = refs[ref];
  }
}

const writeRelations: Writer = (workspace, group, sets, units, out) => {
  const boxes = receivedBoxes(workspace, group);
  let firstMember = 0;
  for (const { columns, objectSets } of units) {
    const place = relationPlacer(columns, boxes, firstMember, sets, workspace.limits);
    const wholeSets = new Int32Array(columns.count);
    for (let relation = 0; relation < columns.count; relation++) {
      const { present, whole } = place(relation);
      objectSets[relation] = sets.union(objectSets[relation], present);
      wholeSets[relation] = whole;
    }
    // tilemaker draws nothing of a relation that names an absent way. Members that the input lacks stay listed,
    // so that such a relation fares as it does in one run.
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
