/** One change for each of some objects, in the order of a PBF file. It lies on disk, so it may be of any size. */
import Database from 'better-sqlite3';
import type { Kind } from '../formats/osm-pbf/columns.js';
import type { OsmObject } from '../formats/osm-pbf/objects.js';

/** Keys ascend through a sorted file. */
export type ObjectKey = readonly [kind: number, place: number];

export interface Change {
  readonly kind: Kind;
  readonly id: number;
  /** It is 0 where the change file gives none. */
  readonly version: number;
  /** An object that is deleted has none. */
  readonly object?: OsmObject;
}

/** Of two changes to an object, the one counts that has the higher version, is in the later file, or came first. */
export type Precedence = 'version' | 'file' | 'first';

const NEWER = 'excluded.version >= version OR excluded.version = 0';
const REPLACES = { version: NEWER, file: `${NEWER} OR excluded.file > file`, first: 'FALSE' };

const SCHEMA = `
  PRAGMA page_size = 16384;
  PRAGMA cache_size = -8192;
  CREATE TABLE IF NOT EXISTS changes (kind, place, id, version, object, file, PRIMARY KEY (kind, place)) WITHOUT ROWID`;

const [FIRST_KEY, END_KEY]: ObjectKey[] = [
  [-1, 0],
  [3, 0],
];
export { END_KEY, FIRST_KEY };

/** osmium sorts negative IDs first, and those by their size. */
export function placeOfId(id: number): number {
  return id < 0 ? -id - 2 ** 53 : id;
}

export class ChangeSet {
  readonly #db: Database.Database;
  #files = 0;

  /** Opens the file, or starts it. */
  constructor(path: string) {
    this.#db = new Database(path).exec(SCHEMA);
  }

  /** Adds the changes of one file, durably. If it throws, the set is of no more use. */
  async add(changes: AsyncIterable<Change> | Iterable<Change>, precedence: Precedence): Promise<void> {
    const put = this.#db.prepare(`
      INSERT INTO changes VALUES (?, ?, ?, ?, ?, ${this.#files++})
      ON CONFLICT DO UPDATE SET version = excluded.version, object = excluded.object, file = excluded.file
      WHERE ${REPLACES[precedence]}`);
    this.#db.exec('BEGIN');
    for await (const { kind, id, version, object } of changes)
      put.run(kind, placeOfId(id), id, version, object ? JSON.stringify(object) : null);
    this.#db.exec('COMMIT');
  }

  count(): number {
    return this.#db.prepare<[], number>('SELECT count(*) FROM changes').pluck().get()!;
  }

  /** Lists each change's key, and the size of its object as text. */
  sizes(): Iterable<[...ObjectKey, sizeBytes: number]> {
    const sql = 'SELECT kind, place, ifnull(length(object), 0) FROM changes ORDER BY kind, place';
    return this.#db.prepare<[], [number, number, number]>(sql).raw().iterate();
  }

  /** Yields the changes from `from` up to, but without, `to`. */
  *between(from: ObjectKey = FIRST_KEY, to: ObjectKey = END_KEY): Generator<Change> {
    const sql = `SELECT kind, id, version, object FROM changes
      WHERE (kind, place) >= (?, ?) AND (kind, place) < (?, ?) ORDER BY kind, place`;
    const rows = this.#db.prepare<number[], [Kind, number, number, string | null]>(sql).raw();
    for (const [kind, id, version, json] of rows.iterate(...from, ...to))
      yield { kind, id, version, object: json === null ? undefined : JSON.parse(json) };
  }

  close(): void {
    this.#db.close();
  }
}

export async function withChangeSet<T>(path: string, work: (changes: ChangeSet) => Promise<T> | T): Promise<T> {
  const changes = new ChangeSet(path);
  try {
    return await work(changes);
  } finally {
    changes.close();
  }
}
