import type { Path } from './path.js';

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
  kept.length -= 2;
  return kept;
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
