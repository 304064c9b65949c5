import { decodeValue } from '../formats/mvt/decode.js';
import type { Layer } from '../formats/mvt/tile.js';
import type { TilesetMetadata } from '../formats/tileset/metadata.js';
import type { TileAddress } from '../formats/tileset/tileset.js';
import { hullOfRects, type Rect, rectBounds, tileRect } from '../geo/grid.js';

const FIELD_TYPES: Record<string, string> = { string: 'String', boolean: 'Boolean' };
/** Keeps the metadata small when a tileset uses data as keys. */
const MAX_FIELDS = 1000;

/** The layers and bounds that a tileset's own tiles show, for tilesets from elsewhere that do not list them. */
export class FoundMetadata {
  readonly #layers = new Map<string, Map<string, string>>();
  #deepest?: { z: number; rect: Rect };

  addTile({ z, x, y }: TileAddress): void {
    if (!this.#deepest || z > this.#deepest.z) this.#deepest = { z, rect: tileRect(z, x, y) };
    else if (z === this.#deepest.z) this.#deepest.rect = hullOfRects(this.#deepest.rect, tileRect(z, x, y));
  }

  addLayers(layers: readonly Layer[]): void {
    for (const { name, keys, values, features } of layers) {
      if (!this.#layers.has(name)) this.#layers.set(name, new Map());
      const fields = this.#layers.get(name)!;
      if (fields.size >= MAX_FIELDS || keys.every((key) => fields.has(key))) continue;
      for (const { tags } of features) {
        for (let at = 0; at < tags.length; at += 2) {
          if (fields.has(keys[tags[at]])) continue;
          fields.set(keys[tags[at]], FIELD_TYPES[typeof decodeValue(values[tags[at + 1]])] ?? 'Number');
        }
      }
    }
  }

  missingFrom(listed: TilesetMetadata): TilesetMetadata {
    const vector_layers = [...this.#layers].map(([id, fields]) => {
      const known = listed.vector_layers.find((layer) => layer.id === id)?.fields;
      return { id, fields: { ...Object.fromEntries(fields), ...known } };
    });
    return { vector_layers, bounds: listed.bounds ?? (this.#deepest && rectBounds(this.#deepest.rect)) };
  }
}
