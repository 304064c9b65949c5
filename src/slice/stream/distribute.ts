import { type Columns, withRoom } from '../../formats/osm-pbf/columns.js';
import { BlockEncoder, type MemberFilter } from '../../formats/osm-pbf/encode-block.js';
import type { BucketWriter } from '../../join/bucket-file.js';
import { NO_SLICES, type SliceSets } from './slice-sets.js';
import { taskArray } from '../../join/task-memory.js';

/** What one task gave each slice. */
export interface Tally {
  readonly objects: Float64Array;
  readonly digestLow: Int32Array;
  readonly digestHigh: Int32Array;
}

const encoder = new BlockEncoder();

/** Sorts objects by slice and encodes each slice's share into its bucket. */
export class Distributor {
  readonly tally: Tally;
  #order: Uint32Array;

  constructor(
    private readonly out: BucketWriter,
    private readonly sets: SliceSets,
    private readonly maxPairs: number,
  ) {
    const count = sets.sliceCount;
    this.#order = taskArray(Uint32Array, maxPairs);
    this.tally = {
      objects: new Float64Array(count),
      digestLow: new Int32Array(count),
      digestHigh: new Int32Array(count),
    };
  }

  /** `objectSets` holds the set of slices of each object of the columns. */
  write(columns: Columns, objectSets: Int32Array, memberFilter?: (slice: number) => MemberFilter): void {
    const { sliceCount } = this.sets;
    const counts = new Uint32Array(sliceCount);
    for (let object = 0; object < objectSets.length; object++) {
      const set = objectSets[object];
      if (set >= sliceCount) for (const slice of this.sets.members(set)) counts[slice]++;
      else if (set !== NO_SLICES) counts[set]++;
    }
    // An object can be in thousands of slices, so the slices take turns when there are too many pairs.
    const next = new Uint32Array(sliceCount);
    for (let first = 0, end = 0; first < sliceCount; first = end) {
      let pairs = 0;
      for (; end < sliceCount && (end === first || pairs + counts[end] <= this.maxPairs); end++) {
        next[end] = pairs;
        pairs += counts[end];
      }
      const order = (this.#order = withRoom(this.#order, pairs));
      this.#sort(objectSets, first, end, next);
      for (let slice = first; slice < end; slice++) {
        if (counts[slice] > 0)
          this.#encode(columns, slice, order.subarray(next[slice] - counts[slice], next[slice]), memberFilter?.(slice));
      }
    }
  }

  #sort(objectSets: Int32Array, first: number, end: number, next: Uint32Array): void {
    const [into, sets] = [this.#order, this.sets];
    for (let object = 0; object < objectSets.length; object++) {
      const set = objectSets[object];
      if (set >= first && set < end) into[next[set]++] = object;
      else if (set >= sets.sliceCount) {
        for (const slice of sets.members(set)) if (slice >= first && slice < end) into[next[slice]++] = object;
      }
    }
  }

  #encode(columns: Columns, slice: number, chosen: Uint32Array, keepMember?: MemberFilter): void {
    encoder.digestLow = encoder.digestHigh = 0;
    encoder.write(this.out.bucket(slice), columns, chosen, keepMember);
    this.tally.objects[slice] += chosen.length;
    this.tally.digestLow[slice] += encoder.digestLow;
    this.tally.digestHigh[slice] += encoder.digestHigh;
  }
}
