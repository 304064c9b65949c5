import { createRequire } from 'node:module';
import type * as Transliteration from 'transliteration';
import type { StepOf } from '../config/finishing-steps.js';
import { decodeValue } from '../formats/mvt/decode.js';
import { encodeText } from '../formats/mvt/encode.js';
import { type Feature, type Layer, MIN_ZOOM_FIELD } from '../formats/mvt/tile.js';

export function dropFields(layer: Layer, { fields }: { fields: readonly string[] }): Layer {
  const isDropped = layer.keys.map((key) => fields.includes(key));
  if (!isDropped.includes(true)) return layer;
  const features = layer.features.map(({ id, type, tags: given, geometry }) => {
    const tags: number[] = [];
    for (let at = 0; at < given.length; at += 2) if (!isDropped[given[at]]) tags.push(given[at], given[at + 1]);
    return { id, type, tags, geometry };
  });
  return { ...layer, features };
}

/** Leaves out the shapes whose first zoom is higher, and takes that attribute from the others. */
export function applyMinZooms(layer: Layer, zoom: number): Layer {
  const key = layer.keys.indexOf(MIN_ZOOM_FIELD);
  if (key < 0) return layer;
  const isEarly = ({ tags }: Feature): boolean =>
    tags.some((tag, at) => at % 2 === 0 && tag === key && Number(decodeValue(layer.values[tags[at + 1]])) > zoom);
  const features = layer.features.filter((feature) => !isEarly(feature));
  return dropFields({ ...layer, features }, { fields: [MIN_ZOOM_FIELD] });
}

/** In UTF-8, every letter of another script starts with this byte or a higher one. */
const FIRST_OTHER_BYTE = 0xcd;
/** It matches a run of letters of other scripts, with their marks. */
const OTHER_SCRIPTS = /(?:[^\P{L}\p{Script=Latin}\p{Script=Common}][\p{M}\u30fc]*)+/gu;

/** Its tables take memory, so it is loaded only where a name needs it. */
let library: typeof Transliteration | undefined;

/** Latin letters stay as they are, accents and all. Words from a script without capitals get one. */
export function toLatin(text: string): string {
  return text.replace(OTHER_SCRIPTS, (run, offset: number) => {
    library ??= createRequire(import.meta.url)('transliteration') as typeof Transliteration;
    const latin = library.transliterate(run).trim();
    const needsCapital = run.toLowerCase() === run.toUpperCase() && !/\p{L}$/u.test(text.slice(0, offset));
    return (needsCapital ? latin.charAt(0).toUpperCase() + latin.slice(1) : latin) || run;
  });
}

export function transliterateFields(layer: Layer, { fields }: StepOf<'transliterate'>): Layer {
  const isWanted = layer.keys.map((key) => fields.includes(key));
  if (!isWanted.includes(true)) return layer;
  const values = [...layer.values];
  const replacements = new Map<number, number>();
  const replace = (index: number): number => {
    if (!values[index].some((byte) => byte >= FIRST_OTHER_BYTE)) return index;
    if (!replacements.has(index)) {
      const value = decodeValue(values[index]);
      const latin = typeof value === 'string' ? toLatin(value) : value;
      replacements.set(index, latin === value ? index : values.push(encodeText(latin as string)) - 1);
    }
    return replacements.get(index)!;
  };
  const features = layer.features.map((feature) => {
    let tags: number[] | undefined;
    for (let at = 0; at < feature.tags.length; at += 2) {
      const value = isWanted[feature.tags[at]] ? replace(feature.tags[at + 1]) : feature.tags[at + 1];
      if (value !== feature.tags[at + 1]) (tags ??= [...feature.tags])[at + 1] = value;
    }
    return tags ? { ...feature, tags } : feature;
  });
  return values.length > layer.values.length ? { ...layer, values, features } : layer;
}
