import { growRect, type Rect } from '../../geo/grid.js';
import { SLICE_MARGIN_CELLS } from '../../geo/slice-name.js';

export const NO_SLICES = -1;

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
  readonly #unions = new Map<number, number>();

  constructor(rects: readonly Rect[]) {
    this.sliceCount = rects.length;
    this.#tree = buildTree(rects, [...rects.keys()], { x0: 0, y0: 0, x1: Infinity, y1: Infinity });
    this.#reach = rects.map((rect) => growRect(rect, SLICE_MARGIN_CELLS));
    this.#members = rects.map((_, slice) => [slice]);
  }

  forget(): this {
    this.#members.length = this.sliceCount;
    this.#byMembers.clear();
    this.#unions.clear();
    return this;
  }

  /** In ascending order. */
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
    const key = a * 2 ** 26 + b;
    let set = this.#unions.get(key);
    if (set === undefined) {
      set = this.of([...new Set([...this.#members[a], ...this.#members[b]])].sort((x, y) => x - y));
      this.#unions.set(key, set);
    }
    return set;
  }

  /** The slices that come within the margin of a box of cells. Both corners are part of the box. */
  ofBox(x0: number, y0: number, x1: number, y1: number): number {
    let tree = this.#tree;
    while (typeof tree !== 'number') {
      const alongX = tree.axis === 'x';
      if ((alongX ? x1 : y1) + SLICE_MARGIN_CELLS < tree.at) tree = tree.low;
      else if ((alongX ? x0 : y0) - SLICE_MARGIN_CELLS >= tree.at) tree = tree.high;
      else return this.#ofWideBox(tree, x0, y0, x1, y1);
    }
    return this.#reaches(tree, x0, y0, x1, y1) ? tree : NO_SLICES;
  }

  #ofWideBox(root: Tree, x0: number, y0: number, x1: number, y1: number): number {
    const found: number[] = [];
    for (const pending = [root]; pending.length > 0;) {
      const tree = pending.pop()!;
      if (typeof tree === 'number') {
        if (this.#reaches(tree, x0, y0, x1, y1)) found.push(tree);
        continue;
      }
      if ((tree.axis === 'x' ? x0 : y0) - SLICE_MARGIN_CELLS < tree.at) pending.push(tree.low);
      if ((tree.axis === 'x' ? x1 : y1) + SLICE_MARGIN_CELLS >= tree.at) pending.push(tree.high);
    }
    if (found.length > 4) return this.of([...new Set(found)].sort((a, b) => a - b));
    let set = NO_SLICES;
    for (const slice of found) set = this.union(set, slice);
    return set;
  }

  #reaches(slice: number, x0: number, y0: number, x1: number, y1: number): boolean {
    if (slice === NO_SLICES) return false;
    const reach = this.#reach[slice];
    return x1 >= reach.x0 && x0 < reach.x1 && y1 >= reach.y0 && y0 < reach.y1;
  }
}
