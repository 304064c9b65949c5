/** The finishing stage: it changes the tiles that tilemaker has drawn for a slice, in place, one tile at a time. */
import { rewriteTiles } from '../formats/mbtiles/rewrite.js';
import { gzipTile, unpackTile } from '../formats/mvt/compression.js';
import { decodeTile } from '../formats/mvt/decode.js';
import { encodeTile } from '../formats/mvt/encode.js';
import { ContentCache } from '../formats/tileset/content-cache.js';
import type { Rect } from '../geo/grid.js';
import { repairLayer } from './repair.js';
import { idRestorer, type IdSource } from './true-ids.js';

export interface FinishJob {
  readonly tilesetPath: string;
  readonly rect: Rect;
  /** It is set where features have IDs. */
  readonly ids?: IdSource;
}

export function finishTileset({ tilesetPath, rect, ids }: FinishJob): void {
  const restoreIds = ids && idRestorer(ids);
  const finish = (stored: Buffer): Buffer => {
    const layers = decodeTile(unpackTile(stored));
    const finished = layers.map((layer) => repairLayer(restoreIds?.(layer) ?? layer));
    return finished.every((layer, index) => layer === layers[index]) ? stored : gzipTile(encodeTile(finished));
  };
  const cache = new ContentCache<Buffer>();
  rewriteTiles(tilesetPath, rect, (stored) => cache.get(stored, finish));
}
