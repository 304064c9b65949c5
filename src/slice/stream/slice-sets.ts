import { GRID_ZOOM, growRect, type Rect } from '../../geo/grid.js';
import { SLICE_MARGIN_CELLS } from '../../geo/slice-name.js';
import { TileSet } from '../../geo/tile-set.js';
import { ONLY_ZOOM } from './workspace.js';

export const NO_SLICES = -1;

const UNION_BITS = 16;

/** A tree of cuts. A leaf is a slice's number. */
type Tree = number | { readonly axis: 'x' | 'y'; readonly at: number; readonly low: Tree; readonly high: Tree };

function buildTree(rects: readonly Rect[], slices: number[], region: Rect): Tree {
  if (slices.length <= 1) return slices[0] ?? NO_SLICES;
  const cuts = (['x', 'y'] as const).flatMap((axis) => {
    const [start, end] = [`${axis}0`, `${axis}1`] as const;
    const edges = slices.map((slice) => rects[slice][start]).filter((edge) => edge > region[start]);
    if (edges.length === 0) return [];
    const at = edges.sort((a, b) => a - b)[edges.length >> 1];
    const low = slices.filter((slice) => rects[slice][start] < at);
    const high = slices.filter((slice) => rects[slice][end] > at);
    return [{ axis, at, low, high, start, end, size: Math.max(low.length, high.length) }];
  });
  const { axis, at, low, high, start, end } = cuts.sort((a, b) => a.size - b.size)[0];
  return {
    axis,
    at,
    low: buildTree(rects, low, { ...region, [end]: at }),
    high: buildTree(rects, high, { ...region, [start]: at }),
  };
}

/**
 * Sets of slices as single numbers, so that a typed array can hold one for each object. The set of slice s alone
 * is the number s. Larger sets are numbered as they turn up, until `forget`.
 */
export class SliceSets {
  readonly sliceCount: number;
  readonly #tree: Tree;
  readonly #reach: readonly Rect[];
  readonly #members: (readonly number[])[];
  readonly #byMembers = new Map<string, number>();
  /** Recent unions by a hash of their two sets: those two, and the result. */
  readonly #unions = new Int32Array(3 << UNION_BITS).fill(NO_SLICES);
  /** The slice that the last box lay in. Most often the next one does too. */
  #lastSlice = 0;
  /** For each slice, the part of its rectangle that no other slice reaches. */
  readonly #cores: readonly Rect[];
  readonly #found: number[] = [];
  readonly #only?: TileSet;
  /** The tiles that were last looked for in `#only`, and whether they touch it. */
  #lastTiles = { x0: 0, y0: 0, x1: 0, y1: 0 };
  #lastTouches = false;

  constructor(rects: readonly Rect[], onlyEdges?: Float64Array) {
    this.#only = onlyEdges && new TileSet(onlyEdges);
    this.sliceCount = rects.length;
    this.#tree = buildTree(rects, [...rects.keys()], { x0: 0, y0: 0, x1: Infinity, y1: Infinity });
    this.#reach = rects.map((rect) => growRect(rect, SLICE_MARGIN_CELLS));
    this.#cores = rects.map((rect) => growRect(rect, -SLICE_MARGIN_CELLS));
    this.#members = rects.map((_, slice) => [slice]);
  }

  forget(): this {
    this.#members.length = this.sliceCount;
    this.#byMembers.clear();
    this.#unions.fill(NO_SLICES);
    return this;
  }

  /** The members come in ascending order. */
  members(set: number): readonly number[] {
    return set === NO_SLICES ? [] : this.#members[set];
  }

  has(set: number, slice: number): boolean {
    return set < this.sliceCount ? set === slice : this.#members[set].includes(slice);
  }

  /** The set of these slices, which are in ascending order. */
  of(slices: readonly number[]): number {
    if (slices.length <= 1) return slices[0] ?? NO_SLICES;
    const key = slices.join();
    let set = this.#byMembers.get(key);
    if (set === undefined) this.#byMembers.set(key, (set = this.#members.push(slices) - 1));
    return set;
  }

