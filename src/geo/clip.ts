/** Cuts paths to a box. */
import { bboxClip } from '@turf/bbox-clip';
import type { Polygon as GeoJsonPolygon } from 'geojson';
import { type Box, boxesMeet, type Path, pathBox, type Polygon, roundPath } from './path.js';
import { unionRings } from './union.js';

/** The valid polygons that are left of one in a box, on the integer grid. */
export function clipPolygon(polygon: Polygon, box: Box): Polygon[] {
  const around = pathBox(polygon[0]);
  if (!boxesMeet(around, box)) return [];
  if (around[0] >= box[0] && around[1] >= box[1] && around[2] <= box[2] && around[3] <= box[3]) return [polygon];
  return unionRings(polygon.map((ring) => roundPath(clipRing(ring, box))));
}

/** The pieces of a line that lie in a box, on the integer grid. */
export function clipLine(line: Path, box: Box): Path[] {
  const pieces: Path[] = [];
  let piece: Path | undefined;
  for (let at = 2; at < line.length; at += 2) {
    const [ax, ay, bx, by] = [line[at - 2], line[at - 1], line[at], line[at + 1]];
    const stretch = clipSegment(ax, ay, bx, by, box);
    for (const share of stretch ?? []) {
      const [x, y] = [Math.round(ax + share * (bx - ax)), Math.round(ay + share * (by - ay))];
      if (!piece) pieces.push((piece = []));
      if (x !== piece.at(-2) || y !== piece.at(-1)) piece.push(x, y);
    }
    if (stretch?.[1] !== 1) piece = undefined;
  }
  return pieces.filter(({ length }) => length >= 4);
}

/** The result is not rounded. It has the right area, but may run along the box's edge and back. `unionRings` makes it valid. */
export function clipRing(ring: Path, box: Box): Path {
  if (ring.length < 6) return [];
  const positions = [];
  for (let at = 0; at <= ring.length; at += 2) positions.push([ring[at % ring.length], ring[(at + 1) % ring.length]]);
  const clipped = bboxClip({ type: 'Polygon', coordinates: [positions] }, box).geometry as GeoJsonPolygon;
  const path: Path = [];
  for (const [x, y] of clipped.coordinates[0]?.slice(0, -1) ?? []) path.push(x, y);
  return path;
}

/**
 * The stretch of a segment that lies in a box, as fractions of its length. A segment that runs along the box's
 * right or bottom edge is outside, so boxes that share an edge never both have it.
 */
export function clipSegment(
  ax: number,
  ay: number,
  bx: number,
  by: number,
  box: Box,
): [enter: number, leave: number] | undefined {
  let enter = 0;
  let leave = 1;
  for (let axis = 0; axis < 2; axis++) {
    const start = axis === 0 ? ax : ay;
    const step = axis === 0 ? bx - ax : by - ay;
    if (step === 0) {
      if (start < box[axis] || start >= box[axis + 2]) return undefined;
      continue;
    }
    enter = Math.max(enter, (box[step > 0 ? axis : axis + 2] - start) / step);
    leave = Math.min(leave, (box[step > 0 ? axis + 2 : axis] - start) / step);
  }
  return enter < leave ? [enter, leave] : undefined;
}
