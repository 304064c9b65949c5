import { decodeGeometry, encodeGeometry } from '../../formats/mvt/geometry.js';
import type { Feature, Layer } from '../../formats/mvt/tile.js';
import { scalePaths } from '../../geo/path.js';
import { AttributeTable } from './attribute-table.js';

interface Copies {
  kept: number;
  /** The tileset that is being added has the feature this often. */
  offered: number;
}

/**
 * One layer of a tile that several tilesets from elsewhere have. Later ones draw over earlier ones, at the largest
 * extent. A feature is kept as often as any one tileset has it.
 */
export class JoinedLayer {
  readonly #table = new AttributeTable();
  readonly #copies = new Map<string, Copies>();
  #head: Pick<Layer, 'name' | 'version' | 'extent'>;
  /** Each in the extent that it came in, so that none is rounded twice. */
  readonly #features: (Feature & { kind: string; extent: number })[] = [];

  constructor({ name, version, extent }: Layer) {
    this.#head = { name, version, extent };
  }

  add(layer: Layer): void {
    if (layer.extent > this.#head.extent) this.#widen(layer.extent);
    for (const copies of this.#copies.values()) copies.offered = 0;
    const attributesOf = this.#table.adopt(layer);
    for (const feature of layer.features) {
      const { tags, kind } = attributesOf(feature);
      const copies = this.#copiesOf(kind, this.#scaled(feature, layer.extent));
      if (++copies.offered <= copies.kept) continue;
      copies.kept++;
      this.#features.push({ ...feature, tags, kind, extent: layer.extent, geometry: Buffer.from(feature.geometry) });
    }
  }

  finish(): Layer {
    const features = this.#features.map((feature) => ({ ...feature, geometry: this.#scaled(feature, feature.extent) }));
    return { ...this.#head, keys: this.#table.keys, values: this.#table.values, features };
  }

  #widen(extent: number): void {
    this.#head = { ...this.#head, extent };
    this.#copies.clear();
    for (const feature of this.#features) this.#copiesOf(feature.kind, this.#scaled(feature, feature.extent)).kept++;
  }

  #scaled({ type, geometry }: Feature, extent: number): Uint8Array {
    if (extent === this.#head.extent) return geometry;
    return encodeGeometry(type, scalePaths(decodeGeometry(geometry), this.#head.extent / extent));
  }

  #copiesOf(kind: string, geometry: Uint8Array): Copies {
    const name = `${kind} ${Buffer.from(geometry).toString('latin1')}`;
    if (!this.#copies.has(name)) this.#copies.set(name, { kept: 0, offered: 0 });
    return this.#copies.get(name)!;
  }
}
