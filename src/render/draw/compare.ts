/**
 * Finds the tiles in which two states of some objects are drawn differently, without drawing any. It cuts both as the
 * drawing would, and goes down the pyramid only where their pieces differ. A tile is made of its pieces alone, so the
 * result holds whatever else the tile shows: labels that move, ranks and buffers need no rule of their own.
 */
import { POLYGON } from '../../formats/mvt/tile.js';
import type { Rect } from '../../geo/grid.js';
import { tileBox } from '../../geo/plane.js';
import { EVERYWHERE, PATH_HEAD } from '../../geo/shape-store.js';
import { type TileRange, TileSet } from '../../geo/tile-set.js';
import type { Look } from '../../tilemaker/calls.js';
import { tileRules } from '../../tilemaker/layer-rules.js';
import { Features } from './features.js';
import { type DrawJob, drawnUnder, tileRanges, type ZoomRanges } from './job.js';
import { FEATURE, type PieceList, SHAPE } from './pieces.js';

type Both<T> = readonly [before: T, after: T];

const EMPTY: PieceList = { start: 0, end: 0 };
const MAX_KNOWN_LOOKS = 20_000;

/** The jobs differ only in their objects. Returns the edges of a `TileSet`. */
export function compareDrawings(jobs: Both<DrawJob>): Float64Array {
  const sides = [new Features(jobs[0]), new Features(jobs[1])] as const;
  return new Comparison(jobs[1], sides).find().edges;
}

class Comparison {
  readonly #found: TileRange[] = [];
  readonly #ranges: ZoomRanges[];
  /** For each layer and zoom, a ring of at least this size is not left out there or further down. */
  readonly #safeSizes: number[][];
  readonly #lookNames = new Map<Look, string>();

  constructor(
    private readonly job: DrawJob,
    private readonly sides: Both<Features>,
  ) {
    this.#ranges = tileRanges(job);
    this.#safeSizes = sides[0].layers.map(({ config }) => {
      const sizes = this.#ranges.map((_, zoom) => tileRules(config, job.config, zoom, 0).leastSize);
      return sizes.map((_, zoom) => Math.max(...sizes.slice(zoom)));
    });
  }

  find(): TileSet {
    this.#visit([this.sides[0].pieces.all, this.sides[1].pieces.all], 0, this.#ranges[0].drawn);
    return TileSet.of(this.#found);
  }

  #visit(lists: Both<PieceList>, z: number, drawn?: Rect): void {
    for (let x = drawn?.x0 ?? 0; drawn && x < drawn.x1; x++) {
      this.#within(lists, z, x, drawn.y0, 0, (columns) => {
        for (let y = drawn.y0; y < drawn.y1; y++)
          this.#within(columns, z, x, y, 1, (own) => this.#compareTile(own, z, x, y));
      });
    }
  }

  /** Cuts both lists, and calls `work` also where nothing is left of one. */
  #within(
    lists: Both<PieceList>,
    z: number,
    x: number,
    y: number,
    axis: number,
    work: (lists: Both<PieceList>) => void,
  ): void {
    const cut = (side: number, then: (list: PieceList) => void): void => {
      let isEmpty = true;
      this.sides[side].pieces.within(lists[side], z, tileBox(z, x, y), axis, (list) => ((isEmpty = false), then(list)));
      if (isEmpty) then(EMPTY);
    };
    cut(0, (before) => cut(1, (after) => work([before, after])));
  }

  #compareTile(lists: Both<PieceList>, z: number, x: number, y: number): void {
    if (this.#areAlike(lists, z, false)) return;
    const isCovered = lists.every((list, side) => this.sides[side].pieces.allCover(list));
    const { minzoom, maxzoom } = this.job.config.settings;
    for (let zoom = Math.max(z, minzoom); zoom <= (isCovered ? maxzoom : z); zoom++) {
      const tiles = drawnUnder(this.#ranges, { z, x, y }, zoom);
      if (tiles && !this.#areAlike(lists, zoom, true)) this.#found.push([zoom, tiles]);
    }
    if (!isCovered) this.#visit(lists, z + 1, drawnUnder(this.#ranges, { z, x, y }, z + 1));
  }

  /** Compares the pieces in their order: all of them, or only those that show at this zoom. */
  #areAlike([before, after]: Both<PieceList>, zoom: number, isShownOnly: boolean): boolean {
    const [{ pieces: old }, { pieces: fresh }] = this.sides;
    for (let a = before.start, b = after.start; ; a++, b++) {
      while (isShownOnly && a < before.end && !old.showsAt(old.lists[a], zoom)) a++;
      while (isShownOnly && b < after.end && !fresh.showsAt(fresh.lists[b], zoom)) b++;
      if (a === before.end || b === after.end) return a === before.end && b === after.end;
      if (!this.#isSamePiece(old.lists[a], fresh.lists[b], zoom)) return false;
    }
  }

  #isSamePiece(a: number, b: number, zoom: number): boolean {
    const [old, fresh] = this.sides;
    const [first, second] = [old.pieces.fields[a + FEATURE], fresh.pieces.fields[b + FEATURE]];
    const look = old.lookOf(first);
    return (
      old.objectOf(first) === fresh.objectOf(second) &&
      old.idOf(first) === fresh.idOf(second) &&
      this.#nameOf(look, old) === this.#nameOf(fresh.lookOf(second), fresh) &&
      this.#isSameShape(a, b, old.pieces.typeOf(a) === POLYGON ? this.#safeSizes[look.layer][zoom] : 0)
    );
  }

  /** Spells out all that a look means for a tile. */
  #nameOf(look: Look, { calls: { attributes, keys, values } }: Features): string {
    let name = this.#lookNames.get(look);
    if (name !== undefined) return name;
    name = `${look.layer} ${look.form} ${look.minZoom} ${look.zOrder} ${look.score}`;
    for (let at = look.start; at < look.end; at += 3) {
      const value = attributes[at + 1];
      const { buffer, byteOffset } = values.text.bytes;
      const bytes = Buffer.from(
        buffer,
        byteOffset + values.starts[value],
        values.starts[value + 1] - values.starts[value],
      );
      name += JSON.stringify([keys[attributes[at]], bytes.toString('latin1'), attributes[at + 2]]);
    }
    if (this.#lookNames.size >= MAX_KNOWN_LOOKS) this.#lookNames.clear();
    this.#lookNames.set(look, name);
    return name;
  }

  #isSameShape(a: number, b: number, safeSize: number): boolean {
    const [{ pieces: old }, { pieces: fresh }] = this.sides;
    const [first, second] = [old.store.data, fresh.store.data];
    let at = old.fields[a + SHAPE];
    const shift = fresh.fields[b + SHAPE] - at;
    if (at === EVERYWHERE || at + shift === EVERYWHERE) return shift === 0;
    if (first[at] !== second[at + shift]) return false;
    for (let count = first[at++]; count > 0; count--) {
      if (first[at] !== second[at + shift]) return false;
      if (safeSize > 0 && Math.min(first[at + 1], safeSize) !== Math.min(second[at + shift + 1], safeSize))
        return false;
      const end = at + PATH_HEAD + first[at];
      for (at += PATH_HEAD; at < end; at++) if (first[at] !== second[at + shift]) return false;
    }
    return true;
  }
}
