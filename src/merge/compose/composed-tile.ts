import { gzipTile, unpackTile } from '../../formats/mvt/compression.js';
import { decodeTile } from '../../formats/mvt/decode.js';
import { encodeTile } from '../../formats/mvt/encode.js';
import type { Layer } from '../../formats/mvt/tile.js';
import type { TileAddress } from '../../formats/tileset/tileset.js';
import type { Rect } from '../../geo/grid.js';
import { limitHeap } from '../../threads/garbage.js';
import type { FeatureLimit } from '../merge-job.js';
import { JoinedLayer } from './joined-layer.js';
import { finishInPortions } from './portions.js';
import { SeamLayer } from './seam-layer.js';

interface LayerBuilder {
  add(layer: Layer, rect?: Rect): void;
  finish(): Layer;
}

/** Fragments of less than this leave too little garbage to be worth a look at the heap. */
const LARGE_BYTES = 2 ** 18;
const HELD = { bytesPerFeature: 500, growth: 5 };

/** Makes one tile, with one layer for each name, of what several parts have for it. */
export class ComposedTile {
  readonly #layers = new Map<string, LayerBuilder>();
  readonly #names: string[] = [];
  #sizeBytes = 0;
  #featureCount = 0;

  constructor(
    private readonly tile: TileAddress,
    private readonly featureLimits: readonly FeatureLimit[],
  ) {}

  /** Either every call has a slice's rectangle or none has. Throws `MalformedError`. */
  add(stored: Buffer, rect?: Rect): void {
    const plain = unpackTile(stored);
    const layers = decodeTile(plain);
    this.#sizeBytes += plain.length;
    for (const { features } of layers) this.#featureCount += features.length;
    // A new layer goes before the one that follows it in this part.
    let place = this.#names.length;
    for (const layer of layers.toReversed()) {
      if (this.#layers.has(layer.name)) place = this.#names.indexOf(layer.name);
      else {
        this.#names.splice(place, 0, layer.name);
        this.#layers.set(layer.name, rect ? this.#seamLayer(layer) : new JoinedLayer(layer));
      }
    }
    for (const layer of layers) this.#layers.get(layer.name)!.add(layer, rect);
    if (this.#isLarge) limitHeap();
  }

  /** Estimates the memory that the fragments so far take until the tile is finished. */
  get heldBytes(): number {
    return HELD.bytesPerFeature * this.#featureCount + HELD.growth * this.#sizeBytes;
  }

  get #isLarge(): boolean {
    return this.#sizeBytes >= LARGE_BYTES;
  }

  /** Returns the gzipped tile, or undefined when no feature is left. */
  finish(change: (layers: Layer[]) => Layer[] = (layers) => layers): Buffer | undefined {
    const layers = this.#names.flatMap((name) => {
      const layer = this.#layers.get(name)!.finish();
      this.#layers.delete(name);
      if (this.#isLarge) limitHeap();
      return finishInPortions(layer, change);
    });
    return packLayers(layers);
  }

  #seamLayer(layer: Layer): SeamLayer {
    const limits = this.featureLimits.filter(
      ({ layer: name, belowZoom }) => name === layer.name && this.tile.z < belowZoom,
    );
    const limit = limits.length > 0 ? limits.reduce((sum, each) => sum + each.limit, 0) : undefined;
    return new SeamLayer(layer, this.tile, limit);
  }
}

export function packLayers(layers: readonly Layer[]): Buffer | undefined {
  const plain = encodeTile(layers);
  return plain.length > 0 ? gzipTile(plain) : undefined;
}
