/** What is left of the features in the tiles that are being drawn. Like the shapes, pieces and lists are stacks. */
import { BUFFER_SHARE, LINE, POLYGON } from '../../formats/mvt/tile.js';
import { withRoom } from '../../formats/osm-pbf/columns.js';
import { GRID_SIZE } from '../../geo/grid.js';
import type { Box } from '../../geo/path.js';
import { PLANE_SIDE } from '../../geo/plane.js';
import { EVERYWHERE, NOTHING, type ShapeStore } from '../../geo/shape-store.js';
import { SLICE_MARGIN_CELLS } from '../../geo/slice-name.js';

/** A piece is the offset of these fields. A box follows them. */
export const FEATURE = 0;
export const SHAPE = 1;
const TRAITS = 2;
export const BOX = 3;
const FIELDS = 7;

/** A line's segment that reaches the buffer stays whole for this share of a tile, so that wide lines end unseen. */
const LINE_REACH = 1 / 8;

/** This is a stretch of `Pieces.lists`. Its pieces are in the order in which they are drawn. */
export interface PieceList {
  readonly start: number;
  readonly end: number;
}

export class Pieces {
  fields: Int32Array;
  lists: Int32Array;
  #fieldsLength = 0;
  #listsLength = 0;

  /** Room that is not written to takes no memory. */
  constructor(
    readonly store: ShapeStore,
    featureCount: number,
  ) {
    this.fields = new Int32Array(2 * FIELDS * featureCount);
    this.lists = new Int32Array(32 * featureCount);
  }

  get all(): PieceList {
    return { start: 0, end: this.#listsLength };
  }

  add(feature: number, shape: number, type: number, minZoom: number, maxZoom: number): void {
    this.lists[this.#listsLength++] = this.#make(feature, shape, type | (minZoom << 2) | (maxZoom << 7));
  }

  typeOf(piece: number): number {
    return this.fields[piece + TRAITS] & 3;
  }

  showsAt(piece: number, zoom: number): boolean {
    const traits = this.fields[piece + TRAITS];
    return ((traits >> 2) & 31) <= zoom && zoom <= traits >> 7;
  }

  /** Tells whether each of some pieces covers the whole tile that they have been cut to. */
  allCover({ start, end }: PieceList): boolean {
    for (let at = start; at < end; at++) if (this.fields[this.lists[at] + SHAPE] !== EVERYWHERE) return false;
    return true;
  }

  #make(feature: number, shape: number, traits: number): number {
    const piece = this.#fieldsLength;
    this.#fieldsLength += FIELDS;
    if (this.#fieldsLength > this.fields.length) this.fields = withRoom(this.fields, this.#fieldsLength);
    const { fields } = this;
    fields[piece + FEATURE] = feature;
    fields[piece + SHAPE] = shape;
    fields[piece + TRAITS] = traits;
    if (shape !== EVERYWHERE) this.store.putBox(shape, fields, piece + BOX);
    return piece;
  }

  /**
   * Calls `work` with what lies of some pieces between a tile's two sides on one axis, x before y, unless nothing does.
   * The cuts are undone afterwards. A piece counts only if it reaches the tile itself, so a slice has all that its tiles show.
   */
  within(list: PieceList, zoom: number, tile: Box, axis: number, work: (list: PieceList) => void): void {
    const first = this.#listsLength;
    const fieldsLength = this.#fieldsLength;
    const storeLength = this.store.length;
    this.#gather(list, zoom, tile, axis);
    // Down to the zoom of a slice's own size, most lists stay as they are.
    const isSame = this.#listsLength - first === list.end - list.start && this.#fieldsLength === fieldsLength;
    if (isSame) this.#listsLength = first;
    if (isSame || this.#listsLength > first) work(isSame ? list : { start: first, end: this.#listsLength });
    this.#listsLength = first;
    this.#fieldsLength = fieldsLength;
    this.store.length = storeLength;
  }

  #gather({ start, end }: PieceList, zoom: number, tile: Box, axis: number): void {
    this.lists = withRoom(this.lists, this.#listsLength + end - start);
    const { fields, lists } = this;
    // A piece within these whole positions needs no closer look.
    const inLow = (Math.floor(tile[axis]) + 1) | 0;
    const inHigh = (Math.ceil(tile[axis + 2]) - 1) | 0;
    const margin = (Math.ceil(lineMargin(tile)) + 1) | 0;
    let length = this.#listsLength;
    for (let at = start; at < end; at++) {
      let piece = lists[at];
      if (fields[piece + TRAITS] >> 7 < zoom) continue;
      if (fields[piece + SHAPE] !== EVERYWHERE) {
        const low = fields[piece + BOX + axis];
        const high = fields[piece + BOX + axis + 2];
        if (low > inHigh + margin || high < inLow - margin) continue;
        if ((low < inLow || high > inHigh) && (piece = this.#cut(piece, tile, axis)) < 0) continue;
      }
      lists[length++] = piece;
    }
    this.#listsLength = length;
  }

  /** Returns the piece that is left, or -1. */
  #cut(piece: number, tile: Box, axis: number): number {
    if (!this.#reaches(piece, axis, tile)) return -1;
    const [{ fields }, type] = [this, this.typeOf(piece)];
    const box = grown(tile, type === LINE ? LINE_REACH : BUFFER_SHARE);
    if (fields[piece + BOX + axis] >= box[axis] && fields[piece + BOX + axis + 2] <= box[axis + 2]) return piece;
    const shape = fields[piece + SHAPE];
    const cut = type === LINE ? this.store.cutLines(shape, axis, box) : this.store.cutRings(shape, axis, box);
    if (cut === NOTHING) return -1;
    const left = this.#make(fields[piece + FEATURE], cut, fields[piece + TRAITS]);
    return cut === EVERYWHERE || (this.#reaches(left, 0, tile) && this.#reaches(left, axis, tile)) ? left : -1;
  }

  /** A tile holds its top and left edges. An area has to reach over them, and a line only has to come near. */
  #reaches(piece: number, axis: number, tile: Box): boolean {
    const type = this.typeOf(piece);
    const margin = type === LINE ? lineMargin(tile) : 0;
    const last = this.fields[piece + BOX + axis + 2] + margin;
    if (this.fields[piece + BOX + axis] - margin >= tile[axis + 2]) return false;
    return last > tile[axis] || (last === tile[axis] && type !== POLYGON);
  }
}

/** A wide line shows in a tile that it passes by, as far as a slice is sure to have the line. */
function lineMargin(tile: Box): number {
  return Math.min((tile[2] - tile[0]) * BUFFER_SHARE, (SLICE_MARGIN_CELLS / 2) * (PLANE_SIDE / GRID_SIZE));
}

function grown([left, top, right, bottom]: Box, share: number): Box {
  const margin = (right - left) * share;
  return [Math.floor(left - margin), Math.floor(top - margin), Math.ceil(right + margin), Math.ceil(bottom + margin)];
}
