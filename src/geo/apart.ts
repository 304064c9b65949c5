import type { Path } from './path.js';
import { sortNumbers } from './sort-numbers.js';

/** An edge is kept as its two ends, the number of the edge that follows it, and the right, top and bottom of its box. */
const FIELDS = 8;
const NEXT = 4;
const RIGHT = 5;
const TOP = 6;
const BOTTOM = 7;
/** An edge's place in the sweep is its west end times this, plus its number. */
const PLACES = 2 ** 24;
let room = new Int32Array(256 * FIELDS);
const order: number[] = [];

/** Tells whether no edge of some rings touches any other, but for its two neighbours at its ends. They are on the grid. */
export function areApart(rings: readonly Path[]): boolean {
  if (rings.length === 1 && isConvex(rings[0])) return true;
  const count = listEdges(rings);
  const edges = room;
  sortNumbers(order, 0, count);
  for (let place = 0; place < count; place++) {
    const a = order[place] & (PLACES - 1);
    const end = (edges[FIELDS * a + RIGHT] + 1) * PLACES;
    const top = edges[FIELDS * a + TOP];
    const bottom = edges[FIELDS * a + BOTTOM];
    for (let other = place + 1; other < count && order[other] < end; other++) {
      const b = order[other] & (PLACES - 1);
      if (edges[FIELDS * b + TOP] <= bottom && edges[FIELDS * b + BOTTOM] >= top && touch(edges, a, b)) return false;
    }
  }
  return true;
}

/** Returns how many they are. */
function listEdges(rings: readonly Path[]): number {
  let count = 0;
  for (const ring of rings) count += ring.length >> 1;
  if (room.length < count * FIELDS) room = new Int32Array(2 * count * FIELDS);
  const edges = room;
  let edge = 0;
  for (const ring of rings) {
    for (let at = 0, first = edge; at < ring.length; at += 2, edge++) {
      const next = at + 2 < ring.length ? at + 2 : 0;
      const ax = (edges[FIELDS * edge] = ring[at]);
      const ay = (edges[FIELDS * edge + 1] = ring[at + 1]);
      const bx = (edges[FIELDS * edge + 2] = ring[next]);
      const by = (edges[FIELDS * edge + 3] = ring[next + 1]);
      edges[FIELDS * edge + NEXT] = next > 0 ? edge + 1 : first;
      edges[FIELDS * edge + RIGHT] = Math.max(ax, bx);
      edges[FIELDS * edge + TOP] = Math.min(ay, by);
      edges[FIELDS * edge + BOTTOM] = Math.max(ay, by);
      order[edge] = Math.min(ax, bx) * PLACES + edge;
    }
  }
  return count;
}

/** Most buildings are. Such a ring turns the same way at each vertex, and changes between east and west twice. */
function isConvex(ring: Path): boolean {
  let lastX = ring[0] - ring[ring.length - 2];
  let lastY = ring[1] - ring[ring.length - 1];
  let turns = 0;
  let changes = 0;
  for (let at = 0; at < ring.length; at += 2) {
    const next = at + 2 < ring.length ? at + 2 : 0;
    const dx = ring[next] - ring[at];
    const dy = ring[next + 1] - ring[at + 1];
    const turn = lastX * dy - lastY * dx;
    if (turn === 0 || turn * turns < 0) return false;
    turns += turn > 0 ? 1 : -1;
    if (dx > 0 !== lastX > 0) changes++;
    lastX = dx;
    lastY = dy;
  }
  return changes === 2;
}

/**
 * Takes two edges whose boxes meet. A ring that doubles back on itself also touches an edge that is no neighbour, unless
 * it has no area.
 */
function touch(edges: Int32Array, first: number, second: number): boolean {
  const a = FIELDS * first;
  const b = FIELDS * second;
  if (edges[a + NEXT] === second || edges[b + NEXT] === first) return false;
  return side(edges, a, b) * side(edges, a, b + 2) <= 0 && side(edges, b, a) * side(edges, b, a + 2) <= 0;
}

function side(edges: Int32Array, edge: number, point: number): number {
  return Math.sign(
    (edges[edge + 2] - edges[edge]) * (edges[point + 1] - edges[edge + 1]) -
      (edges[edge + 3] - edges[edge + 1]) * (edges[point] - edges[edge]),
  );
}
