import { decodeValue } from '../../formats/mvt/decode.js';
import type { Feature, Layer } from '../../formats/mvt/tile.js';

export interface Attributes {
  /** Indexes into the table. */
  readonly tags: number[];
  /** Equal for features with the same ID, geometry type and attributes, in whatever order and encoding. */
  readonly kind: string;
  /** The `rank` attribute, where it is a number. */
  readonly rank?: number;
}

/** The keys and values of one layer that is made of several. */
export class AttributeTable {
  readonly keys: string[] = [];
  readonly values: Uint8Array[] = [];
  readonly #keyIndexes = new Map<string, number>();
  readonly #valueIndexes = new Map<string, number>();
  readonly #numbers = new Map<number, number>();

  /** Returns what translates the features of that layer. */
  adopt(layer: Layer): (feature: Feature) => Attributes {
    const keys = layer.keys.map((key) => this.#addKey(key));
    const values: number[] = new Array(layer.values.length);
    return ({ id, type, tags: given }) => {
      const [tags, pairs]: number[][] = [[], []];
      let rank;
      for (let at = 0; at < given.length; at += 2) {
        const key = keys[given[at]];
        const value = (values[given[at + 1]] ??= this.#addValue(layer.values[given[at + 1]]));
        tags.push(key, value);
        pairs.push(key * 2 ** 28 + value);
        if (this.keys[key] === 'rank') rank = this.#numbers.get(value);
      }
      return { tags, rank, kind: `${type} ${id ?? ''} ${pairs.sort((a, b) => a - b).join()}` };
    };
  }

  #addKey(key: string): number {
    if (!this.#keyIndexes.has(key)) this.#keyIndexes.set(key, this.keys.push(key) - 1);
    return this.#keyIndexes.get(key)!;
  }

  #addValue(encoded: Uint8Array): number {
    const value = decodeValue(encoded);
    const name = `${typeof value} ${value}`;
    // A copy, so that the tile it came from can be freed.
    if (!this.#valueIndexes.has(name)) this.#valueIndexes.set(name, this.values.push(Buffer.from(encoded)) - 1);
    const index = this.#valueIndexes.get(name)!;
    if (typeof value === 'number') this.#numbers.set(index, value);
    return index;
  }
}
