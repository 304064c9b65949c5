import { DEFAULT_EXTENT } from '../../formats/mvt/tile.js';
import type { SourceChoice } from '../../formats/source-shapes.js';
import type { TileAddress } from '../../formats/tileset/tileset.js';
import {
  type Bounds,
  intersectRects,
  latToY,
  lonToX,
  type Rect,
  tileSide,
  tilesInside,
  tilesTouching,
} from '../../geo/grid.js';
import type { TilemakerConfig } from '../../tilemaker/config.js';
import type { FeedFiles } from '../../tilemaker/feed/write-feed.js';

/** It has the shapes of one layer's source that a slice draws. */
export interface SourceJob extends SourceChoice {
  readonly layerName: string;
  /** The shapes are drawn past the map's bounds, to the edges of its tiles. */
  readonly fillsTiles: boolean;
  readonly sizeBytes: number;
}

/** It is all that drawing a slice needs, once the script has run. */
export interface DrawJob {
  readonly config: TilemakerConfig;
  readonly bounds: Bounds;
  readonly rect: Rect;
  /** They are those of a `TileSet`, if not all tiles are to be drawn. */
  readonly onlyEdges?: Float64Array;
  /** A slice without OSM objects has none. */
  readonly feed?: FeedFiles;
  readonly sources: readonly (SourceJob & { readonly rows: Uint32Array })[];
  /** The script's calls lie in this folder. */
  readonly callsDir: string;
  /** A feature's ID holds its object's type above this many bits. */
  readonly idTypeBits?: number;
  readonly tilesetPath: string;
  readonly memoryMb: number;
}

/** It has the tiles of one zoom that a slice draws, and those that lie inside the slice. */
export interface ZoomRanges {
  readonly drawn?: Rect;
  readonly inside: Rect;
}

export function tileRanges({ config, bounds: [west, south, east, north], rect }: DrawJob): ZoomRanges[] {
  const { maxzoom } = config.settings;
  const map = { x0: lonToX(west), y0: latToY(north), x1: lonToX(east), y1: latToY(south) };
  // Bounds on the edge of a tile are rounded to either side of it.
  const slack = Math.min(tileSide(maxzoom) / DEFAULT_EXTENT / 2, (map.x1 - map.x0) / 4, (map.y1 - map.y0) / 4);
  const shown = { x0: map.x0 + slack, y0: map.y0 + slack, x1: map.x1 - slack, y1: map.y1 - slack };
  return Array.from({ length: maxzoom + 1 }, (_, zoom) => ({
    drawn: intersectRects(tilesTouching(rect, zoom), tilesTouching(shown, zoom)),
    inside: tilesInside(rect, zoom),
  }));
}

/** Returns those tiles of a zoom that a slice draws, and that lie under a tile or are that tile. */
export function drawnUnder(ranges: readonly ZoomRanges[], { z, x, y }: TileAddress, zoom: number): Rect | undefined {
  const [drawn, side] = [ranges[zoom]?.drawn, 2 ** (zoom - z)];
  return drawn && intersectRects(drawn, { x0: x * side, y0: y * side, x1: (x + 1) * side, y1: (y + 1) * side });
}
