/** Says what a map's shapefiles weigh on tilemaker, and where. */
import { type Bounds, boundsRect, intersectRects, latToY, lonToX, rectArea, toCell } from '../geo/grid.js';
import { baseTilesIn, type MapSpec } from './map-spec.js';

/** tilemaker lists every base-zoom tile under a polygon, in about a quarter of the memory that a vertex takes. */
const VERTICES_PER_TILE = 0.25;
/** Only under an ice shelf or an unsplit ocean does that come to much. */
const HUGE_TILES = 100_000;
const STEP_CELLS = 256;

/** Calls `add` with grid cells and vertices. A shape's own count at the middle of the part of its box that is in view. */
export function weighShapes(spec: MapSpec, view: Bounds, add: (x: number, y: number, vertices: number) => void): void {
  for (const source of spec.sources) {
    for (const { bounds, vertices } of source.shapesIn(view)) {
      if (spec.only && !spec.only.isNear(bounds)) continue;
      const [lon, lat] = [0, 1].map(
        (axis) => (Math.max(bounds[axis], view[axis]) + Math.min(bounds[axis + 2], view[axis + 2])) / 2,
      );
      add(toCell(lonToX(lon)), toCell(latToY(lat)), vertices);
      const seen = source.hasPolygons && intersectRects(boundsRect(bounds), boundsRect(view));
      if (!seen || baseTilesIn(spec, seen) < HUGE_TILES) continue;
      const perCell = (VERTICES_PER_TILE * baseTilesIn(spec, seen)) / rectArea(seen);
      for (let x = seen.x0; x < seen.x1; x += STEP_CELLS)
        for (let y = seen.y0; y < seen.y1; y += STEP_CELLS)
          add(x, y, perCell * Math.min(STEP_CELLS, seen.x1 - x) * Math.min(STEP_CELLS, seen.y1 - y));
    }
  }
}

export function countVertices(spec: MapSpec, view: Bounds): number {
  let sum = 0;
  weighShapes(spec, view, (_x, _y, vertices) => (sum += vertices));
  return Math.round(sum);
}
