/**
 * Finds the box of every way and of every relation member, by a join on disk. Each group writes the IDs it refers
 * to into the bucket of the group that holds them, and that group writes the boxes back. Only one group is ever in
 * memory and every file is read in runs, so it does not matter how IDs are scattered.
 */
import { NODE, RELATION, WAY } from '../../formats/osm-pbf/columns.js';
import { NO_LOCATION } from '../../formats/osm-pbf/decode-block.js';
import { unzigzag, zigzag } from '../../formats/varint.js';
import { cellX, cellY } from '../../geo/cell-of.js';
import { Boxes } from './boxes.js';
import { readBucket } from './bucket-file.js';
import { IdSearch } from '../../formats/osm-pbf/id-search.js';
import {
  bucketFinder,
  bucketOf,
  createGroupFile,
  decodeGroup,
  filePath,
  type GroupId,
  groupsOf,
  notesBucket,
  unitsOf,
  type Workspace,
} from './workspace.js';

/** No input that reaches the slicer holds such an ID, and a question about one would lose precision. */
export function isPossibleId(id: number): boolean {
  return id >= 0 && id < 2 ** 48;
}

/** A question is an ID and its owner: the number of the way, or of the relation member, within the group. */
export function ask(workspace: Workspace, group: GroupId): number {
  const out = createGroupFile(workspace, filePath(workspace, 'questions', group));
  const [nodeBucket, wayBucket] = [bucketFinder(workspace, NODE), bucketFinder(workspace, WAY)];
  const [lastIds, lastOwners] = [new Float64Array(out.bucketCount), new Uint32Array(out.bucketCount)];
  let impossible = 0;
  const question = (bucket: number, id: number, owner: number): void => {
    if (bucket < 0 || !isPossibleId(id)) return void impossible++;
    const record = out.bucket(bucket);
    const ownerStep = owner - lastOwners[bucket];
    record.varint(2 * zigzag(id - lastIds[bucket]) + (ownerStep > 0 ? 1 : 0));
    if (ownerStep > 0) record.varint(ownerStep);
    lastIds[bucket] = id;
    lastOwners[bucket] = owner;
  };

  const notes = notesBucket(workspace);
  let [owner, lastWayId] = [0, 0];
  for (const { kind, count, ids, refStarts, refs, refCount, memberKinds } of decodeGroup(
    workspace,
    group,
    'geometry',
  )) {
    if (kind === WAY) {
      for (let way = 0; way < count; way++, owner++) {
        for (let ref = refStarts[way]; ref < refStarts[way + 1]; ref++)
          question(nodeBucket(refs[ref]), refs[ref], owner);
        out.bucket(notes).varint(ids[way] - lastWayId);
        lastWayId = ids[way];
      }
      continue;
    }
    for (let ref = 0; ref < refCount; ref++, owner++) {
      if (memberKinds[ref] === NODE) question(nodeBucket(refs[ref]), refs[ref], owner);
      else if (memberKinds[ref] === WAY) question(wayBucket(refs[ref]), refs[ref], owner);
    }
  }
  out.close({ durable: true });
  return group.kind === WAY ? impossible : 0;
}

/** Answers for a group of nodes. Returns how many of the ways' questions it could not answer. */
export function answerForNodes(workspace: Workspace, group: GroupId): number {
  const size = objectCount(workspace, group);
  const [ids, cells] = [new Float64Array(size), new Uint32Array(size)];
  let located = 0;
  for (const columns of decodeGroup(workspace, group, 'geometry')) {
    const { lats, lons } = columns;
    for (let node = 0; node < columns.count; node++) {
      if (lats[node] === NO_LOCATION || lons[node] === NO_LOCATION) continue;
      ids[located] = columns.ids[node];
      cells[located++] = (cellX(lons[node]) << 16) | cellY(lats[node]);
    }
  }
  return answer(workspace, group, ids.subarray(0, located), (box, node) => {
    const x = cells[node] >>> 16;
    const y = cells[node] & 0xffff;
    box.extend(0, x, y, x, y, 1);
  });
}

/** Answers for a group of ways, once the nodes have answered them. */
export function answerForWays(workspace: Workspace, group: GroupId): number {
  const boxes = receivedBoxes(workspace, group);
  const notes = readBucket(filePath(workspace, 'questions', group), notesBucket(workspace));
  const ids = new Float64Array(objectCount(workspace, group));
  for (let way = 0, id = 0; way < ids.length; way++) ids[way] = id += notes.varint();
  return answer(workspace, group, ids, (box, way) => box.extendBy(0, boxes, way));
}

function answer(
  workspace: Workspace,
  group: GroupId,
  ids: Float64Array,
  extend: (box: Boxes, index: number) => void,
): number {
  const out = createGroupFile(workspace, filePath(workspace, 'answers', group));
  const [search, box] = [new IdSearch(ids), new Boxes(1)];
  let missingWayNodes = 0;
  for (const asker of group.kind === NODE ? groupsOf(workspace, WAY, RELATION) : groupsOf(workspace, RELATION)) {
    const questions = readBucket(filePath(workspace, 'questions', asker), bucketOf(workspace, group));
    const bucket = bucketOf(workspace, asker);
    let [id, ownerStep] = [0, 0];
    const reply = (): void => {
      if (box.nodes[0] === 0) return;
      box.write(0, out.bucket(bucket), ownerStep);
      box.nodes[0] = ownerStep = 0;
    };
    while (questions.more) {
      const head = questions.varint();
      const idStep = Math.floor(head / 2);
      if (head > 2 * idStep) {
        reply();
        ownerStep += questions.varint();
      }
      const index = search.find((id += unzigzag(idStep)));
      if (index >= 0) extend(box, index);
      else if (asker.kind === WAY) missingWayNodes++;
    }
    reply();
  }
  out.close({ durable: true });
  return missingWayNodes;
}

/** The box of each way of a group, or of each member of its relations. */
export function receivedBoxes(workspace: Workspace, group: GroupId): Boxes {
  const isWays = group.kind === WAY;
  const boxes = new Boxes(
    unitsOf(workspace, group).reduce((sum, unit) => sum + (isWays ? unit.count : unit.refCount), 0),
  );
  for (const holder of isWays ? groupsOf(workspace, NODE) : groupsOf(workspace, NODE, WAY)) {
    boxes.read(readBucket(filePath(workspace, 'answers', holder), bucketOf(workspace, group)));
  }
  return boxes;
}

function objectCount(workspace: Workspace, group: GroupId): number {
  return unitsOf(workspace, group).reduce((sum, unit) => sum + unit.count, 0);
}
