import type { StepOf } from '../config/finishing-steps.js';
import { decodeValue } from '../formats/mvt/decode.js';
import { encodeText } from '../formats/mvt/encode.js';
import { type Feature, type Layer } from '../formats/mvt/tile.js';
import { numberReader, valueOf } from './attributes.js';
import { toLatin } from './latin.js';

/** With `until`, only a feature that has a higher zoom in that field loses them. */
export function dropFields(layer: Layer, { fields, until }: Omit<StepOf<'drop_fields'>, 'step'>, zoom: number): Layer {
  const isDropped = layer.keys.map((key) => fields.includes(key));
  if (!isDropped.includes(true)) return layer;
  const firstZoomOf = until === undefined ? (): number => Infinity : numberReader(layer, until);
  const kept = (given: readonly number[]): readonly number[] => {
    const tags: number[] = [];
    for (let at = 0; at < given.length; at += 2) if (!isDropped[given[at]]) tags.push(given[at], given[at + 1]);
    return tags.length < given.length ? tags : given;
  };
  let tags: readonly number[] = [];
  const features = layer.features.map((feature, at) => {
    const { id, type, tags: given, geometry } = feature;
    if (at === 0 || given !== layer.features[at - 1].tags) tags = firstZoomOf(feature) > zoom ? kept(given) : given;
    return tags === given ? feature : { id, type, tags, geometry };
  });
  return { ...layer, features };
}

/** Leaves out the features that have all the given values. */
export function dropFeatures(layer: Layer, { where }: StepOf<'drop_features'>): Layer {
  const conditions = Object.entries(where).map(([field, wanted]) => ({ key: layer.keys.indexOf(field), wanted }));
  const isDropped = ({ tags }: Feature): boolean =>
    conditions.every(({ key, wanted }) => {
      const value = valueOf(tags, key);
      return value !== undefined && decodeValue(layer.values[value]) === wanted;
    });
  return { ...layer, features: layer.features.filter((feature) => !isDropped(feature)) };
}

/** In UTF-8, every letter of another script starts with this byte or a higher one. */
const FIRST_OTHER_BYTE = 0xcd;
/** Styles print this field above the local name, so it is better absent than in the local script. */
const LATIN_ONLY_FIELD = 'name:latin';

/** A text that has no readable Latin form stays as it is. */
export function transliterateFields(layer: Layer, { fields }: StepOf<'transliterate'>): Layer {
  const isWanted = layer.keys.map((key) => fields.includes(key));
  if (!isWanted.includes(true)) return layer;
  const values = [...layer.values];
  const replacements = new Map<number, number | undefined>();
  const replace = (index: number): number | undefined => {
    if (!values[index].some((byte) => byte >= FIRST_OTHER_BYTE)) return index;
    if (!replacements.has(index)) {
      const value = decodeValue(values[index]);
      const latin = typeof value === 'string' ? toLatin(value) : value;
      if (latin === undefined) replacements.set(index, undefined);
      else replacements.set(index, latin === value ? index : values.push(encodeText(latin as string)) - 1);
    }
    return replacements.get(index);
  };
  const features = layer.features.map((feature) => {
    const given = feature.tags;
    if (given.every((key, at) => at % 2 === 1 || !isWanted[key] || replace(given[at + 1]) === given[at + 1]))
      return feature;
    const tags: number[] = [];
    for (let at = 0; at < given.length; at += 2) {
      const [key, value] = [given[at], isWanted[given[at]] ? replace(given[at + 1]) : given[at + 1]];
      if (value !== undefined || layer.keys[key] !== LATIN_ONLY_FIELD) tags.push(key, value ?? given[at + 1]);
    }
    return { ...feature, tags };
  });
  return replacements.size > 0 ? { ...layer, values, features } : layer;
}
