/**
 * Sorts the blocks of a slice by what can be drawn in them. A block is a tile two zooms below the top, with all the
 * tiles under it. Blocks that hold nothing but the same parts of like rectangles draw alike, whatever the profile.
 */
import {
  type Bounds,
  hullOfRects,
  latToY,
  lonToX,
  type Rect,
  rectArea,
  tileSide,
  tilesTouching,
} from '../../geo/grid.js';

export const EMPTY = 0;
/** A block that has to be drawn for itself. */
export const BUSY = -1;

/** How far past its edge a block can show a shape, in block sides. tilemaker's buffer is 1/200. */
const REACH = 1 / 32;

export class BlockMap {
  /** The blocks that touch the drawn part of the slice, as tile numbers. */
  readonly range: Rect;
  /** For each block, row by row: EMPTY, BUSY, or a number that blocks share when they draw alike. */
  readonly kinds: Int32Array;
  readonly #kindNumbers = new Map<string, number>();

  constructor(
    readonly zoom: number,
    drawn: Rect,
  ) {
    this.range = tilesTouching(drawn, zoom);
    this.kinds = new Int32Array(rectArea(this.range));
  }

  indexOf(x: number, y: number): number {
    return (y - this.range.y0) * (this.range.x1 - this.range.x0) + x - this.range.x0;
  }

  /** The index of the block that a tile of this zoom or higher is part of, or -1. */
  blockOf(zoom: number, tileX: number, tileY: number): number {
    const [x, y, { x0, y0, x1, y1 }] = [tileX >> (zoom - this.zoom), tileY >> (zoom - this.zoom), this.range];
    return x >= x0 && x < x1 && y >= y0 && y < y1 ? this.indexOf(x, y) : -1;
  }

  /** The blocks that can show something of a box. */
  near(bounds: Bounds): Rect {
    const { x0, y0, x1, y1 } = this.#inBlockSides(bounds);
    return {
      x0: Math.max(this.range.x0, Math.floor(x0 - REACH)),
      y0: Math.max(this.range.y0, Math.floor(y0 - REACH)),
      x1: Math.min(this.range.x1, Math.floor(x1 + REACH) + 1),
      y1: Math.min(this.range.y1, Math.floor(y1 + REACH) + 1),
    };
  }

  /** The cells that some blocks can show. */
  reachOf({ x0, y0, x1, y1 }: Rect): Rect {
    const side = tileSide(this.zoom);
    return { x0: (x0 - REACH) * side, y0: (y0 - REACH) * side, x1: (x1 + REACH) * side, y1: (y1 + REACH) * side };
  }

  markBusy(bounds: Bounds): void {
    const { x0, y0, x1, y1 } = this.near(bounds);
    for (let y = y0; y < y1 && x0 < x1; y++) this.kinds.fill(BUSY, this.indexOf(x0, y), this.indexOf(x1, y));
  }

  /** Rectangles with equal layers and attributes have the same `look`. With `byRow`, the latitude matters too. */
  addRectangle(bounds: Bounds, look: string, byRow: boolean): void {
    const [box, near] = [this.#inBlockSides(bounds), this.near(bounds)];
    const edges = (block: number, low: number, high: number): string => {
      const seen = [low, high].map((edge) => (edge > block - REACH && edge < block + 1 + REACH ? edge - block : ''));
      return seen.join();
    };
    const columns = Array.from({ length: Math.max(0, near.x1 - near.x0) }, (_, at) =>
      edges(near.x0 + at, box.x0, box.x1),
    );
    for (let y = near.y0; y < near.y1; y++) {
      const row = `${look}|${edges(y, box.y0, box.y1)}|${byRow ? y : ''}`;
      let [lastBefore, lastColumn, kind] = [BUSY, '', EMPTY];
      for (let at = 0, index = this.indexOf(near.x0, y); at < columns.length; at++, index++) {
        const before = this.kinds[index];
        if (before === BUSY) continue;
        if (before !== lastBefore || columns[at] !== lastColumn) kind = this.#kind(`${before}|${row}|${columns[at]}`);
        [lastBefore, lastColumn, this.kinds[index]] = [before, columns[at], kind];
      }
    }
  }

  #kind(description: string): number {
    let kind = this.#kindNumbers.get(description);
    if (kind === undefined) this.#kindNumbers.set(description, (kind = this.#kindNumbers.size + 1));
    return kind;
  }

  #inBlockSides([west, south, east, north]: Bounds): Rect {
    const side = tileSide(this.zoom);
    return { x0: lonToX(west) / side, y0: latToY(north) / side, x1: lonToX(east) / side, y1: latToY(south) / side };
  }
}

/** One block of each kind is drawn for all of that kind. */
export class Samples {
  /** The index of each kind's sample. */
  readonly blocks = new Map<number, number>();
  /** This many blocks need not be drawn. */
  readonly repeats: number = 0;

  constructor(private readonly map: BlockMap) {
    for (const [index, kind] of map.kinds.entries()) {
      if (kind === EMPTY || kind === BUSY) continue;
      if (this.blocks.has(kind)) this.repeats++;
      else this.blocks.set(kind, index);
    }
  }

  #isDrawn(index: number): boolean {
    const kind = this.map.kinds[index];
    return kind === BUSY || this.blocks.get(kind) === index;
  }

  /** Boxes around the drawn blocks of a range, with a block or more between any two, so no tile shows two of them. */
  boxesIn(range: Rect): Rect[] {
    const boxes: Rect[] = [];
    for (let y = range.y0; y < range.y1; y++) {
      for (let x = range.x0; x < range.x1; x++) {
        if (!this.#isDrawn(this.map.indexOf(x, y))) continue;
        let box: Rect = { x0: x, y0: y, x1: x + 1, y1: y + 1 };
        const touches = ({ x0, y0, x1, y1 }: Rect): boolean =>
          x0 <= box.x1 && x1 >= box.x0 && y0 <= box.y1 && y1 >= box.y0;
        for (let at = boxes.findLastIndex(touches); at >= 0; at = boxes.findLastIndex(touches)) {
          box = hullOfRects(box, boxes.splice(at, 1)[0]);
        }
        boxes.push(box);
      }
    }
    return boxes;
  }
}
