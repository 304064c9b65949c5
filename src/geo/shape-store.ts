/**
 * Shapes on the plane, in one array that grows and shrinks like a stack, so that cutting them makes no garbage. A
 * shape is its offset there. It has a count of paths, and each path has its length, its size and its positions.
 */
import { type Box, type Path, ringArea } from './path.js';

/** A cut gives this where it leaves nothing. */
export const NOTHING = -1;
/** This stands for an area that covers all of the box that it was cut to. */
export const EVERYWHERE = -2;
/** A path's positions start this far after it. */
export const PATH_HEAD = 2;

export class ShapeStore {
  data: Int32Array;
  length = 0;

  /** Room that is not written to takes no memory. */
  constructor(room: number) {
    this.data = new Int32Array(room);
  }

  reserve(more: number): Int32Array {
    if (this.length + more > this.data.length) {
      const longer = new Int32Array(2 * (this.length + more));
      longer.set(this.data.subarray(0, this.length));
      this.data = longer;
    }
    return this.data;
  }

  add(paths: readonly ArrayLike<number>[]): number {
    const shape = this.length;
    this.reserve(1)[this.length++] = paths.length;
    for (const path of paths) {
      const data = this.reserve(PATH_HEAD + path.length);
      data[this.length] = path.length;
      data.set(path, this.length + PATH_HEAD);
      this.length += PATH_HEAD + path.length;
    }
    return shape;
  }

  paths(shape: number): Path[] {
    const [{ data }, paths] = [this, [] as Path[]];
    for (let count = data[shape], at = shape + 1; count > 0; count--) {
      const path: Path = [];
      const end = at + PATH_HEAD + data[at];
      for (at += PATH_HEAD; at < end; at++) path.push(data[at]);
      paths.push(path);
    }
    return paths;
  }

  /** Gives each ring its size, which is the side of a square of its area. The pieces of a ring keep that size. */
  measureRings(shape: number): number {
    const { data } = this;
    for (let count = data[shape], at = shape + 1; count > 0; count--, at += PATH_HEAD + data[at]) {
      const ring = data.subarray(at + PATH_HEAD, at + PATH_HEAD + data[at]);
      data[at + 1] = Math.min(2 ** 31 - 1, Math.sqrt(Math.abs(ringArea(ring))));
    }
    return shape;
  }

  /** Writes the four sides of a shape's box. */
  putBox(shape: number, into: Int32Array, place: number): void {
    const { data } = this;
    let minX = 2 ** 31 - 1;
    let minY = minX;
    let maxX = -minX;
    let maxY = -minX;
    for (let count = data[shape], at = shape + 1; count > 0; count--) {
      const end = at + PATH_HEAD + data[at];
      for (at += PATH_HEAD; at < end; at += 2) {
        if (data[at] < minX) minX = data[at];
        if (data[at] > maxX) maxX = data[at];
        if (data[at + 1] < minY) minY = data[at + 1];
        if (data[at + 1] > maxY) maxY = data[at + 1];
      }
    }
    into[place] = minX;
    into[place + 1] = minY;
    into[place + 2] = maxX;
    into[place + 3] = maxY;
  }

  /** Adds what lies of some lines between a box's two sides on one axis. */
  cutLines(shape: number, axis: number, box: Box): number {
    const [low, high, result] = [box[axis], box[axis + 2], this.add([])];
    for (let count = this.data[shape], at = shape + 1; count > 0; count--) {
      const data = this.reserve(3 * this.data[at]);
      const end = at + PATH_HEAD + data[at];
      let piece = -1;
      for (at += PATH_HEAD + 2; at < end; at += 2) {
        const from = data[at - 2 + axis];
        const to = data[at + axis];
        if ((from < low && to < low) || (from > high && to > high)) continue;
        if (piece < 0) {
          piece = this.length;
          data[result]++;
          this.length += PATH_HEAD;
          this.#putAt(at - 2, at, axis, from < low ? low : from > high ? high : from);
        }
        this.#putAt(at, at - 2, axis, to < low ? low : to > high ? high : to);
        data[piece] = this.length - piece - PATH_HEAD;
        if (to < low || to > high) piece = -1;
      }
      at = end;
    }
    return this.#unlessEmpty(result, NOTHING);
  }

