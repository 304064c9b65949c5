import { type Box, dropLastVertex, type Path, pathBox } from './path.js';

/** Douglas and Peucker's method. Both ends stay, and the result is the same from either end. */
export function simplifyLine(line: Path, tolerance: number): Path {
  if (tolerance <= 0 || line.length <= 4) return line;
  const kept = [line[0], line[1]];
  const ends = [line.length - 2];
  for (let first = 0; ends.length > 0;) {
    const last = ends[ends.length - 1];
    const farthest = farthestFrom(line, first, last, tolerance * tolerance);
    if (farthest >= 0) ends.push(farthest);
    else kept.push(line[(first = ends.pop()!)], line[last + 1]);
  }
  return kept;
}

/** It starts at the ring's westernmost vertex, so that the result does not depend on where the ring did. */
export function simplifyRing(ring: Path, tolerance: number): Path {
  if (tolerance <= 0 || ring.length <= 8) return ring;
  let start = 0;
  for (let at = 2; at < ring.length; at += 2)
    if ((ring[at] - ring[start] || ring[at + 1] - ring[start + 1]) < 0) start = at;
  const closed: Path = [];
  for (let at = start; at < ring.length; at++) closed.push(ring[at]);
  for (let at = 0; at < start + 2; at++) closed.push(ring[at]);
  const kept = simplifyLine(closed, tolerance);
  dropLastVertex(kept);
  return kept;
}

/**
 * Walks back along a ring that repeats its start, and drops each vertex that the outline can do without. Those on the ring's box stay, so a
 * small ring keeps its size, and one that was cut to a tile keeps to the cut.
 */
export function thinRing(closed: Path, tolerance: number): Path {
  const [box, kept] = [pathBox(closed), [closed.length - 2]];
  for (let at = closed.length - 4, last = kept[0]; at > 0; at -= 2) {
    const isFar = last - at > 2 * MAX_DROPPED_IN_A_ROW;
    if (isFar || isOnBox(closed, at, box) || farthestFrom(closed, at - 2, last, tolerance * tolerance) >= 0)
      kept.push((last = at));
  }
  const thinned = [closed[0], closed[1]];
  for (let at; (at = kept.pop());) thinned.push(closed[at], closed[at + 1]);
  return thinned;
}

/** Each step of the walk looks at all that it has dropped since the last vertex that stayed. */
const MAX_DROPPED_IN_A_ROW = 256;

function isOnBox(path: Path, at: number, box: Box): boolean {
  return path[at] === box[0] || path[at] === box[2] || path[at + 1] === box[1] || path[at + 1] === box[3];
}

/** For each vertex of the line that is being simplified, these have its neighbours and the area of its triangle. */
let [before, after, areas] = [new Int32Array(0), new Int32Array(0), new Float64Array(0)];

/**
 * Visvalingam and Whyatt's method: it drops each vertex whose triangle is smaller than its neighbours', until none is
 * under `leastArea`. Both ends stay, and so do the vertices outside `free`. A closed line keeps three corners.
 */
export function dropSmallTriangles(line: Path, leastArea: number, free: Box): Path {
  const last = line.length / 2 - 1;
  if (areas.length <= last)
    [before, after, areas] = [
      new Int32Array(2 * last + 2),
      new Int32Array(2 * last + 2),
      new Float64Array(2 * last + 2),
    ];
  for (let vertex = 0; vertex <= last; vertex++) {
    before[vertex] = vertex - 1;
    after[vertex] = vertex + 1;
    measureTriangle(line, vertex, free);
  }
  let spare = last - (line[0] === line[2 * last] && line[1] === line[2 * last + 1] ? 3 : 1);
  for (let vertex = 1; vertex < last && spare > 0;) {
    const left = before[vertex];
    const right = after[vertex];
    if (areas[vertex] > leastArea || areas[vertex] > areas[left] || areas[vertex] > areas[right]) vertex = right;
    else {
      after[left] = right;
      before[right] = left;
      measureTriangle(line, left, free);
      measureTriangle(line, right, free);
      spare--;
      vertex = before[left] > 0 ? before[left] : after[0];
    }
  }
  const kept: Path = [];
  for (let vertex = 0; vertex <= last; vertex = after[vertex]) kept.push(line[2 * vertex], line[2 * vertex + 1]);
  return kept;
}

/** A vertex that has to stay gets an endless area. */
function measureTriangle(line: Path, vertex: number, free: Box): void {
  const a = 2 * before[vertex];
  const c = 2 * after[vertex];
  const x = line[2 * vertex];
  const y = line[2 * vertex + 1];
  const stays = a < 0 || c === line.length || x < free[0] || y < free[1] || x > free[2] || y > free[3];
  areas[vertex] = stays
    ? Infinity
    : Math.abs((x - line[a]) * (line[c + 1] - line[a + 1]) - (y - line[a + 1]) * (line[c] - line[a])) / 2;
}

/** Returns -1 if no vertex between the two lies further from their segment than the tolerance. */
function farthestFrom(line: Path, first: number, last: number, squaredTolerance: number): number {
  const ax = line[first];
  const ay = line[first + 1];
  const dx = line[last] - ax;
  const dy = line[last + 1] - ay;
  const squaredLength = dx * dx + dy * dy || 1;
  let farthest = -1;
  // All distances are squared and multiplied by the squared length, which keeps whole numbers whole.
  for (let at = first + 2, most = squaredTolerance * squaredLength; at < last; at += 2) {
    const x = line[at] - ax;
    const y = line[at + 1] - ay;
    const along = x * dx + y * dy;
    const across = x * dy - y * dx;
    const distance =
      along <= 0
        ? (x * x + y * y) * squaredLength
        : along >= squaredLength
          ? ((x - dx) * (x - dx) + (y - dy) * (y - dy)) * squaredLength
          : across * across;
    if (distance < most) continue;
    const winsTie =
      distance === most && farthest >= 0 && (line[at] - line[farthest] || line[at + 1] - line[farthest + 1]) < 0;
    if (distance <= most && !winsTie) continue;
    most = distance;
    farthest = at;
  }
  return farthest;
}
