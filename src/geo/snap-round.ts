/**
 * Snap rounding. Each vertex and each crossing makes the unit square around its nearest grid point hot, and every
 * edge is bent through the centres of the hot squares that it passes. Afterwards edges meet only at their ends.
 */
import type { Path } from './path.js';

/** It runs towards greater x, or greater y where x is the same. `weight` counts how often, less the times backwards. */
export interface Edge {
  readonly ax: number;
  readonly ay: number;
  readonly bx: number;
  readonly by: number;
  weight: number;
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
      addEdge(given, ring[last], ring[last + 1], ring[at], ring[at + 1], 1);
    }
  }
  const edges = addUp(given);
  const hot = hotPoints(edges);
  const bent: Edge[] = [];
  for (const edge of edges) {
    const stops = stopsOf(edge, hot);
    for (let at = 1; at < stops.length; at++) addEdge(bent, ...stops[at - 1], ...stops[at], edge.weight);
  }
  return addUp(bent);
}

/** Positive when the point is on the edge's right on the screen: below it, or west of an edge that runs down. */
export function sideOf({ ax, ay, bx, by }: Edge, x: number, y: number): number {
  return (bx - ax) * (y - ay) - (by - ay) * (x - ax);
}

function addEdge(edges: Edge[], ax: number, ay: number, bx: number, by: number, weight: number): void {
  const direction = bx - ax || by - ay;
  if (direction > 0) edges.push({ ax, ay, bx, by, weight });
  else if (direction < 0) edges.push({ ax: bx, ay: by, bx: ax, by: ay, weight: -weight });
}

function compareEdges(a: Edge, b: Edge): number {
  return a.ax - b.ax || a.ay - b.ay || a.bx - b.bx || a.by - b.by;
}

function addUp(edges: Edge[]): Edge[] {
  const distinct: Edge[] = [];
  for (const edge of edges.sort(compareEdges)) {
    const last = distinct.at(-1);
    if (last && compareEdges(last, edge) === 0) last.weight += edge.weight;
    else distinct.push(edge);
  }
  return distinct.filter((edge) => edge.weight !== 0);
}

function hotPoints(edges: readonly Edge[]): Float64Array {
  const points = new Set<number>();
  for (let index = 0; index < edges.length; index++) {
    const edge = edges[index];
    const { ax, ay, bx, by } = edge;
    const [top, bottom] = [Math.min(ay, by), Math.max(ay, by)];
    points.add(pointKey(ax, ay)).add(pointKey(bx, by));
    for (let next = index + 1; next < edges.length && edges[next].ax <= bx; next++) {
      const other = edges[next];
      if ((other.ay < top && other.by < top) || (other.ay > bottom && other.by > bottom)) continue;
      const [before, after] = [sideOf(other, ax, ay), sideOf(other, bx, by)];
      if (before * after >= 0 || sideOf(edge, other.ax, other.ay) * sideOf(edge, other.bx, other.by) >= 0) continue;
      const x = ax + Math.round(((bx - ax) * before) / (before - after));
      points.add(pointKey(x, ay + Math.round(((by - ay) * before) / (before - after))));
    }
  }
  return Float64Array.from(points).sort();
}

/** The hot points whose squares an edge passes, in its direction. A square holds its top and left sides. */
function stopsOf(edge: Edge, hot: Float64Array): [x: number, y: number][] {
  const { ax, ay, bx, by } = edge;
  const [dx, dy] = [bx - ax, by - ay];
  const [top, bottom] = [Math.min(ay, by), Math.max(ay, by)];
  const stops: [number, number][] = [];
  for (let at = firstFrom(hot, pointKey(ax, top)); at < hot.length && hot[at] <= pointKey(bx, bottom); at++) {
    const x = Math.round(hot[at] / COORDINATE_RANGE);
    const y = hot[at] - x * COORDINATE_RANGE;
    if (y < top || y > bottom) continue;
    const twiceSide = 2 * sideOf(edge, x, y);
    if (Math.abs(twiceSide) < dx + Math.abs(dy) || twiceSide === dx - dy) stops.push([x | 0, y | 0]);
  }
  return dy >= 0 ? stops : stops.sort((a, b) => a[0] - b[0] || b[1] - a[1]);
}

function firstFrom(sorted: Float64Array, value: number): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (sorted[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}
