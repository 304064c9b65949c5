/**
 * Finds the keys that can give a Latin name to an object whose own name is in another script. Before 3.1, a script
 * cannot list an object's keys, and trying every language on every such name would be slow. The list may have keys that
 * help no object, but lacks none that does, so an object's name is the same in any slice.
 */
import type { Columns } from '../../formats/osm-pbf/columns.js';

const LANGUAGE_KEY = /^name:(?!alt|ipa|old|ref|url)[a-z]{2,3}(?:[-_](?!fonipa)[A-Za-z\d]+)*$/;
const N = 0x6e;
/** In UTF-8, Greek starts with this byte. Latin letters start with a lower one, or with one of a few higher ones. */
const FIRST_OTHER_BYTE = 0xce;
const MAYBE_LATIN = [0xe1, 0xe2, 0xea, 0xef, 0xf0];

export class LatinKeys {
  readonly #keys = new Set<string>();

  note({ count, tags, tagStarts, strings }: Columns): void {
    const { starts, text } = strings;
    const languageKeys = new Map<number, string>();
    let [name, english] = [-1, -1];
    for (let index = 0; index < strings.count; index++) {
      const key = text.bytes[starts[index]] === N ? strings.textOf(index) : '';
      if (key === 'name') name = index;
      else if (key === 'name:en') english = index;
      else if (LANGUAGE_KEY.test(key) && !this.#keys.has(key)) languageKeys.set(index, key);
    }
    if (languageKeys.size === 0) return;

    const isPlain = (index: number): boolean =>
      text.bytes.subarray(starts[index], starts[index + 1]).every((byte) => byte < FIRST_OTHER_BYTE);
    for (let object = 0; object < count; object++) {
      const [first, end] = [tagStarts[object], tagStarts[object + 1]];
      let [isOther, hasEnglish] = [false, false];
      for (let at = first; at < end; at += 2) {
        const value = tags[at + 1];
        if (tags[at] === name) isOther = !isPlain(value);
        if (tags[at] === english) hasEnglish = starts[value + 1] > starts[value] && isPlain(value);
      }
      for (let at = first; isOther && !hasEnglish && at < end; at += 2) {
        const [key, lead] = [languageKeys.get(tags[at]), text.bytes[starts[tags[at + 1]]]];
        if (key && (lead < FIRST_OTHER_BYTE || MAYBE_LATIN.includes(lead))) this.#keys.add(key);
      }
    }
  }

  list(): string[] {
    return [...this.#keys].sort();
  }
}
