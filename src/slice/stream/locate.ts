/**
 * Finds the box of every way and of every relation member, by a join on disk. Each group writes the IDs it refers
 * to into the bucket of the group that holds them, and that group writes the boxes back. Only one group is ever in
 * memory and every file is read in runs, so it does not matter how IDs are scattered.
 */
import { type Columns, NODE, RELATION, WAY } from '../../formats/osm-pbf/columns.js';
import { NO_LOCATION } from '../../formats/osm-pbf/decode-block.js';
import { IdSearch } from '../../formats/osm-pbf/id-search.js';
import type { ByteReader } from '../../formats/varint.js';
import { cellX, cellY } from '../../geo/cell-of.js';
import { Boxes } from './boxes.js';
import { IS_NEW, IS_RUN, recordHead, stepOf } from './record-head.js';
import type { BucketWriter } from '../../join/bucket-file.js';
import { openOutbox, readInbox } from '../../join/exchange.js';
import { BucketFinder, bucketOf, countIn, decodeGroup, type GroupId } from '../../join/groups.js';
import { taskArray } from '../../join/task-memory.js';
import { NODE_BOXES, QUESTIONS, WAY_BOXES, type Workspace } from './workspace.js';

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
  write(finder: BucketFinder, ids: Float64Array, start: number, end: number, owner: number): void {
    for (let first = start, next = start; first < end; first = next) {
      const bucket = finder.find(ids[first]);
      if (bucket < 0) {
        this.unasked++;
        next++;
        continue;
      }
      next = finder.runEnd(bucket, ids, first, end);
      const record = this.file.bucket(bucket);
      const ownerStep = owner - this.#lastOwners[bucket];
      record.varint(recordHead(ids[first] - this.#lastIds[bucket], ownerStep > 0, next - first));
      if (ownerStep > 0) record.varint(ownerStep);
      if (next > first + 1) record.varint(next - first);
      this.#lastIds[bucket] = ids[first];
      this.#lastOwners[bucket] = owner;
    }
  }
}

/** Returns how many of the ways' references cannot be to any node. */
export function ask(workspace: Workspace, group: GroupId): number {
  const own = bucketOf(workspace, group);
  const out = new QuestionWriter(openOutbox(workspace, QUESTIONS, own));
  const finders = [new BucketFinder(workspace, NODE), new BucketFinder(workspace, WAY)];
  let [owner, lastWayId] = [0, 0];
  for (const { kind, count, ids, refStarts, refs, refCount, memberKinds } of decodeGroup(
    workspace,
    group,
    'geometry',
  )) {
    if (kind === WAY) {
      for (let way = 0; way < count; way++) out.write(finders[NODE], refs, refStarts[way], refStarts[way + 1], owner++);
      const idSteps = out.file.bucket(own);
      for (let way = 0; way < count; lastWayId = ids[way++]) idSteps.varint(ids[way] - lastWayId);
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
  const size = countIn(workspace, group, 'count');
  const [nodeIds, cells] = [taskArray(Float64Array, size), taskArray(Int32Array, size)];
  let located = 0;
  for (const columns of decodeGroup(workspace, group, 'geometry'))
    located = locateNodes(columns, nodeIds, cells, located);
  const own = bucketOf(workspace, group);
  const out = openOutbox(workspace, NODE_BOXES, own);
  const answerer = new Answerer(new IdSearch(nodeIds.subarray(0, located)), new NodePlaces(cells), out);
  const firstRelations = bucketOf(workspace, { kind: RELATION, index: 0 });
  let missing = 0;
  for (const { sender, records } of readInbox(workspace, QUESTIONS, own)) {
    const absent = answerer.answer(records, sender);
    if (sender < firstRelations) missing += absent;
  }
  out.close({ durable: true });
  return missing;
}

function locateNodes(
  { count, ids, lats, lons }: Columns,
  intoIds: Float64Array,
  intoCells: Int32Array,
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
export function answerForWays(workspace: Workspace, group: GroupId): void {
  const [own, places] = [bucketOf(workspace, group), new WayPlaces(receivedBoxes(workspace, group))];
  const out = openOutbox(workspace, WAY_BOXES, own);
  let answerer: Answerer | undefined;
  for (const { sender, records } of readInbox(workspace, QUESTIONS, own)) {
    // The group's own letter comes before those of the relations.
    if (sender === own) {
      const ids = taskArray(Float64Array, countIn(workspace, group, 'count'));
      for (let way = 0, id = 0; way < ids.length; way++) ids[way] = id += records.varint();
      answerer = new Answerer(new IdSearch(ids), places, out);
    } else answerer!.answer(records, sender);
  }
  out.close({ durable: true });
}

/** Where a group's objects are. These are classes, because a call of a closure made for one task is not inlined. */
interface Places {
  /** Extends box 0 by the objects `first` to `end`. */
  extend(box: Boxes, first: number, end: number): void;
}

class NodePlaces implements Places {
  constructor(private readonly cells: Int32Array) {}

  extend(box: Boxes, first: number, end: number): void {
    const { cells } = this;
    for (let node = first; node < end; node++) {
      const x = cells[node] >>> 16;
      const y = cells[node] & 0xffff;
      box.extend(0, x, y, x, y, 1);
    }
  }
}

class WayPlaces implements Places {
  constructor(private readonly boxes: Boxes) {}

  /** A question about ways is never about more than one. */
  extend(box: Boxes, way: number): void {
    box.extendBy(0, this.boxes, way);
  }
}

class Answerer {
  readonly #box = new Boxes(1);

  constructor(
    private readonly search: IdSearch,
    private readonly places: Places,
    private readonly out: BucketWriter,
  ) {}

  /** Writes one box for each owner, and returns how many of the IDs the group lacks. */
  answer(questions: ByteReader, bucket: number): number {
    let absent = 0;
    const box = this.#box;
    let ownerStep = (box.nodes[0] = 0);
    for (let id = 0; questions.more;) {
      const head = questions.varint();
      if (head & IS_NEW) {
        if (box.nodes[0] > 0) {
          box.write(0, this.out.bucket(bucket), ownerStep);
          box.nodes[0] = ownerStep = 0;
        }
        ownerStep += questions.varint();
      }
      const length = head & IS_RUN ? questions.varint() : 1;
      id += stepOf(head);
      const first = this.search.findRun(id, length);
      if (first >= 0) this.places.extend(box, first, first + length);
      else absent += this.#answerEach(id, length);
    }
    if (box.nodes[0] > 0) box.write(0, this.out.bucket(bucket), ownerStep);
    return absent;
  }

  #answerEach(firstId: number, length: number): number {
    let absent = 0;
    for (let id = firstId; id < firstId + length; id++) {
      const index = this.search.find(id);
      if (index >= 0) this.places.extend(this.#box, index, index + 1);
      else absent++;
    }
    return absent;
  }
}

/** The box of each way of a group, or of each member of its relations. */
export function receivedBoxes(workspace: Workspace, group: GroupId): Boxes {
  const isWays = group.kind === WAY;
  const boxes = new Boxes(countIn(workspace, group, isWays ? 'count' : 'refCount'));
  for (const exchange of isWays ? [NODE_BOXES] : [NODE_BOXES, WAY_BOXES])
    for (const { records } of readInbox(workspace, exchange, bucketOf(workspace, group))) boxes.read(records);
  return boxes;
}
