/** The checkpoint journal: what a working folder holds and what it was made from. It is written after the files. */
import { existsSync, mkdirSync } from 'node:fs';
import path from 'node:path';
import { deserialize, serialize } from 'node:v8';
import Database from 'better-sqlite3';
import { errorCode, SgpmError } from '../errors.js';
import type { Rect } from '../geo/grid.js';
import { parseSliceName, sliceName } from '../geo/slice-name.js';
import { Folders } from './folders.js';
import type { Facts, SliceRecord } from './records.js';

/** Raise it with every change that an older sgpm would misread, and migrate older journals in `open`. */
export const JOURNAL_VERSION = 1;

const SCHEMA = `
  CREATE TABLE facts (name TEXT PRIMARY KEY, json TEXT NOT NULL);
  CREATE TABLE caches (name TEXT PRIMARY KEY, key TEXT NOT NULL, value BLOB NOT NULL);
  CREATE TABLE slices (name TEXT PRIMARY KEY, json TEXT NOT NULL);
  PRAGMA user_version = ${JOURNAL_VERSION}`;

/** Journal format 1 stores these facts under other names. */
const STORED_NAMES: Partial<Record<keyof Facts, string>> = { mapSpec: 'scene' };

export class Journal {
  private constructor(private readonly db: Database.Database) {}

  /** Only the holder of the folder's lock may call this. */
  static open(file: string): Journal {
    mkdirSync(path.dirname(file), { recursive: true });
    const db = connect(file);
    if (db.pragma('user_version', { simple: true }) === 0) db.transaction(() => db.exec(SCHEMA))();
    return new Journal(db);
  }

  /** Opens the journal to look at, while a build may be running. Returns undefined where none has started. */
  static peek(file: string): Journal | undefined {
    if (!existsSync(file)) return undefined;
    const db = connect(file);
    if (db.pragma('user_version', { simple: true }) !== 0) return new Journal(db);
    db.close();
    return undefined;
  }

  /** Copies a journal into memory, or starts one there. What is then recorded does not reach the disk. */
  static copyOf(file: string): Journal {
    const original = Journal.peek(file);
    try {
      return new Journal(original ? new Database(original.db.serialize()) : new Database(':memory:').exec(SCHEMA));
    } finally {
      original?.close();
    }
  }

  close(): void {
    this.db.close();
  }

  /** Everything that `work` records is kept, or none of it. */
  atomically(work: () => void): void {
    this.db.transaction(work)();
  }

  fact<Name extends keyof Facts>(name: Name): Facts[Name] | undefined {
    const select = this.db.prepare<[string], string>('SELECT json FROM facts WHERE name = ?').pluck();
    const json = select.get(STORED_NAMES[name] ?? name);
    return json === undefined ? undefined : JSON.parse(json);
  }

  setFact<Name extends keyof Facts>(name: Name, value: Facts[Name] | undefined): void {
    const stored = STORED_NAMES[name] ?? name;
    if (value === undefined) this.db.prepare('DELETE FROM facts WHERE name = ?').run(stored);
    else this.db.prepare('REPLACE INTO facts VALUES (?, ?)').run(stored, JSON.stringify(value));
  }

  /** Returns a large value that can be worked out again, if it was stored under this key and can be read. */
  cached<T>(name: string, key: string): T | undefined {
    const sql = 'SELECT value FROM caches WHERE name = ? AND key = ?';
    const bytes = this.db.prepare<[string, string], Buffer>(sql).pluck().get(name, key);
    try {
      return bytes && deserialize(bytes);
    } catch {
      return undefined; // A newer Node wrote it.
    }
  }

  cache(name: string, key: string, value: unknown): void {
    this.db.prepare('REPLACE INTO caches VALUES (?, ?, ?)').run(name, key, serialize(value));
  }

  /** Deletes the caches whose names start with a prefix, unless they were stored under one of some keys. */
  dropCaches(prefix: string, keptKeys: readonly string[]): void {
    const sql = 'DELETE FROM caches WHERE instr(name, ?) = 1 AND key NOT IN (SELECT value FROM json_each(?))';
    this.db.prepare(sql).run(prefix, JSON.stringify(keptKeys));
  }

  /** The plan: rectangles that together cover the world, or none. */
  slices(): SliceRecord[] {
    const rows = this.db
      .prepare<[], { name: string; json: string }>('SELECT name, json FROM slices ORDER BY name')
      .all();
    return rows.map(({ name, json }) => ({ ...JSON.parse(json), rect: parseSliceName(name)! }));
  }

  putSlice({ rect, ...state }: SliceRecord): void {
    this.db.prepare('REPLACE INTO slices VALUES (?, ?)').run(sliceName(rect), JSON.stringify(state));
  }

  removeSlice(rect: Rect): void {
    this.db.prepare('DELETE FROM slices WHERE name = ?').run(sliceName(rect));
  }
}

/** Looks at a folder's journal without taking the folder. Returns undefined where no build has started. */
export function peekJournal<T>(folders: Folders, look: (journal: Journal) => T): T | undefined {
  const journal = Journal.peek(folders.journal);
  try {
    return journal && look(journal);
  } finally {
    journal?.close();
  }
}

/** The journal keeps SQLite's rollback mode, which unlike WAL needs no shared memory and no room to be read. */
function connect(file: string): Database.Database {
  const db = new Database(file, { timeout: 30_000 });
  try {
    db.pragma('cache_size = -1024');
    const version = db.pragma('user_version', { simple: true }) as number;
    if (version <= JOURNAL_VERSION) return db;
    throw new SgpmError(
      'config',
      `${file} has format ${version}, and this sgpm reads ${JOURNAL_VERSION}. Upgrade sgpm.`,
    );
  } catch (error) {
    db.close();
    if (!/^SQLITE_(NOTADB|CORRUPT)/.test(errorCode(error) ?? '')) throw error;
    throw new SgpmError('input', `The journal ${file} is damaged. Delete it to build again. Downloads are kept.`);
  }
}
