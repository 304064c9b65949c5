/**
 * Snap rounding. Each vertex and each crossing makes the unit square around its nearest grid point hot, and every
 * edge is bent through the centres of the hot squares that it passes. Afterwards edges meet only at their ends.
 */
import type { Path } from './path.js';
import { sortNumbers } from './sort-numbers.js';

/** It runs towards greater x, or greater y where x is the same. `weight` counts how often, less the times backwards. */
export interface Edge {
  readonly ax: number;
  readonly ay: number;
  readonly bx: number;
  readonly by: number;
  weight: number;
  /** After rounding, these number its two ends from 0 up. Edges that meet at a point have the same number for it. */
  a: number;
  b: number;
}

const COORDINATE_RANGE = 2 ** 26;

/** One number for a grid point. Numbers sort by x, then y. */
export function pointKey(x: number, y: number): number {
  return x * COORDINATE_RANGE + y;
}

/** The rings' edges by ascending `ax`, without those that cancel out. The rings must be on the grid. */
export function snapRound(rings: readonly Path[]): Edge[] {
  const given: Edge[] = [];
  for (const ring of rings) {
    for (let at = 0, last = ring.length - 2; at < ring.length; last = at, at += 2) {
      const direction = ring[at] - ring[last] || ring[at + 1] - ring[last + 1];
      if (direction > 0) given.push(edgeBetween(ring, last, at, 1));
      else if (direction < 0) given.push(edgeBetween(ring, at, last, -1));
    }
  }
  const edges = addUp(given);
  const hot = hotPoints(edges);
  const bent: Edge[] = [];
  for (const edge of edges) bend(edge, hot, bent);
  return addUp(bent);
}

/** Positive when the point is on the edge's right on the screen: below it, or west of an edge that runs down. */
export function sideOf({ ax, ay, bx, by }: Edge, x: number, y: number): number {
  return (bx - ax) * (y - ay) - (by - ay) * (x - ax);
}

function edgeBetween(points: Path, a: number, b: number, weight: number): Edge {
  return { ax: points[a], ay: points[a + 1], bx: points[b], by: points[b + 1], weight, a: a >> 1, b: b >> 1 };
}

function compareEdges(a: Edge, b: Edge): number {
  return a.ax - b.ax || a.ay - b.ay || a.bx - b.bx || a.by - b.by;
}

function addUp(edges: Edge[]): Edge[] {
  const distinct: Edge[] = [];
  edges.sort(compareEdges);
  for (let at = 0; at < edges.length;) {
    const edge = edges[at++];
    while (at < edges.length && compareEdges(edge, edges[at]) === 0) edge.weight += edges[at++].weight;
    if (edge.weight !== 0) distinct.push(edge);
  }
  return distinct;
}

/** Returns each once, by x and then by y. */
function hotPoints(edges: readonly Edge[]): Path {
  const keys: number[] = [];
  for (let index = 0; index < edges.length; index++) {
    const edge = edges[index];
    const { ax, ay, bx, by } = edge;
    const top = Math.min(ay, by);
    const bottom = Math.max(ay, by);
    keys.push(pointKey(ax, ay), pointKey(bx, by));
    for (let next = index + 1; next < edges.length && edges[next].ax <= bx; next++) {
      const other = edges[next];
      if ((other.ay < top && other.by < top) || (other.ay > bottom && other.by > bottom)) continue;
      const before = sideOf(other, ax, ay);
      const after = sideOf(other, bx, by);
      if (before * after >= 0 || sideOf(edge, other.ax, other.ay) * sideOf(edge, other.bx, other.by) >= 0) continue;
      const x = ax + Math.round(((bx - ax) * before) / (before - after));
      keys.push(pointKey(x, ay + Math.round(((by - ay) * before) / (before - after))));
    }
  }
  sortNumbers(keys);
  const points: Path = [];
  for (let at = 0; at < keys.length; at++) {
    if (at > 0 && keys[at] === keys[at - 1]) continue;
    const x = Math.round(keys[at] / COORDINATE_RANGE);
    points.push(x | 0, (keys[at] - x * COORDINATE_RANGE) | 0);
  }
  return points;
}

/** It has the places of the hot points that one edge passes. */
const stops: number[] = [];

/** Adds the pieces of an edge between the hot points whose squares it passes. A square holds its top and left sides. */
function bend(edge: Edge, hot: Path, pieces: Edge[]): void {
  const { ax, ay, bx, by, weight } = edge;
  const dx = bx - ax;
  const dy = by - ay;
  const top = Math.min(ay, by);
  const bottom = Math.max(ay, by);
  let count = 0;
  for (let at = firstFrom(hot, ax, top); at < hot.length && (hot[at] - bx || hot[at + 1] - bottom) <= 0; at += 2) {
    if (hot[at + 1] < top || hot[at + 1] > bottom) continue;
    const twiceSide = 2 * sideOf(edge, hot[at], hot[at + 1]);
    if (Math.abs(twiceSide) >= dx + Math.abs(dy) && twiceSide !== dx - dy) continue;
    // An edge that runs upwards passes the points of one column in reverse.
    let place = count++;
    for (; dy < 0 && place > 0 && hot[stops[place - 1]] === hot[at]; place--) stops[place] = stops[place - 1];
    stops[place] = at;
  }
  for (let stop = 1; stop < count; stop++) {
    const from = stops[stop - 1];
    const to = stops[stop];
    pieces.push(from < to ? edgeBetween(hot, from, to, weight) : edgeBetween(hot, to, from, -weight));
  }
}

/** Returns the place of the first of some sorted points that does not come before this one. */
function firstFrom(points: Path, x: number, y: number): number {
  let low = 0;
  for (let high = points.length >> 1; low < high;) {
    const middle = (low + high) >> 1;
    if ((points[2 * middle] - x || points[2 * middle + 1] - y) < 0) low = middle + 1;
    else high = middle;
  }
  return 2 * low;
}
