/** What is left of the features in the tiles that are being drawn. Like the shapes, pieces and lists are stacks. */
import { BUFFER_SHARE, LINE, POINT, POLYGON } from '../../formats/mvt/tile.js';
import { withRoom } from '../../formats/osm-pbf/columns.js';
import type { Box } from '../../geo/path.js';
import { EVERYWHERE, NOTHING, type ShapeStore } from '../../geo/shape-store.js';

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
    this.#list(this.#make(feature, shape, type | (minZoom << 2) | (maxZoom << 7)));
  }

  typeOf(piece: number): number {
    return this.fields[piece + TRAITS] & 3;
  }

  showsAt(piece: number, zoom: number): boolean {
    const traits = this.fields[piece + TRAITS];
    return ((traits >> 2) & 31) <= zoom && zoom <= traits >> 7;
  }

  #make(feature: number, shape: number, traits: number): number {
    const piece = this.#fieldsLength;
    const fields = (this.fields = withRoom(this.fields, (this.#fieldsLength += FIELDS)));
    fields[piece + FEATURE] = feature;
    fields[piece + SHAPE] = shape;
    fields[piece + TRAITS] = traits;
    if (shape !== EVERYWHERE) this.store.putBox(shape, fields, piece + BOX);
    return piece;
  }

  #list(piece: number): void {
    if (this.#listsLength === this.lists.length) this.lists = withRoom(this.lists, this.#listsLength + 1);
    this.lists[this.#listsLength++] = piece;
  }

  /**
   * Calls `work` with what lies of some pieces between a tile's two sides on one axis, x before y, unless nothing does.
   * The cuts are undone afterwards. A piece counts only if it reaches the tile itself, so a slice has all that its tiles show.
   */
  within({ start, end }: PieceList, zoom: number, tile: Box, axis: number, work: (list: PieceList) => void): void {
    const [first, fieldsLength, storeLength] = [this.#listsLength, this.#fieldsLength, this.store.length];
    const [low, high] = [tile[axis], tile[axis + 2]];
    const [areaBox, lineBox] = [grown(tile, BUFFER_SHARE), grown(tile, LINE_REACH)];
    for (let at = start; at < end; at++) {
      let piece = this.lists[at];
      const traits = this.fields[piece + TRAITS];
      const shape = this.fields[piece + SHAPE];
      if (traits >> 7 < zoom) continue;
      if (shape !== EVERYWHERE) {
        if (!this.#reaches(piece, axis, low, high)) continue;
        const type = traits & 3;
        const box = type === LINE ? lineBox : areaBox;
        if (
          type !== POINT &&
          (this.fields[piece + BOX + axis] < box[axis] || this.fields[piece + BOX + axis + 2] > box[axis + 2])
        ) {
          const cut = type === LINE ? this.store.cutLines(shape, axis, box) : this.store.cutRings(shape, axis, box);
          if (cut === NOTHING) continue;
          piece = this.#make(this.fields[piece + FEATURE], cut, traits);
          if (
            cut !== EVERYWHERE &&
            !(this.#reaches(piece, 0, tile[0], tile[2]) && this.#reaches(piece, axis, low, high))
          )
            continue;
        }
      }
      this.#list(piece);
    }
    if (this.#listsLength > first) work({ start: first, end: this.#listsLength });
    [this.#listsLength, this.#fieldsLength, this.store.length] = [first, fieldsLength, storeLength];
  }

  /** A tile holds its top and left edges. An area has to reach over them. */
  #reaches(piece: number, axis: number, low: number, high: number): boolean {
    const last = this.fields[piece + BOX + axis + 2];
    return this.fields[piece + BOX + axis] < high && (last > low || (last === low && this.typeOf(piece) !== POLYGON));
  }
}

function grown([left, top, right, bottom]: Box, share: number): Box {
  const margin = (right - left) * share;
  return [Math.floor(left - margin), Math.floor(top - margin), Math.ceil(right + margin), Math.ceil(bottom + margin)];
}