  /**
   * Does the same for an area. The result may run along the box and back, which changes nothing for a place that is
   * inside when an odd number of rings are around it.
   */
  cutRings(shape: number, axis: number, box: Box): number {
    const [low, high, result] = [box[axis], box[axis + 2], this.add([])];
    // Of the rings that the second cut leaves as the box itself, each two cancel out.
    let cover = -1;
    for (let count = this.data[shape], at = shape + 1; count > 0; count--) {
      const data = this.reserve(2 * this.data[at] + 2 * PATH_HEAD + 10);
      const [ring, first, end] = [this.length, this.length + PATH_HEAD, at + PATH_HEAD + data[at]];
      data[ring + 1] = data[at + 1];
      this.length = first;
      at += PATH_HEAD;
      for (let last = end - 2; at < end; last = at, at += 2) {
        const from = data[last + axis];
        const to = data[at + axis];
        if ((from < low && to < low) || (from > high && to > high)) continue;
        if (from < low || from > high) this.#putCorner(first, last, at, axis, from < low ? low : high);
        this.#putCorner(first, at, last, axis, to < low ? low : to > high ? high : to);
      }
      this.#closeRing(first);
      data[ring] = this.length - first;
      const isCover = axis === 1 && data[ring] === 8 && isBox(data, first, box);
      if (isCover) cover = cover < 0 ? data[ring + 1] : -1;
      if (isCover || data[ring] < 6) this.length = ring;
      else data[result]++;
    }
    if (cover >= 0 && this.data[result] > 0) {
      this.data[result]++;
      this.reserve(10).set([8, cover, box[0], box[1], box[2], box[1], box[2], box[3], box[0], box[3]], this.length);
      this.length += 10;
    }
    return this.#unlessEmpty(result, cover < 0 ? NOTHING : EVERYWHERE);
  }

  #unlessEmpty(shape: number, instead: number): number {
    if (this.data[shape] > 0) return shape;
    this.length = shape;
    return instead;
  }

  /** Adds the point where the line from one vertex towards another has this position on the axis. */
  #putAt(vertex: number, towards: number, axis: number, position: number): void {
    const { data } = this;
    const own = data[vertex + axis];
    const across = data[vertex + 1 - axis];
    data[this.length + axis] = position;
    data[this.length + 1 - axis] =
      position === own
        ? across
        : Math.round(across + ((data[towards + 1 - axis] - across) * (position - own)) / (data[towards + axis] - own));
    this.length += 2;
  }

  /** Leaves out what a ring gains by running straight on, or back, along a level or upright line. */
  #putCorner(first: number, vertex: number, towards: number, axis: number, position: number): void {
    this.#putAt(vertex, towards, axis, position);
    const { data } = this;
    for (let end = this.length; end - first >= 6 && areInLine(data, end - 6, end - 4, end - 2); end -= 2) {
      data[end - 4] = data[end - 2];
      data[end - 3] = data[end - 1];
      this.length -= 2;
    }
  }

  #closeRing(first: number): void {
    const { data } = this;
    let start = first;
    while (this.length - start >= 6) {
      if (areInLine(data, this.length - 4, this.length - 2, start)) this.length -= 2;
      else if (areInLine(data, this.length - 2, start, start + 2)) start += 2;
      else break;
    }
    if (start > first) data.copyWithin(first, start, this.length);
    this.length -= start - first;
  }
}

function areInLine(data: Int32Array, a: number, b: number, c: number): boolean {
  return (data[a] === data[b] && data[b] === data[c]) || (data[a + 1] === data[b + 1] && data[b + 1] === data[c + 1]);
}

/** Takes a ring of four corners, of which no three are in line. */
function isBox(data: Int32Array, first: number, box: Box): boolean {
  for (let at = first, last = first + 6; at < first + 8; last = at, at += 2) {
    const isCorner =
      (data[at] === box[0] || data[at] === box[2]) && (data[at + 1] === box[1] || data[at + 1] === box[3]);
    if (!isCorner || (data[at] === data[last]) === (data[at + 1] === data[last + 1])) return false;
  }
  return true;
}
