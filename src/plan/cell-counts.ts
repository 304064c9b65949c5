import { GRID_ZOOM } from '../geo/grid.js';

/** Blocks start as the tiles of zoom 14. */
export const FINEST_SHIFT = 2;

/** Counts for square blocks of the grid, each `2^shift` cells wide. A key is a block's first cell: `x << 16 | y`. */
export interface CountList {
  readonly shift: number;
  readonly keys: Uint32Array;
  readonly counts: Float64Array;
}

export function cellKey(x: number, y: number): number {
  return ((x << GRID_ZOOM) | y) >>> 0;
}

/** Where blocks are larger than tiles, their nodes are taken to lie in clusters of this many. */
const CLUSTER_NODES = 100;
/** A square of this many cells a side that holds any node is taken to be crossed by a line. */
const CROSSED_SHIFT = 7;

/** Estimates from the counts of nodes how many tiles show something: the `places` of zoom 14, and all up to that. */
export function countPlaces({ shift, keys, counts }: CountList): { places: number; tiles: number } {
  const [tiles, squareShift] = [4 ** (shift - FINEST_SHIFT), Math.max(shift, CROSSED_SHIFT)];
  const side = 2 ** (GRID_ZOOM - squareShift);
  const squares = new Float32Array(side * side);
  keys.forEach((key, index) => {
    const square = (key >>> (GRID_ZOOM + squareShift)) * side + ((key & 0xffff) >> squareShift);
    squares[square] += Math.max(1, tiles * (1 - Math.exp(-counts[index] / CLUSTER_NODES / tiles)));
  });
  const crossed = 2 ** (squareShift - FINEST_SHIFT);
  const places = Math.round(squares.reduce((sum, own) => sum + (own && Math.max(own, crossed)), 0));
  // With each lower zoom, an area has a quarter of the tiles, but a line has half.
  return { places, tiles: Math.round((4 / 3) * places + crossed * squares.reduce((sum, own) => sum + +(own > 0), 0)) };
}

/**
 * Counts things by place in bounded memory: when there would be more than `maxBlocks`, blocks double their side.
 * The outcome does not depend on the order of the additions.
 */
export class CellCounts {
  #size = 0;
  #keys = new Uint32Array(1024);
  #counts = new Float64Array(1024);

  private shift = FINEST_SHIFT;

  constructor(private readonly maxBlocks: number = 2 ** 20) {}

  add(key: number, count: number): void {
    this.#put(key, count);
    while (this.#size > this.maxBlocks) this.#rebuild(this.shift + 1, this.#keys.length);
    if (this.#size * 2 > this.#keys.length) this.#rebuild(this.shift, this.#keys.length * 2);
  }

  addAll({ shift, keys, counts }: CountList): void {
    if (shift > this.shift) this.#rebuild(shift, this.#keys.length);
    for (let index = 0; index < keys.length; index++) this.add(keys[index] | 0, counts[index]);
  }

  /** The blocks come in the order of their keys. */
  list(): CountList {
    const keys = new Uint32Array(this.#size);
    for (let slot = 0, filled = 0; filled < keys.length; slot++)
      if (this.#counts[slot] > 0) keys[filled++] = this.#keys[slot];
    const counts = new Float64Array(keys.length);
    keys.sort().forEach((key, index) => (counts[index] = this.#counts[this.#slot(key)]));
    return { shift: this.shift, keys, counts };
  }

  #put(cell: number, count: number): void {
    const key = (cell & ~(((1 << this.shift) - 1) * 0x10001)) >>> 0;
    const slot = this.#slot(key);
    if (this.#counts[slot] === 0) this.#size++;
    this.#keys[slot] = key;
    this.#counts[slot] += count;
  }

  #slot(key: number): number {
    const mask = this.#keys.length - 1;
    let slot = Math.imul(key ^ (key >>> 15), 0x9e3779b1) >>> Math.clz32(mask);
    while (this.#counts[slot] !== 0 && this.#keys[slot] !== key) slot = (slot + 1) & mask;
    return slot;
  }

  #rebuild(shift: number, slots: number): void {
    const [keys, counts] = [this.#keys, this.#counts];
    [this.shift, this.#size, this.#keys, this.#counts] = [shift, 0, new Uint32Array(slots), new Float64Array(slots)];
    for (let slot = 0; slot < keys.length; slot++) if (counts[slot] > 0) this.#put(keys[slot], counts[slot]);
  }
}
