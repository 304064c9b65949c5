/**
 * Finds the objects of a block that a script can tell apart only by their IDs and measures. Only the first of such a
 * series goes into the feed, and lua/series.ts runs the script for the others.
 */
import type { Columns } from '../../formats/osm-pbf/columns.js';

/** A series stays within so many objects, so that its answers lie close together. It is a usual block's size. */
const WINDOW_OBJECTS = 2 ** 13;
const SLOT_BITS = 14;

export class AlikeFinder {
  /** Each has twice the number of a series' last object, plus 1 if it is closed, or -1. */
  readonly #slots = new Int32Array(2 ** SLOT_BITS);
  #windowEnd = 0;

  constructor(private readonly columns: Columns) {}

  /** The columns hold another block now. */
  restart(): void {
    this.#windowEnd = 0;
  }

  /** Objects have to come in their order. Returns the last earlier one that is alike, or -1. */
  add(object: number, isClosed: boolean): number {
    const slots = this.#slots;
    const { tags, tagStarts } = this.columns;
    if (object >= this.#windowEnd) {
      slots.fill(-1);
      this.#windowEnd = object + WINDOW_OBJECTS;
    }
    let hash = 0;
    for (let tag = tagStarts[object]; tag < tagStarts[object + 1]; tag++)
      hash = Math.imul((hash ^ (hash >>> 15)) + tags[tag] + 1, 0x9e3779b1);
    for (let slot = hash >>> (32 - SLOT_BITS); ; slot = (slot + 1) % slots.length) {
      const held = slots[slot];
      if (held >= 0 && ((held & 1) !== +isClosed || !this.#haveSameTags(held >> 1, object))) continue;
      slots[slot] = 2 * object + +isClosed;
      return held >> 1;
    }
  }

  #haveSameTags(first: number, second: number): boolean {
    const { tags, tagStarts } = this.columns;
    const shift = tagStarts[second] - tagStarts[first];
    if (tagStarts[second + 1] - tagStarts[first + 1] !== shift) return false;
    for (let tag = tagStarts[first]; tag < tagStarts[first + 1]; tag++)
      if (tags[tag] !== tags[tag + shift]) return false;
    return true;
  }
}
