/** Reads and writes single attributes of a layer's features. */
import { decodeValue } from '../formats/mvt/decode.js';
import { type Feature, type Layer, VALUE_KEY } from '../formats/mvt/tile.js';
import { ByteWriter } from '../formats/varint.js';

/** `key` is a place among the layer's keys, and the result is one among its values. */
export function valueOf(tags: Feature['tags'], key: number): number | undefined {
  for (let at = 0; at < tags.length; at += 2) if (tags[at] === key) return tags[at + 1];
  return undefined;
}

/** The reader gives NaN for a feature that lacks the field, or has a text in it that is no number. */
export function numberReader({ keys, values }: Layer, field: string): (feature: Feature) => number {
  const key = keys.indexOf(field);
  const numbers = new Map<number, number>();
  return ({ tags }) => {
    const value = valueOf(tags, key);
    if (value === undefined) return NaN;
    if (!numbers.has(value)) numbers.set(value, Number(decodeValue(values[value])));
    return numbers.get(value)!;
  };
}

/** Returns the layer with these features, and with `field` set on each that comes with a whole number. */
export function withNumbers(layer: Layer, field: string, numbered: readonly [Feature, number?][]): Layer {
  const keys = layer.keys.includes(field) ? layer.keys : [...layer.keys, field];
  const [key, values] = [keys.indexOf(field), [...layer.values]];
  const places = new Map<number, number>();
  const features = numbered.map(([feature, number]) => {
    if (number === undefined) return feature;
    if (!places.has(number)) {
      const value = new ByteWriter();
      value.varint(VALUE_KEY.uint);
      value.varint(number);
      places.set(number, values.push(value.view) - 1);
    }
    const others = feature.tags.filter((_, at, tags) => tags[at & ~1] !== key);
    return { ...feature, tags: [...others, key, places.get(number)!] };
  });
  return { ...layer, keys, values, features };
}