  union(a: number, b: number): number {
    if (a === b || b === NO_SLICES) return a;
    if (a === NO_SLICES) return b;
    const unions = this.#unions;
    const at = 3 * (Math.imul(Math.imul(a, 0x2c1b3c6d) ^ b, 0x9e3779b1) >>> (32 - UNION_BITS));
    if (unions[at] !== a || unions[at + 1] !== b) {
      unions[at] = a;
      unions[at + 1] = b;
      unions[at + 2] = this.#merge(a, b);
    }
    return unions[at + 2];
  }

  #merge(a: number, b: number): number {
    const [first, second, both] = [this.#members[a], this.#members[b], [] as number[]];
    for (let i = 0, j = 0; i < first.length || j < second.length;) {
      const slice = j === second.length || (i < first.length && first[i] < second[j]) ? first[i] : second[j];
      both.push(slice);
      if (i < first.length && first[i] === slice) i++;
      if (j < second.length && second[j] === slice) j++;
    }
    return both.length === first.length ? a : both.length === second.length ? b : this.of(both);
  }

  /** The slices that come within the margin of a box of cells. Both corners are part of the box. */
  ofBox(x0: number, y0: number, x1: number, y1: number): number {
    if (this.#only && !this.#touchesOnly(x0, y0, x1, y1)) return NO_SLICES;
    const core = this.#cores[this.#lastSlice];
    if (x0 >= core.x0 && y0 >= core.y0 && x1 < core.x1 && y1 < core.y1) return this.#lastSlice;
    const count = this.#collect(this.#tree, x0, y0, x1, y1, 0);
    const found = this.#found;
    if (count === 0) return NO_SLICES;
    this.#lastSlice = found[0];
    if (count > 4) return this.of([...new Set(found.slice(0, count))].sort((a, b) => a - b));
    let set = found[0];
    for (let index = 1; index < count; index++) set = this.union(set, found[index]);
    return set;
  }

  #touchesOnly(west: number, north: number, east: number, south: number): boolean {
    const shift = GRID_ZOOM - ONLY_ZOOM;
    const x0 = Math.max(0, west - SLICE_MARGIN_CELLS) >> shift;
    const y0 = Math.max(0, north - SLICE_MARGIN_CELLS) >> shift;
    const x1 = ((east + SLICE_MARGIN_CELLS) >> shift) + 1;
    const y1 = ((south + SLICE_MARGIN_CELLS) >> shift) + 1;
    const last = this.#lastTiles;
    if (x0 !== last.x0 || y0 !== last.y0 || x1 !== last.x1 || y1 !== last.y1)
      this.#lastTouches = this.#only!.touches(ONLY_ZOOM, (this.#lastTiles = { x0, y0, x1, y1 }));
    return this.#lastTouches;
  }

  /** Puts the slices that reach a box after the first `count` of `#found`, some twice, and returns the new count. */
  #collect(root: Tree, x0: number, y0: number, x1: number, y1: number, count: number): number {
    let tree = root;
    while (typeof tree !== 'number') {
      const alongX = tree.axis === 'x';
      if ((alongX ? x1 : y1) + SLICE_MARGIN_CELLS < tree.at) tree = tree.low;
      else {
        if ((alongX ? x0 : y0) - SLICE_MARGIN_CELLS < tree.at) count = this.#collect(tree.low, x0, y0, x1, y1, count);
        tree = tree.high;
      }
    }
    if (this.#reaches(tree, x0, y0, x1, y1)) this.#found[count++] = tree;
    return count;
  }

  #reaches(slice: number, x0: number, y0: number, x1: number, y1: number): boolean {
    if (slice === NO_SLICES) return false;
    const reach = this.#reach[slice];
    return x1 >= reach.x0 && x0 < reach.x1 && y1 >= reach.y0 && y0 < reach.y1;
  }
}
