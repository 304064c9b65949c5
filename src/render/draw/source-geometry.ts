/** Puts the shapes of a layer's source on the plane, in no more detail than the map can show of them. */
import { DEFAULT_EXTENT, LINE, POINT, POLYGON } from '../../formats/mvt/tile.js';
import { type Bounds, boundsRect, intersectRects, tilesTouching } from '../../geo/grid.js';
import { type Box, type Path, pathBox } from '../../geo/path.js';
import { planeBox, planeX, planeY } from '../../geo/plane.js';
import { EVERYWHERE, NOTHING, type ShapeStore } from '../../geo/shape-store.js';

/** Returns the shapes, one for each point. With `fillsTiles` they go on past the bounds. */
export function addSourceGeometry(
  store: ShapeStore,
  { type, paths }: { type: number; paths: ArrayLike<number>[] },
  { bounds, maxzoom, fillsTiles }: { bounds: Bounds; maxzoom: number; fillsTiles: boolean },
): number[] {
  const step = fillsTiles && type !== POINT ? stepDegrees(paths, bounds, maxzoom) : 0;
  const projected = paths.map((degrees) => project(degrees, step));
  const box = planeBox(bounds);
  if (type === POINT) {
    const points = projected.flatMap((path) => path.flatMap((x, at) => (at % 2 ? [] : [[x, path[at + 1]]])));
    const isShown = ([x, y]: Path): boolean => fillsTiles || (x >= box[0] && y >= box[1] && x <= box[2] && y <= box[3]);
    return points.filter(isShown).map((point) => store.add([point]));
  }
  const kept = projected.filter(({ length }) => length >= (type === LINE ? 4 : 6));
  if (kept.length === 0) return [];
  let shape = store.add(kept);
  if (type === POLYGON) store.measureRings(shape);
  const around = kept.reduce<Box | undefined>((sum, path) => pathBox(path, sum), undefined)!;
  for (const axis of fillsTiles ? [] : [0, 1]) {
    if (shape >= 0 && (around[axis] < box[axis] || around[axis + 2] > box[axis + 2]))
      shape = type === LINE ? store.cutLines(shape, axis, box) : store.cutRings(shape, axis, box);
  }
  if (shape !== EVERYWHERE) return shape === NOTHING ? [] : [shape];
  // It keeps the size that the whole has.
  const cover = store.add([[box[0], box[1], box[2], box[1], box[2], box[3], box[0], box[3]]]);
  store.data[cover + 2] = 2 ** 31 - 1;
  return [cover];
}

/**
 * A shape far from the bounds shows only at low zooms, where a tenth of a tile's unit is detail enough. So a map of a
 * town holds little of the world's coast.
 */
function stepDegrees(paths: readonly ArrayLike<number>[], bounds: Bounds, maxzoom: number): number {
  const around = paths.reduce<Box | undefined>((sum, path) => pathBox(path, sum), undefined) ?? bounds;
  const [shape, map] = [boundsRect(around), boundsRect(bounds)];
  let zoom = maxzoom;
  while (!intersectRects(tilesTouching(shape, zoom), tilesTouching(map, zoom))) zoom--;
  return zoom === maxzoom ? 0 : 360 / 2 ** zoom / DEFAULT_EXTENT / 10;
}

function project(degrees: ArrayLike<number>, step: number): Path {
  const path: Path = [];
  for (let at = 0, lon = Infinity, lat = Infinity; at < degrees.length; at += 2) {
    if (Math.abs(degrees[at] - lon) < step && Math.abs(degrees[at + 1] - lat) < step) continue;
    lon = degrees[at];
    lat = degrees[at + 1];
    path.push(planeX(lon), planeY(lat));
  }
  return path;
}
