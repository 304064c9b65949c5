import TinyQueue from 'tinyqueue';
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

/**
 * Visvalingam and Whyatt's method: it drops the vertex whose triangle is smallest, until none is under `leastArea`.
 * Both ends stay, and so do the vertices outside `free`. A closed line keeps three corners.
 */
export function dropSmallTriangles(line: Path, leastArea: number, free: Box): Path {
  const count = line.length / 2;
  const [before, after] = [-1, 1].map((step) => Int32Array.from({ length: count }, (_, vertex) => vertex + step));
  const areas = new Float64Array(count);
  const queue = new TinyQueue<[area: number, vertex: number]>([], (a, b) => a[0] - b[0] || a[1] - b[1]);
  const measure = (vertex: number, floor: number): void => {
    const [a, b, c] = [2 * before[vertex], 2 * vertex, 2 * after[vertex]];
    if (
      a < 0 ||
      c === line.length ||
      line[b] < free[0] ||
      line[b + 1] < free[1] ||
      line[b] > free[2] ||
      line[b + 1] > free[3]
    )
      return;
    const twice = (line[b] - line[a]) * (line[c + 1] - line[a + 1]) - (line[b + 1] - line[a + 1]) * (line[c] - line[a]);
    areas[vertex] = Math.max(floor, Math.abs(twice) / 2);
    if (areas[vertex] <= leastArea) queue.push([areas[vertex], vertex]);
  };
  for (let vertex = 0; vertex < count; vertex++) measure(vertex, 0);
  const fewest = line[0] === line.at(-2) && line[1] === line.at(-1) ? 4 : 2;
  for (let left = count; left > fewest && queue.length > 0;) {
    const [area, vertex] = queue.pop()!;
    if (area !== areas[vertex]) continue;
    [after[before[vertex]], before[after[vertex]], areas[vertex]] = [after[vertex], before[vertex], NaN];
    measure(before[vertex], area);
    measure(after[vertex], area);
    left--;
  }
  return line.filter((_, at) => !Number.isNaN(areas[at >> 1]));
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
