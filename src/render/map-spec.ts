import {
  type Bounds,
  boundsParts,
  boundsRect,
  GRID_SIZE,
  intersectRects,
  lonToX,
  type Rect,
  rectArea,
  rectBounds,
  tileSide,
  WORLD,
} from '../geo/grid.js';
import type { ScriptSpec } from '../tilemaker/run.js';
import type { OnlyTiles } from './only-tiles.js';

/** Raise it when sgpm draws other tiles from the same slice and profile, so that older tiles are drawn again. */
export const RENDERER_VERSION = 3;

/** A map spec is everything, beside a slice's objects, that decides how the slice is drawn. */
export interface MapSpec extends ScriptSpec {
  /** They may cross 180°. A slice is drawn with the part of them that `specFor` gives. */
  readonly bounds: Bounds;
  /** An update draws just these tiles. */
  readonly only?: OnlyTiles;
}

/**
 * Returns the world, or for bounds across 180° its two sides, which no slice may span. They meet on the edge of the
 * largest tile in the gap, so any tile that spans them touches both parts of the bounds.
 */
export function worldSides({ bounds: [west, , east] }: MapSpec): Rect[] {
  if (west <= east) return [WORLD];
  let side = GRID_SIZE / 2;
  const edge = (): number => Math.ceil(lonToX(east) / side) * side;
  while (edge() > lonToX(west)) side /= 2;
  return [
    { ...WORLD, x1: edge() },
    { ...WORLD, x0: edge() },
  ];
}

export function specFor(spec: MapSpec, rect: Rect): MapSpec {
  return { ...spec, bounds: boundsParts(spec.bounds)[worldSides(spec).findLastIndex(({ x0 }) => x0 <= rect.x0)] };
}

/** The side of the sliver that stands for a slice outside the bounds: about a metre. */
const SLIVER_DEGREES = 1e-5;

/**
 * The box that a slice has to draw. It reaches nearly a top-zoom tile past the rectangle, so edge tiles keep their
 * buffer. A slice outside the bounds still shows in low-zoom tiles that reach into them. Every such tile touches the
 * nearest edge of the bounds, so a sliver there draws them all.
 */
export function sliceView({ bounds, profile }: MapSpec, rect: Rect): Bounds {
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
export function tilesPerCell({ profile, bounds, only }: MapSpec): number {
  if (only) return only.count / boundsParts(bounds).reduce((sum, part) => sum + rectArea(boundsRect(part)), 0);
  return 4 / 3 / tileSide(profile.config.settings.basezoom) ** 2;
}

export function baseTilesIn({ profile }: MapSpec, rect: Rect): number {
  return rectArea(rect) / tileSide(profile.config.settings.basezoom) ** 2;
}

export function tileCount(spec: MapSpec, rect: Rect): number {
  const drawn = boundsParts(spec.bounds).flatMap((part) => intersectRects(rect, boundsRect(part)) ?? []);
  return Math.ceil(drawn.reduce((sum, part) => sum + rectArea(part), 0) * tilesPerCell(spec));
}

/** Tells whether one of these sources is drawn at the top zoom, as the sea is. */
export function hasSea(
  { profile, sources }: MapSpec,
  sourceNames: readonly string[] = sources.map(({ name }) => name),
): boolean {
  const { layers, settings } = profile.config;
  return Object.values(layers).some(
    ({ source, maxzoom }) => source && sourceNames.includes(source) && maxzoom >= settings.maxzoom,
  );
}
