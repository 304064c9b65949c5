/** Finds the languages of a slice's names, for `--languages all`. Before 3.1, a script cannot list an object's keys. */
import type { StringPool } from '../../formats/osm-pbf/columns.js';

/** tilemaker 3 takes 512 field names in a run. */
const MAX_LANGUAGES = 400;
const LANGUAGE_KEY = /^name:([a-z]{2,3}(?:-[A-Z][a-z]{3})?(?:-[A-Z]{2})?)$/;
const COLON = 0x3a;

export class Languages {
  readonly #codes = new Set<string>();

  note(strings: StringPool): void {
    for (let index = 0; index < strings.count; index++) {
      const code = strings.text.bytes[strings.starts[index] + 4] === COLON && LANGUAGE_KEY.exec(strings.textOf(index));
      if (code) this.#codes.add(code[1]);
    }
  }

  /** Past the limit, those with the longest codes are left out. */
  list(): string[] {
    return [...this.#codes].sort((a, b) => a.length - b.length || (a < b ? -1 : 1)).slice(0, MAX_LANGUAGES);
  }
}
