/** What every task of one slicing job knows: the input in groups, the slices, and the temporary files. */
import path from 'node:path';
import { Columns, type Kind, NODE, RELATION, WAY } from '../../formats/osm-pbf/columns.js';
import type { Detail } from '../../formats/osm-pbf/decode-block.js';
import { RangeSearch } from '../../formats/osm-pbf/id-search.js';
import { type PbfLayout, readUnit, type Unit } from '../../formats/osm-pbf/units.js';
import type { Rect } from '../../geo/grid.js';
import { limitGarbage } from '../../threads/garbage.js';
import { BucketWriter } from '../../join/bucket-file.js';

/** The sizes that bound a thread's memory, and the costs that bound a slice's. */
export interface Limits {
  /** A group holds at most this many nodes, or this many references, unless it is a single unit. */
  readonly groupSize: number;
  /** What a bucket file's writer holds before it spills. */
  readonly bufferBytes: number;
  /** This many pairs of object and slice are sorted at one time. */
  readonly pairs: number;
  /** A relation that is no area goes whole to every slice in its box, if that copies at most this many nodes. */
  readonly wholeRelationNodes: number;
  /** An area in far-apart pieces skips the slices between them, if its box would copy more nodes than this. */
  readonly wholeBoxNodes: number;
}

export const LIMITS: Limits = {
  groupSize: 3_000_000,
  bufferBytes: 12 * 2 ** 20,
  pairs: 2_000_000,
  wholeRelationNodes: 50_000,
  wholeBoxNodes: 4_000_000,
};

/** Neighbouring units of one kind: the work of one task. */
export type Group = readonly Unit[];

export interface Workspace {
  readonly input: string;
  readonly scratchDir: string;
  readonly rects: readonly Rect[];
  /** It has one list for each kind of object. */
  readonly groups: readonly (readonly Group[])[];
  readonly limits: Limits;
  readonly partial: ReadonlySet<number>;
  readonly skipped: ReadonlySet<number>;
  /** It has the keys and values that some ways get, by their IDs. */
  readonly wayTags: ReadonlyMap<number, readonly string[]>;
}

export interface GroupId {
  readonly kind: Kind;
  readonly index: number;
}

/**
 * The temporary files, one for each group. Their buckets are groups too, except in `blocks`, where they are slices.
 * - `questions`: the IDs that the group's ways or relations refer to
 * - `answers`: the boxes of the group's nodes or ways, for those who asked
 * - `absent`: the nodes that ways asked the group for in vain
 * - `demands`: the slices in which the group's ways or relations need other objects
 * - `blocks`: the group's objects, encoded for each slice
 */
export type FileRole = 'questions' | 'answers' | 'absent' | 'demands' | 'blocks';

export function groupUnits(layout: PbfLayout, groupSize: number, threads: number): Group[][] {
  return layout.map((units, kind) => {
    // A member of a relation keeps a box of its own in memory. A way keeps one for all its nodes.
    const size = (unit: Unit): number =>
      [unit.count, unit.refCount + 2 * unit.count, 2 * (unit.refCount + unit.count)][kind];
    const limit = Math.min(groupSize, units.reduce((sum, unit) => sum + size(unit), 0) / (4 * threads));
    const groups: Unit[][] = [];
    let filled = Infinity;
    for (const unit of units) {
      if (filled + size(unit) > limit) {
        groups.push([]);
        filled = 0;
      }
      groups.at(-1)!.push(unit);
      filled += size(unit);
    }
    return groups;
  });
}

export function groupsOf({ groups }: Workspace, ...kinds: Kind[]): GroupId[] {
  return kinds.flatMap((kind) => groups[kind].map((_, index) => ({ kind, index })));
}

export function unitsOf({ groups }: Workspace, { kind, index }: GroupId): Group {
  return groups[kind][index];
}

export function filePath({ scratchDir }: Workspace, role: FileRole, { kind, index }: GroupId): string {
  return path.join(scratchDir, `${role}-${'nwr'[kind]}${index}`);
}

/** The demands that relations make on their ancestors. */
export function nestingPath({ scratchDir }: Workspace): string {
  return path.join(scratchDir, 'demands-nesting');
}

/** Groups are numbered through all kinds. One more bucket after them is for the writer's own notes. */
export function bucketOf({ groups }: Workspace, { kind, index }: GroupId): number {
  return index + (kind > NODE ? groups[NODE].length : 0) + (kind > WAY ? groups[WAY].length : 0);
}

export function notesBucket(workspace: Workspace): number {
  return bucketOf(workspace, { kind: RELATION, index: workspace.groups[RELATION].length });
}

export function createGroupFile(workspace: Workspace, filePath: string): BucketWriter {
  return new BucketWriter(filePath, notesBucket(workspace) + 1, workspace.limits.bufferBytes);
}

/** Knows which group would hold an object of one kind. */
export class BucketFinder {
  readonly #search: RangeSearch;
  readonly #first: number;

  constructor(workspace: Workspace, kind: Kind) {
    const groups = workspace.groups[kind];
    this.#search = new RangeSearch(groups.map((group) => group[0].firstId));
    this.#first = groups.length > 0 ? bucketOf(workspace, { kind, index: 0 }) : -1;
  }

  /** That group's bucket, or -1 when the input cannot have the object. */
  find(id: number): number {
    return isPossibleId(id) ? this.#first + this.#search.find(id) : -1;
  }

  /** Where the run of neighbouring IDs that starts at `ids[first]` ends, or leaves that ID's bucket. */
  runEnd(bucket: number, ids: Float64Array, first: number, end: number): number {
    let next = first + 1;
    while (next < end && ids[next] === ids[next - 1] + 1) next++;
    while (next > first + 1 && this.find(ids[next - 1]) !== bucket) next--;
    return next;
  }
}

/** No input that reaches the slicer holds another ID, and a record about one would lose precision. */
export function isPossibleId(id: number): boolean {
  return id >= 0 && id < 2 ** 48;
}

const columns = new Columns();

/** Decodes a group one unit at a time, into this thread's one set of columns. */
export function* decodeGroup(workspace: Workspace, group: GroupId, detail: Detail): Generator<Columns> {
  for (const unit of unitsOf(workspace, group)) {
    limitGarbage();
    yield readUnit(workspace.input, unit, group.kind, detail, columns);
  }
}
