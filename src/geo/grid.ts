/**
 * The grid that slices are measured on: the Web Mercator tiles of zoom 16, called cells. x grows to the east and
 * y to the south. A cell's two coordinates fit 32 bits together.
 */
export const GRID_ZOOM = 16;
export const GRID_SIZE = 2 ** GRID_ZOOM;

/** Where Web Mercator cuts the poles off. */
export const MAX_LATITUDE = 85.0511287798066;

/** Degrees: west, south, east, north. */
export type Bounds = readonly [west: number, south: number, east: number, north: number];

export const WORLD_BOUNDS: Bounds = [-180, -MAX_LATITUDE, 180, MAX_LATITUDE];

/** Cells x0 <= x < x1 and y0 <= y < y1. */
export interface Rect {
  readonly x0: number;
  readonly y0: number;
  readonly x1: number;
  readonly y1: number;
}

export const WORLD: Rect = { x0: 0, y0: 0, x1: GRID_SIZE, y1: GRID_SIZE };

export function lonToX(lon: number): number {
  return ((lon + 180) / 360) * GRID_SIZE;
}

export function latToY(lat: number): number {
  if (Math.abs(lat) >= MAX_LATITUDE) return lat > 0 ? 0 : GRID_SIZE;
  return (0.5 - Math.asinh(Math.tan((lat * Math.PI) / 180)) / (2 * Math.PI)) * GRID_SIZE;
}

export function xToLon(x: number): number {
  return (x / GRID_SIZE) * 360 - 180;
}

export function yToLat(y: number): number {
  return (Math.atan(Math.sinh(Math.PI * (1 - (2 * y) / GRID_SIZE))) * 180) / Math.PI;
}

/** The cell that holds a position on one axis. What lies past the world's edge belongs to the last cell. */
export function toCell(position: number): number {
  return Math.max(0, Math.min(GRID_SIZE - 1, Math.floor(position)));
}

/** The side of a tile, in cells. Below 1 past zoom 16. */
export function tileSide(zoom: number): number {
  return 2 ** (GRID_ZOOM - zoom);
}

export function tileRect(zoom: number, x: number, y: number): Rect {
  const side = tileSide(zoom);
  return { x0: x * side, y0: y * side, x1: (x + 1) * side, y1: (y + 1) * side };
}

export function rectBounds(rect: Rect): Bounds {
  return [xToLon(rect.x0), yToLat(rect.y1), xToLon(rect.x1), yToLat(rect.y0)];
}

/** The cells that the bounds touch. */
export function boundsRect([west, south, east, north]: Bounds): Rect {
  const [x0, y0] = [toCell(lonToX(west)), toCell(latToY(north))];
  return { x0, y0, x1: toCell(lonToX(east)) + 1, y1: toCell(latToY(south)) + 1 };
}

export function intersectRects(a: Rect, b: Rect): Rect | undefined {
  const [x0, y0, x1, y1] = [Math.max(a.x0, b.x0), Math.max(a.y0, b.y0), Math.min(a.x1, b.x1), Math.min(a.y1, b.y1)];
  return x0 < x1 && y0 < y1 ? { x0, y0, x1, y1 } : undefined;
}

/** Makes a box of west, south, east and north take in another. */
export function widenBox(box: number[], other: readonly number[]): void {
  other.forEach((edge, side) => (box[side] = (side < 2 ? Math.min : Math.max)(box[side], edge)));
}

/** The smallest rectangle around two others. */
export function hullOfRects(a: Rect, b: Rect): Rect {
  return { x0: Math.min(a.x0, b.x0), y0: Math.min(a.y0, b.y0), x1: Math.max(a.x1, b.x1), y1: Math.max(a.y1, b.y1) };
}

export function intersectBounds(a: Bounds, b: Bounds): Bounds | undefined {
  const cut: Bounds = [Math.max(a[0], b[0]), Math.max(a[1], b[1]), Math.min(a[2], b[2]), Math.min(a[3], b[3])];
  return cut[0] < cut[2] && cut[1] < cut[3] ? cut : undefined;
}

/** A box across 180° has a west greater than its east. It comes in two parts, the one at the map's left edge first. */
export function boundsParts(bounds: Bounds): Bounds[] {
  const [west, south, east, north] = bounds;
  return west <= east
    ? [bounds]
    : [
        [-180, south, east, north],
        [west, south, 180, north],
      ];
}

export function growRect(rect: Rect, cells: number): Rect {
  return {
    x0: Math.max(0, rect.x0 - cells),
    y0: Math.max(0, rect.y0 - cells),
    x1: Math.min(GRID_SIZE, rect.x1 + cells),
    y1: Math.min(GRID_SIZE, rect.y1 + cells),
  };
}

/** The tiles of one zoom that a rectangle touches, as a half-open range of XYZ tile numbers. */
export function tilesTouching(rect: Rect, zoom: number): Rect {
  const side = tileSide(zoom);
  const [x0, y0] = [Math.floor(rect.x0 / side), Math.floor(rect.y0 / side)];
  return { x0, y0, x1: Math.ceil(rect.x1 / side), y1: Math.ceil(rect.y1 / side) };
}

/** The tiles of one zoom that lie wholly in a rectangle. The range is empty when x0 >= x1 or y0 >= y1. */
export function tilesInside(rect: Rect, zoom: number): Rect {
  const side = tileSide(zoom);
  const [x0, y0] = [Math.ceil(rect.x0 / side), Math.ceil(rect.y0 / side)];
  return { x0, y0, x1: Math.floor(rect.x1 / side), y1: Math.floor(rect.y1 / side) };
}

export function holdsTile({ x0, y0, x1, y1 }: Rect, x: number, y: number): boolean {
  return x >= x0 && x < x1 && y >= y0 && y < y1;
}

export function rectArea(rect: Rect): number {
  return Math.max(0, rect.x1 - rect.x0) * Math.max(0, rect.y1 - rect.y0);
}
