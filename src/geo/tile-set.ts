/** A set of tiles of any zooms. Its size goes by the runs in its columns, so a large area takes little memory. */
import { type Rect, tileSide, tilesTouching } from './grid.js';

/** These are some tiles of one zoom. */
export type TileRange = readonly [zoom: number, tiles: Rect];

const FIRST_NUMBERS = Array.from({ length: 27 }, (_, zoom) => (4 ** zoom - 1) / 3);

/** Tiles are numbered zoom by zoom, and then column by column. */
export function tileNumber(z: number, x: number, y: number): number {
  return FIRST_NUMBERS[z] + x * (1 << z) + y;
}

export class TileSet {
  /** The edges are the start and the end of each run of tile numbers, in ascending order. */
  constructor(readonly edges: Float64Array = new Float64Array(0)) {}

  /** The ranges may overlap. */
  static of(ranges: Iterable<TileRange>): TileSet {
    const [starts, ends]: number[][] = [[], []];
    for (const [z, { x0, y0, x1, y1 }] of ranges) {
      for (let x = x0; x < x1 && y0 < y1; x++) {
        starts.push(tileNumber(z, x, y0));
        ends.push(tileNumber(z, x, y1));
      }
    }
    return TileSet.#ofRuns(Float64Array.from(starts), Float64Array.from(ends));
  }

  static #ofRuns(starts: Float64Array, ends: Float64Array): TileSet {
    starts.sort();
    ends.sort();
    const edges = new Float64Array(2 * starts.length);
    let length = 0;
    starts.forEach((start, at) => {
      if (at > 0 && start <= ends[at - 1]) length--;
      else edges[length++] = start;
      edges[length++] = ends[at];
    });
    return new TileSet(edges.slice(0, length));
  }

  union(other: TileSet): TileSet {
    const every = (first: number): Float64Array =>
      new Float64Array((this.edges.length + other.edges.length) / 2).map(
        (_, run) => this.edges[2 * run + first] ?? other.edges[2 * run + first - this.edges.length],
      );
    return TileSet.#ofRuns(every(0), every(1));
  }

  get size(): number {
    return this.edges.reduce((sum, edge, at) => sum + (at % 2 ? edge - this.edges[at - 1] : 0), 0);
  }

  has(z: number, x: number, y: number): boolean {
    return this.#edgesUpTo(tileNumber(z, x, y)) % 2 === 1;
  }

  touches(zoom: number, { x0, y0, x1, y1 }: Rect): boolean {
    const side = 1 << zoom;
    const first = tileNumber(zoom, 0, y0);
    for (let x = x0; x < x1;) {
      const start = first + x * side;
      const passed = this.#edgesUpTo(start);
      if (passed === this.edges.length) return false;
      if (passed % 2 === 1 || this.edges[passed] < start + y1 - y0) return true;
      x += Math.max(1, Math.floor((this.edges[passed] - start) / side));
    }
    return false;
  }

  /** Yields the runs of the zooms from `fromZoom` up to, and without, `toZoom`. Each lies in one column. */
  *ranges(fromZoom: number = 0, toZoom: number = Infinity): Generator<TileRange> {
    for (let at = 0, z = 0; at < this.edges.length; at += 2) {
      for (let start = this.edges[at]; start < this.edges[at + 1];) {
        while (start >= tileNumber(z + 1, 0, 0)) z++;
        const [side, place] = [1 << z, start - tileNumber(z, 0, 0)];
        const [x0, y0] = [Math.floor(place / side), place % side];
        const y1 = Math.min(side, y0 + this.edges[at + 1] - start);
        if (z >= fromZoom && z < toZoom) yield [z, { x0, y0, x1: x0 + 1, y1 }];
        start += y1 - y0;
      }
    }
  }

  /** Returns the tiles of one zoom that show the same ground as these do. */
  atZoom(zoom: number): TileSet {
    const ranges = this.ranges();
    function* moved(): Generator<TileRange> {
      for (const [z, { x0, y0, x1, y1 }] of ranges) {
        const side = tileSide(z);
        yield [zoom, tilesTouching({ x0: x0 * side, y0: y0 * side, x1: x1 * side, y1: y1 * side }, zoom)];
      }
    }
    return TileSet.of(moved());
  }

  #edgesUpTo(number: number): number {
    const { edges } = this;
    let low = 0;
    for (let high = edges.length; low < high;) {
      const middle = (low + high) >>> 1;
      if (edges[middle] <= number) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
