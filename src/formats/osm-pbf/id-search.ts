/** The last index whose value is at most `id`, or -1, in `sorted[low..high)`. */
export function lastAtMost(sorted: Float64Array, id: number, low: number = 0, high: number = sorted.length): number {
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (sorted[middle] <= id) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

function slotStarts(ids: Float64Array, slots: number, scale: number): Uint32Array {
  const [starts, firstId] = [new Uint32Array(slots + 1), ids[0]];
  for (let index = 0; index < ids.length; index++) starts[(((ids[index] - firstId) * scale) | 0) + 1] = index + 1;
  for (let slot = 0; slot < slots; slot++) starts[slot + 1] = Math.max(starts[slot + 1], starts[slot]);
  return starts;
}

/** Finds IDs in a sorted array. Neighbours of the last hit are tried first, then a table narrows the search. */
export class IdSearch {
  readonly #starts: Uint32Array;
  readonly #scale: number;
  #last = 0;

  constructor(private readonly ids: Float64Array) {
    const slots = (ids.length >>> 4) + 1;
    this.#scale = slots / (ids[ids.length - 1] - ids[0] + 2);
    this.#starts = slotStarts(ids, slots, this.#scale);
  }

  /** The index of an ID, or -1. */
  find(id: number): number {
    const ids = this.ids;
    if (!(id >= ids[0] && id <= ids[ids.length - 1])) return -1;
    let index = this.#last + (id - ids[this.#last]);
    if (!(index >= 0 && index < ids.length && ids[index] === id)) {
      const slot = ((id - ids[0]) * this.#scale) | 0;
      const low = this.#starts[slot];
      index = low + (id - ids[low]);
      if (!(index >= 0 && index < ids.length && ids[index] === id))
        index = lastAtMost(ids, id, low, this.#starts[slot + 1]);
      if (index < 0 || ids[index] !== id) return -1;
    }
    return (this.#last = index | 0);
  }

  /** The index of the first of `length` neighbouring IDs, or -1 unless all of them are there. */
  findRun(id: number, length: number): number {
    const first = this.find(id);
    const last = first + length - 1;
    return first >= 0 && last < this.ids.length && this.ids[last] === id + length - 1 ? first : -1;
  }
}

/** Tells whether IDs are in a sorted array. They have to be asked about in ascending order. */
export class IdWalk {
  #at = 0;

  constructor(private readonly ids: Float64Array) {}

  has(id: number): boolean {
    const { ids } = this;
    while (this.#at < ids.length && ids[this.#at] < id) this.#at++;
    return this.#at < ids.length && ids[this.#at] === id;
  }
}

/** Tells which of some ascending ID ranges an ID falls in. An ID below them all counts for the first. */
export class RangeSearch {
  readonly #firstIds: Float64Array;
  #last = 0;

  constructor(firstIds: readonly number[]) {
    this.#firstIds = Float64Array.from([-Infinity, ...firstIds.slice(1), Infinity]);
  }

  find(id: number): number {
    const firstIds = this.#firstIds;
    if (id < firstIds[this.#last] || id >= firstIds[this.#last + 1]) this.#last = lastAtMost(firstIds, id);
    return this.#last;
  }
}
