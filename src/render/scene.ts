import { type Bounds, boundsRect, intersectRects, type Rect, rectArea, rectBounds, tileSide } from '../geo/grid.js';
import type { Profile } from './profile.js';
import type { ShapeSource } from './shape-source.js';

/** Everything beside a slice's objects that decides how it is drawn. */
export interface Scene {
  readonly profile: Profile;
  /** Excluded sources are not among them. */
  readonly sources: readonly ShapeSource[];
  readonly bounds: Bounds;
  readonly tilemakerVersion: string;
}

/** The side of the sliver that stands for a slice outside the bounds: about a metre. */
const SLIVER_DEGREES = 1e-5;

/**
 * tilemaker's `--bbox` for a slice. tilemaker cuts shapefiles to it, so it reaches nearly a top-zoom tile past the
 * rectangle and edge tiles keep their buffer. A slice outside the bounds still shows in low-zoom tiles that reach
 * into them. Every such tile touches the nearest edge of the bounds, so a sliver there draws them all.
 */
export function sliceBbox({ bounds, profile }: Scene, rect: Rect): Bounds {
  const margin = 0.9 * tileSide(Math.max(14, profile.config.settings.maxzoom));
  const grown = rectBounds({ x0: rect.x0 - margin, y0: rect.y0 - margin, x1: rect.x1 + margin, y1: rect.y1 + margin });
  const [[west, east], [south, north]] = [0, 1].map((axis) => {
    const [low, high] = [bounds[axis], bounds[axis + 2]];
    const sliver = Math.min(SLIVER_DEGREES, high - low);
    return [
      Math.min(Math.max(grown[axis], low), high - sliver),
      Math.max(Math.min(grown[axis + 2], high), low + sliver),
    ];
  });
  return [west, south, east, north];
}

/** tilemaker indexes objects at the base zoom, and each lower zoom has a quarter of the tiles of the next. */
export function tilesPerCell({ profile }: Scene): number {
  return 4 / 3 / tileSide(profile.config.settings.basezoom) ** 2;
}

export function tileCount(scene: Scene, rect: Rect): number {
  const drawn = intersectRects(rect, boundsRect(scene.bounds));
  return drawn ? Math.ceil(rectArea(drawn) * tilesPerCell(scene)) : 0;
}
