import { type Rect, tileRect } from '../../geo/grid.js';
import type { Box } from '../../geo/path.js';
import type { TileAddress } from '../../formats/tileset/tileset.js';

/** Past any buffer, and near enough that areas stay exact. */
const FAR = 2 ** 24;

/** The part of a tile that one slice is trusted for, in tile units. At the tile's edge it takes in the buffer. */
export interface Territory {
  /** The slice's true edges, which at the lowest zooms fall between units. */
  readonly exact: Box;
  /** Rounded down, as tilemaker rounds positions. The boxes of a tile's slices partition it, and some may be empty. */
  readonly box: Box;
}

export function territoryOf(rect: Rect, { z, x, y }: TileAddress, extent: number): Territory {
  const tile = tileRect(z, x, y);
  const scale = extent / (tile.x1 - tile.x0);
  const exact: Box = [
    rect.x0 <= tile.x0 ? -FAR : (rect.x0 - tile.x0) * scale,
    rect.y0 <= tile.y0 ? -FAR : (rect.y0 - tile.y0) * scale,
    rect.x1 >= tile.x1 ? FAR : (rect.x1 - tile.x0) * scale,
    rect.y1 >= tile.y1 ? FAR : (rect.y1 - tile.y0) * scale,
  ];
  return { exact, box: exact.map(Math.floor) as Box };
}

/** Inside, and touching no edge. */
export function isWellInside(inner: Box, outer: Box): boolean {
  return inner[0] > outer[0] && inner[1] > outer[1] && inner[2] < outer[2] && inner[3] < outer[3];
}

export function boxArea(box: Box): number {
  return (box[2] - box[0]) * (box[3] - box[1]);
}

export function sharedArea(a: Box, b: Box): number {
  const width = Math.min(a[2], b[2]) - Math.max(a[0], b[0]);
  return Math.max(0, width) * Math.max(0, Math.min(a[3], b[3]) - Math.max(a[1], b[1]));
}
