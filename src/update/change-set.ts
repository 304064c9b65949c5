/** The latest change to each object, in the order of a PBF file. It lies on disk, so it may be of any size. */
import Database from 'better-sqlite3';
import type { Kind } from '../formats/osm-pbf/columns.js';

export type ObjectKey = readonly [kind: number, id: number];

export interface Change {
  readonly kind: Kind;
  readonly id: number;
  /** It is 0 where the change file gives none. */
  readonly version: number;
  /** The object's tags and geometry as fields of osmium's OPL format. Null: it is deleted. */
  readonly fields: string | null;
}

/** Which of two changes to an object counts: the one with the higher version, or the one from the later file. */
export type Precedence = 'version' | 'file';

const SCHEMA = `
  PRAGMA journal_mode = OFF;
  PRAGMA synchronous = OFF;
  PRAGMA page_size = 16384;
  PRAGMA cache_size = -8192;
  CREATE TABLE changes (kind, id, version, fields, file, PRIMARY KEY (kind, id)) WITHOUT ROWID`;

const BETWEEN = 'FROM changes WHERE (kind, id) >= (?, ?) AND (kind, id) < (?, ?)';

export class ChangeSet {
  readonly #db: Database.Database;
  readonly #put: Database.Statement;
  #files = 0;

  /** `file` must not exist, and is of no use after `close`. */
  constructor(file: string, precedence: Precedence) {
    this.#db = new Database(file).exec(SCHEMA);
    this.#put = this.#db.prepare(`
      INSERT INTO changes VALUES (?, ?, ?, ?, ?)
      ON CONFLICT DO UPDATE SET version = excluded.version, fields = excluded.fields, file = excluded.file
      WHERE excluded.version >= version OR excluded.version = 0
        ${precedence === 'file' ? 'OR excluded.file > file' : ''}`);
  }

  /** Adds the changes of one file. If it throws, the set is of no more use. */
  async addFile(changes: AsyncIterable<Change>): Promise<void> {
    const file = this.#files++;
    this.#db.exec('BEGIN');
    for await (const { kind, id, version, fields } of changes) this.#put.run(kind, id, version, fields, file);
    this.#db.exec('COMMIT');
  }

  get isEmpty(): boolean {
    return this.#db.prepare('SELECT 1 FROM changes LIMIT 1').get() === undefined;
  }

  /** Whether an object from `from` up to, but without, `to` changes. */
  touches(from: ObjectKey, to: ObjectKey): boolean {
    return this.#db.prepare(`SELECT 1 ${BETWEEN} LIMIT 1`).get(...from, ...to) !== undefined;
  }

  between(from: ObjectKey, to: ObjectKey): Iterable<Change> {
    const sql = `SELECT kind, id, version, fields ${BETWEEN} ORDER BY kind, id`;
    return this.#db.prepare<number[], Change>(sql).iterate(...from, ...to);
  }

  close(): void {
    this.#db.close();
  }
}
