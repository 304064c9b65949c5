/**
 * A join on disk divides a sorted PBF file into groups, of which a thread holds one at a time. The groups send each
 * other records, so neither the highest ID nor the scatter of IDs matters.
 */
import { Columns, type Kind, NODE, RELATION, WAY } from '../formats/osm-pbf/columns.js';
import type { Detail } from '../formats/osm-pbf/decode-block.js';
import { RangeSearch } from '../formats/osm-pbf/id-search.js';
import { type PbfLayout, readUnit, type Unit } from '../formats/osm-pbf/units.js';
import { limitGarbage } from '../threads/garbage.js';

/** The sizes that bound a thread's memory. */
export interface JoinLimits {
  /** A group holds at most this many nodes, or this many references, unless it is a single unit. */
  readonly groupSize: number;
  /** What a bucket file's writer holds before it spills. */
  readonly bufferBytes: number;
  /** This many bucket files are merged at one time, and their readers share `mergeBytes`. */
  readonly fanIn: number;
  readonly mergeBytes: number;
  /** A checkpoint within a pass comes no sooner than this after the one before. */
  readonly checkpointMs: number;
}

/** Two rounds of merging do for the planet, and read over 600 KB at a time. */
export const JOIN_LIMITS: JoinLimits = {
  groupSize: 3_000_000,
  bufferBytes: 12 * 2 ** 20,
  fanIn: 96,
  mergeBytes: 64 * 2 ** 20,
  checkpointMs: 15_000,
};

/** Neighbouring units of one kind: the work of one task. */
export type Group = readonly Unit[];

/** What every task of one join knows. */
export interface Join {
  readonly input: string;
  readonly scratchDir: string;
  /** It has one list for each kind of object. */
  readonly groups: readonly (readonly Group[])[];
  readonly limits: JoinLimits;
}

export interface GroupId {
  readonly kind: Kind;
  readonly index: number;
}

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

export function groupsOf({ groups }: Join, ...kinds: Kind[]): GroupId[] {
  return kinds.flatMap((kind) => groups[kind].map((_, index) => ({ kind, index })));
}

export function unitsOf({ groups }: Join, { kind, index }: GroupId): Group {
  return groups[kind][index];
}

/** Counts a group's objects, or their way nodes or members. */
export function countIn(join: Join, group: GroupId, what: 'count' | 'refCount'): number {
  return unitsOf(join, group).reduce((sum, unit) => sum + unit[what], 0);
}

/** Each group has a bucket. They are numbered through all kinds. */
export function bucketOf({ groups }: Join, { kind, index }: GroupId): number {
  return index + (kind > NODE ? groups[NODE].length : 0) + (kind > WAY ? groups[WAY].length : 0);
}

export function bucketsOf(join: Join, ...kinds: Kind[]): number[] {
  return groupsOf(join, ...kinds).map((group) => bucketOf(join, group));
}

/** One more bucket comes after those of the groups. It is for a task that needs to hear from them all. */
export function commonBucket(join: Join): number {
  return bucketOf(join, { kind: RELATION, index: join.groups[RELATION].length });
}

/** Knows which group would hold an object of one kind. */
export class BucketFinder {
  readonly #search: RangeSearch;
  readonly #first: number;

  constructor(join: Join, kind: Kind) {
    const groups = join.groups[kind];
    this.#search = new RangeSearch(groups.map((group) => group[0].firstId));
    this.#first = groups.length > 0 ? bucketOf(join, { kind, index: 0 }) : -1;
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

export const FIRST_IMPOSSIBLE_ID = 2 ** 48;

/** No input that reaches a join holds another ID, and a record about one would lose precision. */
export function isPossibleId(id: number): boolean {
  return id >= 0 && id < FIRST_IMPOSSIBLE_ID;
}

const columns = new Columns();

/** Decodes a group one unit at a time, into this thread's one set of columns. */
export function* decodeGroup(
  join: Join,
  group: GroupId,
  detail: Detail,
  units: readonly Unit[] = unitsOf(join, group),
): Generator<Columns> {
  for (const unit of units) {
    limitGarbage();
    yield readUnit(join.input, unit, group.kind, detail, columns);
  }
}
