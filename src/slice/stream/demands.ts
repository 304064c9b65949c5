/** A demand says that an object is needed in a set of slices, wherever it lies itself. */
import { RangeSearch } from '../../formats/osm-pbf/id-search.js';
import { type ByteReader, ByteWriter } from '../../formats/varint.js';
import type { BucketWriter } from '../../join/bucket-file.js';
import { readInbox } from '../../join/exchange.js';
import { type BucketFinder, bucketOf, type GroupId, type Join, unitsOf } from '../../join/groups.js';
import { IS_NEW, IS_RUN, recordHead, stepOf } from './record-head.js';
import type { SliceSets } from './slice-sets.js';

/** Writes demands, each for a run of neighbouring IDs. Each bucket spells a set out once, and refers to it by its place from then on. */
export class DemandWriter {
  readonly #lastIds: Float64Array;
  readonly #lastSets: Int32Array;
  readonly #places: (Map<number, number> | undefined)[] = [];

  constructor(
    readonly file: BucketWriter,
    private readonly sets: SliceSets,
  ) {
    this.#lastIds = new Float64Array(file.bucketCount);
    this.#lastSets = new Int32Array(file.bucketCount).fill(-1);
  }

  /** Demands `ids[start..end)`. */
  writeAll(finder: BucketFinder, ids: Float64Array, start: number, end: number, set: number): void {
    for (let first = start, next = start; first < end; first = next) {
      const bucket = finder.find(ids[first]);
      next = finder.runEnd(bucket, ids, first, end);
      this.write(bucket, ids[first], set, next - first);
    }
  }

  write(bucket: number, id: number, set: number, length: number = 1): void {
    if (bucket < 0) return;
    const record = this.file.bucket(bucket);
    const newSet = set !== this.#lastSets[bucket];
    record.varint(recordHead(id - this.#lastIds[bucket], newSet, length));
    this.#lastIds[bucket] = id;
    if (length > 1) record.varint(length);
    if (newSet) this.#writeSet(record, bucket, set);
  }

  #writeSet(record: ByteWriter, bucket: number, set: number): void {
    this.#lastSets[bucket] = set;
    const places = (this.#places[bucket] ??= new Map<number, number>());
    const place = places.get(set);
    record.varint(place ?? places.size);
    if (place !== undefined) return;
    places.set(set, places.size);
    const slices = this.sets.members(set);
    record.varint(slices.length);
    slices.forEach((slice, index) => record.varint(slice - (slices[index - 1] ?? 0)));
  }
}

/** Reads the demands of one bucket. Each call of `next` puts one in the fields. */
export class DemandReader {
  id = 0;
  length = 0;
  set = 0;
  readonly #known: number[] = [];

  constructor(
    private readonly records: ByteReader,
    private readonly sets: SliceSets,
  ) {}

  next(): boolean {
    const { records } = this;
    if (!records.more) return false;
    const head = records.varint();
    this.id += stepOf(head);
    this.length = head & IS_RUN ? records.varint() : 1;
    if (head & IS_NEW) this.set = this.#known[records.varint()] ??= this.#readSet();
    return true;
  }

  #readSet(): number {
    const slices = [];
    for (let left = this.records.varint(), slice = 0; left > 0; left--) slices.push((slice += this.records.varint()));
    return this.sets.of(slices);
  }
}

/** The demands that some exchanges make on a group, for each of its units: a signed ID step, a set and a length each. */
export function demandsByUnit(join: Join, group: GroupId, exchanges: string[], sets: SliceSets): ByteWriter[] {
  const units = unitsOf(join, group);
  const search = new RangeSearch(units.map((unit) => unit.firstId));
  const [lists, lastIds] = [units.map(() => new ByteWriter()), new Float64Array(units.length)];
  const add = ({ id, length, set }: DemandReader): void => {
    for (let unit = search.find(id), last = search.find(id + length - 1); unit <= last; unit++) {
      lists[unit].signed(id - lastIds[unit]);
      lists[unit].varint(set);
      lists[unit].varint(length);
      lastIds[unit] = id;
    }
  };
  for (const exchange of exchanges)
    for (const { records } of readInbox(join, exchange, bucketOf(join, group)))
      for (const demand = new DemandReader(records, sets); demand.next();) add(demand);
  return lists;
}
