import type { Path } from './path.js';

/** An edge is kept as its two ends, and the number of the edge that follows it. */
const FIELDS = 5;
/** An edge's place in the sweep is its west end times this, plus its number. */
const PLACES = 2 ** 24;
let edges = new Int32Array(256 * FIELDS);
let order = new Float64Array(256);
/** Up to this many edges, trying every pair is quicker than sorting them. */
const FEW_EDGES = 24;

/** Tells whether no edge of some rings touches any other, but for its two neighbours at its ends. They are on the grid. */
export function areApart(rings: readonly Path[]): boolean {
  if (rings.length === 1 && isConvex(rings[0])) return true;
  let count = 0;
  for (const ring of rings) count += ring.length / 2;
  if (order.length < count) [edges, order] = [new Int32Array(2 * count * FIELDS), new Float64Array(2 * count)];
  let edge = 0;
  for (const ring of rings) {
    for (let at = 0, first = edge; at < ring.length; at += 2, edge++) {
      const next = at + 2 < ring.length ? at + 2 : 0;
      edges[FIELDS * edge] = ring[at];
      edges[FIELDS * edge + 1] = ring[at + 1];
      edges[FIELDS * edge + 2] = ring[next];
      edges[FIELDS * edge + 3] = ring[next + 1];
      edges[FIELDS * edge + 4] = next > 0 ? edge + 1 : first;
      order[edge] = Math.min(ring[at], ring[next]) * PLACES + edge;
    }
  }
  if (count <= FEW_EDGES) {
    for (let a = 0; a < count; a++) for (let b = a + 1; b < count; b++) if (touch(a, b)) return false;
    return true;
  }
  order.subarray(0, count).sort();
  for (let place = 0; place < count; place++) {
    const a = order[place] & (PLACES - 1);
    const end = (Math.max(edges[FIELDS * a], edges[FIELDS * a + 2]) + 1) * PLACES;
    for (let other = place + 1; other < count && order[other] < end; other++)
      if (touch(a, order[other] & (PLACES - 1))) return false;
  }
  return true;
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

/** A ring that doubles back on itself also touches an edge that is no neighbour, unless it has no area. */
function touch(first: number, second: number): boolean {
  const a = FIELDS * first;
  const b = FIELDS * second;
  if (edges[a + 4] === second || edges[b + 4] === first || !overlap(a + 1, b + 1) || !overlap(a, b)) return false;
  return side(a, b) * side(a, b + 2) <= 0 && side(b, a) * side(b, a + 2) <= 0;
}

function overlap(a: number, b: number): boolean {
  return (
    Math.max(edges[a], edges[a + 2]) >= Math.min(edges[b], edges[b + 2]) &&
    Math.min(edges[a], edges[a + 2]) <= Math.max(edges[b], edges[b + 2])
  );
}

function side(edge: number, point: number): number {
  return (
    (edges[edge + 2] - edges[edge]) * (edges[point + 1] - edges[edge + 1]) -
    (edges[edge + 3] - edges[edge + 1]) * (edges[point] - edges[edge])
  );
}
