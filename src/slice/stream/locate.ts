/**
 * Finds the box of every way and of every relation member, by a join on disk. Each group writes the IDs it refers
 * to into the bucket of the group that holds them, and that group writes the boxes back. Only one group is ever in
 * memory and every file is read in runs, so it does not matter how IDs are scattered.
 */
import { type Columns, NODE, RELATION, WAY, withRoom } from '../../formats/osm-pbf/columns.js';
import { NO_LOCATION } from '../../formats/osm-pbf/decode-block.js';
import { type ByteReader, type ByteWriter, unzigzag, zigzag } from '../../formats/varint.js';
import { cellX, cellY } from '../../geo/cell-of.js';
import { Boxes } from './boxes.js';
import { type BucketWriter, readBucket } from './bucket-file.js';
import { IdSearch } from '../../formats/osm-pbf/id-search.js';
import {
  type BucketFinder,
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

/** Flags in the low bits of a question's first number, which is the step from the last ID in its bucket. */
const NEW_OWNER = 1;
const IS_RUN = 2;

/** A question is a run of neighbouring IDs and its owner: the number of the way, or relation member, in the group. */
class QuestionWriter {
  /** Questions that nobody could answer. */
  unasked = 0;
  readonly #lastIds: Float64Array;
  readonly #lastOwners: Uint32Array;

  constructor(readonly file: BucketWriter) {
    this.#lastIds = new Float64Array(file.bucketCount);
    this.#lastOwners = new Uint32Array(file.bucketCount);
  }

  /** Asks about `ids[start..end)`. */
  write(bucketFor: BucketFinder, ids: Float64Array, start: number, end: number, owner: number): void {
    for (let first = start, next = start + 1; first < end; first = next++) {
      const bucket = bucketFor(ids[first]);
      if (bucket < 0 || !isPossibleId(ids[first])) {
        this.unasked++;
        continue;
      }
      while (next < end && ids[next] === ids[next - 1] + 1) next++;
      while (next > first + 1 && bucketFor(ids[next - 1]) !== bucket) next--;
      const record = this.file.bucket(bucket);
      const ownerStep = owner - this.#lastOwners[bucket];
      record.varint(
        4 * zigzag(ids[first] - this.#lastIds[bucket]) +
          (ownerStep > 0 ? NEW_OWNER : 0) +
          (next > first + 1 ? IS_RUN : 0),
      );
      if (ownerStep > 0) record.varint(ownerStep);
      if (next > first + 1) record.varint(next - first);
      this.#lastIds[bucket] = ids[first];
      this.#lastOwners[bucket] = owner;
    }
  }
}

/** Returns how many of the ways' references cannot be to any node. */
export function ask(workspace: Workspace, group: GroupId): number {
  const out = new QuestionWriter(createGroupFile(workspace, filePath(workspace, 'questions', group)));
  const finders = [bucketFinder(workspace, NODE), bucketFinder(workspace, WAY)];
  const notes = notesBucket(workspace);
  let [owner, lastWayId] = [0, 0];
  for (const { kind, count, ids, refStarts, refs, refCount, memberKinds } of decodeGroup(
    workspace,
    group,
    'geometry',
  )) {
    if (kind === WAY) {
      for (let way = 0; way < count; way++, owner++) {
        out.write(finders[NODE], refs, refStarts[way], refStarts[way + 1], owner);
        out.file.bucket(notes).varint(ids[way] - lastWayId);
        lastWayId = ids[way];
      }
      continue;
    }
    for (let ref = 0; ref < refCount; ref++, owner++) {
      if (memberKinds[ref] !== RELATION) out.write(finders[memberKinds[ref]], refs, ref, ref + 1, owner);
    }
  }
  out.file.close({ durable: true });
  return group.kind === WAY ? out.unasked : 0;
}

/** Answers for a group of nodes. Returns how many of the ways' questions it could not answer. */
export function answerForNodes(workspace: Workspace, group: GroupId): number {
  const size = objectCount(workspace, group);
  const [nodeIds, cells] = [new Float64Array(size), new Uint32Array(size)];
  let located = 0;
  for (const columns of decodeGroup(workspace, group, 'geometry'))
    located = locateNodes(columns, nodeIds, cells, located);
  return answer(workspace, group, nodeIds.subarray(0, located), (box, first, end) => {
    for (let node = first, start = first; node < end; node++) {
      if (node + 1 < end && cells[node + 1] === cells[node]) continue;
      box.extend(
        0,
        cells[node] >>> 16,
        cells[node] & 0xffff,
        cells[node] >>> 16,
        cells[node] & 0xffff,
        node + 1 - start,
      );
      start = node + 1;
    }
  });
}

function locateNodes(
  { count, ids, lats, lons }: Columns,
  intoIds: Float64Array,
  intoCells: Uint32Array,
  first: number,
): number {
  let located = first;
  for (let node = 0; node < count; node++) {
    if (lats[node] === NO_LOCATION || lons[node] === NO_LOCATION) continue;
    intoIds[located] = ids[node];
    intoCells[located++] = (cellX(lons[node]) << 16) | cellY(lats[node]);
  }
  return located;
}

/** Answers for a group of ways, once the nodes have answered them. */
export function answerForWays(workspace: Workspace, group: GroupId): number {
  const boxes = receivedBoxes(workspace, group);
  const notes = readBucket(filePath(workspace, 'questions', group), notesBucket(workspace));
  const ids = new Float64Array(objectCount(workspace, group));
  for (let way = 0, id = 0; way < ids.length; way++) ids[way] = id += notes.varint();
  return answer(workspace, group, ids, (box, way) => box.extendBy(0, boxes, way));
}

/** Extends box 0 by the objects `first` to `end`. A question about ways is never about more than one. */
type Extend = (box: Boxes, first: number, end: number) => void;

function answer(workspace: Workspace, group: GroupId, ids: Float64Array, extend: Extend): number {
  const [out, absent] = (['answers', 'absent'] as const).map((role) =>
    createGroupFile(workspace, filePath(workspace, role, group)),
  );
  const search = new IdSearch(ids);
  let missingWayNodes = 0;
  for (const asker of group.kind === NODE ? groupsOf(workspace, WAY, RELATION) : groupsOf(workspace, RELATION)) {
    const questions = readBucket(filePath(workspace, 'questions', asker), bucketOf(workspace, group));
    const bucket = bucketOf(workspace, asker);
    answerOne(
      questions,
      search,
      extend,
      () => out.bucket(bucket),
      (id) => {
        if (asker.kind !== WAY) return;
        absent.bucket(bucket).varint(id);
        missingWayNodes++;
      },
    );
  }
  for (const file of [out, absent]) file.close({ durable: true });
  return missingWayNodes;
}

/** Writes one box for each owner. */
function answerOne(
  questions: ByteReader,
  search: IdSearch,
  extend: Extend,
  out: () => ByteWriter,
  notFound: (id: number) => void,
): void {
  const box = new Boxes(1);
  let ownerStep = 0;
  for (let id = 0; questions.more;) {
    const head = questions.varint();
    const idStep = Math.floor(head / 4);
    const flags = head - 4 * idStep;
    if (flags & NEW_OWNER && box.nodes[0] > 0) {
      box.write(0, out(), ownerStep);
      box.nodes[0] = ownerStep = 0;
    }
    if (flags & NEW_OWNER) ownerStep += questions.varint();
    const length = flags & IS_RUN ? questions.varint() : 1;
    id += unzigzag(idStep);
    const first = search.findRun(id, length);
    if (first >= 0) extend(box, first, first + length);
    for (let offset = 0; first < 0 && offset < length; offset++) {
      const index = search.find(id + offset);
      if (index >= 0) extend(box, index, index + 1);
      else notFound(id + offset);
    }
  }
  if (box.nodes[0] > 0) box.write(0, out(), ownerStep);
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

/** The nodes that a group's ways refer to and the input lacks. */
export function absentNodes(workspace: Workspace, group: GroupId): IdSearch {
  let [ids, count] = [new Float64Array(0), 0];
  for (const holder of groupsOf(workspace, NODE)) {
    const records = readBucket(filePath(workspace, 'absent', holder), bucketOf(workspace, group));
    while (records.more) (ids = withRoom(ids, count + 1))[count++] = records.varint();
  }
  return new IdSearch(ids.subarray(0, count).sort());
}

function objectCount(workspace: Workspace, group: GroupId): number {
  return unitsOf(workspace, group).reduce((sum, unit) => sum + unit.count, 0);
}
