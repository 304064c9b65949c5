import { type Bounds, boundsRect, growRect, tilesTouching } from '../geo/grid.js';
import { SLICE_MARGIN_CELLS } from '../geo/slice-name.js';
import type { TileSet } from '../geo/tile-set.js';

/** A shapefile's shapes are about as large as the tiles of this zoom. */
const NEAR_ZOOM = 10;

/** These tiles are drawn, where the rest of a map is left as it is. */
export class OnlyTiles {
  readonly count: number;
  readonly #near: TileSet;

  constructor(readonly tiles: TileSet) {
    [this.count, this.#near] = [tiles.size, tiles.atZoom(NEAR_ZOOM)];
  }

  /** Tells whether a shape within some bounds may show in any of the tiles. */
  isNear(bounds: Bounds): boolean {
    return this.#near.touches(NEAR_ZOOM, tilesTouching(growRect(boundsRect(bounds), SLICE_MARGIN_CELLS), NEAR_ZOOM));
  }
}
