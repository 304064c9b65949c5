/** Cuts paths to a box. */
import { bboxClip } from '@turf/bbox-clip';
import type { Polygon as GeoJsonPolygon } from 'geojson';
import type { Box, Path } from './path.js';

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
