/**
 * The finishing stage for one slice. Every tile is repaired and compressed. One that lies inside the slice also takes
 * the profile's steps, while one across slices takes them after it is composed.
 */
import type { Finishing } from '../config/finishing-steps.js';
import { rewriteTileset } from '../formats/mbtiles/rewrite.js';
import { gzipTile, unpackTile } from '../formats/mvt/compression.js';
import { decodeTile } from '../formats/mvt/decode.js';
import { encodeTile } from '../formats/mvt/encode.js';
import { MIN_ZOOM_FIELD } from '../formats/mvt/tile.js';
import { ContentCache } from '../formats/tileset/content-cache.js';
import type { VectorLayer } from '../formats/tileset/metadata.js';
import type { Rect } from '../geo/grid.js';
import { limitGarbage } from '../threads/garbage.js';
import { applyMinZooms } from './fields.js';
import { finishLayers } from './finish-tile.js';
import { repairLayer } from './repair.js';
import { idRestorer, type IdSource } from '../tilemaker/true-ids.js';

export interface FinishJob {
  readonly drawnPath: string;
  readonly finishedPath: string;
  readonly rect: Rect;
  /** It is set where features have IDs. */
  readonly ids?: IdSource;
  readonly finishing?: Finishing;
}

/** The memory is looked at once for this many tiles. */
const TILES_PER_LOOK = 256;

export function finishTileset({ drawnPath, finishedPath, rect, ids, finishing = {} }: FinishJob): void {
  const restoreIds = ids && idRestorer(ids);
  let count = 0;
  const finish = (stored: Buffer, zoom: number, isInside: boolean): Buffer | undefined => {
    if (++count % TILES_PER_LOOK === 0) limitGarbage();
    const encodings: Uint8Array[] = [];
    const layers = decodeTile(unpackTile(stored), encodings);
    const repaired = layers.map((layer) => repairLayer(applyMinZooms(restoreIds?.(layer) ?? layer, zoom)));
    const finished = isInside ? finishLayers(repaired, zoom, finishing) : repaired;
    if (finished.every(({ features }) => features.length === 0)) return undefined;
    return gzipTile(encodeTile(finished, (layer) => encodings[layers.indexOf(layer)]));
  };
  const caches: ContentCache<Buffer | undefined>[] = [];
  rewriteTileset(drawnPath, finishedPath, rect, {
    tile: (stored, zoom, isInside) =>
      (caches[2 * zoom + +isInside] ??= new ContentCache()).get(stored, () => finish(stored, zoom, isInside)),
    layer: (layer) => describeFinished(layer, Object.hasOwn(finishing, layer.id) ? finishing[layer.id] : []),
  });
}

/** A field that is dropped at every zoom is not listed. */
function describeFinished(layer: VectorLayer, steps: Finishing[string]): VectorLayer {
  const dropped = steps.flatMap((step) =>
    step.step === 'drop_fields' && !step.minzoom && step.maxzoom === undefined ? step.fields : [],
  );
  dropped.push(MIN_ZOOM_FIELD);
  return {
    ...layer,
    fields: Object.fromEntries(Object.entries(layer.fields).filter(([field]) => !dropped.includes(field))),
  };
}
