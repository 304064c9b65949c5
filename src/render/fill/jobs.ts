/** tilemaker cuts a shapefile to the map's bounds. This finds the tiles that reach past them, for `fill_tiles`. */
import { appliesAt } from '../../config/finishing-steps.js';
import { TILEMAKER_BUFFER } from '../../formats/mvt/tile.js';
import type { ShapeInfo } from '../../formats/shapefile/shapefile.js';
import type { TileAddress } from '../../formats/tileset/tileset.js';
import {
  GRID_SIZE,
  growRect,
  intersectRects,
  latToY,
  lonToX,
  type Rect,
  rectBounds,
  tileRect,
  tileSide,
  tilesTouching,
} from '../../geo/grid.js';
import { SLICE_MARGIN_CELLS } from '../../geo/slice-name.js';
import type { MapSpec } from '../map-spec.js';

export interface FillJob {
  readonly shpPath: string;
  /** The tiles call the layer by this name. */
  readonly layer: string;
  readonly attributes: Readonly<Record<string, string>>;
  readonly shapes: readonly ShapeInfo[];
  readonly tiles: readonly TileAddress[];
}

export function bufferedRect({ z, x, y }: TileAddress): Rect {
  return growRect(tileRect(z, x, y), tileSide(z) * TILEMAKER_BUFFER);
}

export function fillJobs({ profile, sources, bounds }: MapSpec, rect: Rect): FillJob[] {
  const { layers, settings } = profile.config;
  const [west, south, east, north] = bounds;
  const drawn = { x0: lonToX(west), y0: latToY(north), x1: lonToX(east), y1: latToY(south) };
  return Object.entries(layers).flatMap(([name, layer]) => {
    const step = layer.sgpm?.find((each) => each.step === 'fill_tiles');
    const source = sources.find((each) => each.name === layer.source);
    if (!step || !source) return [];
    const tiles: TileAddress[] = [];
    for (let z = Math.max(layer.minzoom, settings.minzoom); z <= Math.min(layer.maxzoom, settings.maxzoom); z++)
      if (appliesAt(step, z)) for (const tile of edgeTiles(drawn, rect, z)) tiles.push(tile);
    if (tiles.length === 0) return [];
    const shapes = [...source.shapesIn(rectBounds(growRect(rect, SLICE_MARGIN_CELLS)))];
    const job = { shpPath: source.path, layer: layer.write_to ?? name, attributes: step.attributes, shapes, tiles };
    return shapes.length > 0 ? [job] : [];
  });
}

/** The tiles of a slice that an edge of the bounds runs through. The edge of the world does not count. */
function* edgeTiles(drawn: Rect, rect: Rect, z: number): Generator<TileAddress> {
  const all = tilesTouching(drawn, z);
  const own = intersectRects(all, tilesTouching(rect, z));
  if (!own) return;
  const rows = new Set([drawn.y0 > 0 ? all.y0 : -1, drawn.y1 < GRID_SIZE ? all.y1 - 1 : -1]);
  for (let x = own.x0; x < own.x1; x++) {
    const isOnSide = (x === all.x0 && drawn.x0 > 0) || (x === all.x1 - 1 && drawn.x1 < GRID_SIZE);
    if (isOnSide) for (let y = own.y0; y < own.y1; y++) yield { z, x, y };
    else for (const y of rows) if (y >= own.y0 && y < own.y1) yield { z, x, y };
  }
}
