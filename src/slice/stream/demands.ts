/** A demand says that an object is needed in a set of slices, wherever it lies itself. */
import { type ByteReader, ByteWriter, unzigzag, zigzag } from '../../formats/varint.js';
import type { BucketWriter } from './bucket-file.js';
import { readBucket } from './bucket-file.js';
import { RangeSearch } from '../../formats/osm-pbf/id-search.js';
import { isPossibleId } from './locate.js';
import type { SliceSets } from './slice-sets.js';
import { bucketOf, type GroupId, unitsOf, type Workspace } from './workspace.js';

/** Writes demands. Each bucket spells a set out once, and refers to it by its place from then on. */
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

  write(bucket: number, id: number, set: number): void {
    if (bucket < 0 || !isPossibleId(id)) return;
    const record = this.file.bucket(bucket);
    const newSet = set !== this.#lastSets[bucket];
    record.varint(2 * zigzag(id - this.#lastIds[bucket]) + (newSet ? 1 : 0));
    this.#lastIds[bucket] = id;
    if (!newSet) return;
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

export function forEachDemand(records: ByteReader, sets: SliceSets, visit: (id: number, set: number) => void): void {
  const known: number[] = [];
  for (let id = 0, set = 0; records.more;) {
    const head = records.varint();
    const idStep = Math.floor(head / 2);
    if (head > 2 * idStep) {
      const place = records.varint();
      let slice = 0;
      known[place] ??= sets.of(Array.from({ length: records.varint() }, () => (slice += records.varint())));
      set = known[place];
    }
    visit((id += unzigzag(idStep)), set);
  }
}

/** The demands that some files make on a group, for each of its units: pairs of signed ID step and set. */
export function demandsByUnit(workspace: Workspace, group: GroupId, files: string[], sets: SliceSets): ByteWriter[] {
  const units = unitsOf(workspace, group);
  const search = new RangeSearch(units.map((unit) => unit.firstId));
  const [lists, lastIds] = [units.map(() => new ByteWriter()), new Float64Array(units.length)];
  for (const file of files) {
    forEachDemand(readBucket(file, bucketOf(workspace, group)), sets, (id, set) => {
      const unit = search.find(id);
      lists[unit].signed(id - lastIds[unit]);
      lists[unit].varint(set);
      lastIds[unit] = id;
    });
  }
  return lists;
}
