/**
 * Generalizes polygons on a grid: it measures how much of each cell they cover, and draws the outline of what is about
 * half covered. So gaps and shapes narrower than half a cell go, and the area stays. The work grows with the vertices
 * and the cells alone, however the polygons overlap.
 */
import { type Box, type Path, pathBox } from './path.js';

/** It lies a little under one half, which makes up for the corners and the slivers that are lost. */
const LEVEL = 0.44;

interface Coverage {
  /** It has the covered share of each cell, row by row, with empty cells all round. It lasts until the next call. */
  readonly shares: Float32Array;
  readonly columns: number;
  /** The first cell's corner lies here. */
  readonly left: number;
  readonly top: number;
}

let buffer = new Float32Array(0);

/** Cells start at multiples of their side. Outer rings have a positive area, and holes a negative one. */
function measureCoverage(rings: readonly Path[], cell: number): Coverage {
  const box: Box = [Infinity, Infinity, -Infinity, -Infinity];
  for (const ring of rings) pathBox(ring, box);
  const left = (Math.floor(box[0] / cell) - 1) * cell;
  const top = (Math.floor(box[1] / cell) - 1) * cell;
  const columns = (Math.floor((box[2] - left) / cell) + 3) | 0;
  const rows = (Math.floor((box[3] - top) / cell) + 2) | 0;
  if (buffer.length < columns * rows) buffer = new Float32Array(columns * rows);
  const shares = buffer.subarray(0, columns * rows).fill(0);
  for (const ring of rings) {
    for (let at = 0, last = ring.length - 2; at < ring.length; last = at, at += 2) {
      addEdge(
        shares,
        columns,
        (ring[last] - left) / cell,
        (ring[last + 1] - top) / cell,
        (ring[at] - left) / cell,
        (ring[at + 1] - top) / cell,
      );
    }
  }
  for (let row = 0, at = 0; row < rows; row++) {
    for (let end = at + columns, sum = 0; at < end; at++) shares[at] = (sum += shares[at]) < 1 ? sum : 1;
  }
  return { shares, columns, left, top };
}

/** Notes in each cell how much more of it is covered than of the cell on its left. */
function addEdge(changes: Float32Array, columns: number, ax: number, ay: number, bx: number, by: number): void {
  if (ay === by) return;
  const slope = (bx - ax) / (by - ay);
  for (let y = Math.min(ay, by), bottom = Math.max(ay, by), nextY; y < bottom; y = nextY) {
    const row = Math.floor(y);
    nextY = Math.min(row + 1, bottom);
    const height = by < ay ? nextY - y : y - nextY;
    const west = ax + ((slope > 0 ? y : nextY) - ay) * slope;
    const east = ax + ((slope > 0 ? nextY : y) - ay) * slope;
    let x = west;
    do {
      const column = Math.floor(x);
      const nextX = Math.min(column + 1, east);
      const part = east > west ? (height * (nextX - x)) / (east - west) : height;
      const uncovered = (x + nextX) / 2 - column;
      changes[row * columns + column] += part * (1 - uncovered);
      changes[row * columns + column + 1] += part * uncovered;
      x = nextX;
    } while (x < east);
  }
}

/** For each crossing it has the one that follows, plus 1. It is all zeros between calls. */
let following = new Int32Array(0);

/** Returns rings on the grid, which wind as the given ones do. Rounding may make them touch. */
export function generalizeRings(rings: readonly Path[], cell: number): Path[] {
  const { shares, columns, left, top } = measureCoverage(rings, cell);
  if (following.length < 2 * shares.length) following = new Int32Array(2 * shares.length);
  const outlines: Path[] = [];
  for (const start of linkCrossings(shares, columns)) {
    if (following[start] === 0) continue;
    const ring: Path = [];
    for (let crossing = start, next; (next = following[crossing]) > 0; crossing = next - 1) {
      following[crossing] = 0;
      const from = crossing >> 1;
      const down = crossing & 1;
      const share = (LEVEL - shares[from]) / (shares[from + (down ? columns : 1)] - shares[from]);
      const x = Math.round(left + cell * ((from % columns) + 0.5 + (1 - down) * share)) | 0;
      const y = Math.round(top + cell * (((from / columns) | 0) + 0.5 + down * share)) | 0;
      ring.push(x, y);
    }
    outlines.push(ring);
  }
  return outlines;
}

/**
 * The outline crosses between the middles of a full cell and an empty one. A crossing is numbered by the first of the
 * two cells, times 2, plus 1 if the other lies below it. Links them, and returns at least one of each ring.
 */
function linkCrossings(shares: Float32Array, columns: number): number[] {
  const starts: number[] = [];
  const offsets = [0, 3, 2 * columns, 1];
  // The bits stand for four cells, clockwise from the top left. Side i lies between cells i and i + 1.
  for (let at = 0, full = 0, end = shares.length - columns - 1; at < end; at++) {
    full =
      ((full >> 1) & 1) |
      ((full << 1) & 8) |
      (shares[at + 1] > LEVEL ? 2 : 0) |
      (shares[at + columns + 1] > LEVEL ? 4 : 0);
    if (full === 0 || full === 15) continue;
    for (let side = 0; side < 4; side++) {
      if (!((full >> side) & 1) || (full >> ((side + 1) & 3)) & 1) continue;
      let exit = (side + 1) & 3;
      while (!((full >> ((exit + 1) & 3)) & 1)) exit = (exit + 1) & 3;
      following[2 * at + offsets[side]] = 2 * at + offsets[exit] + 1;
      if (side === 0) starts.push(2 * at);
    }
  }
  return starts;
}
