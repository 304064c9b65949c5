/** What an unfinished merge keeps in its scratch folder: how far it is, and the tiles that wait to be composed. */
import type Database from 'better-sqlite3';
import type { TileAddress } from '../formats/tileset/tileset.js';
import { commitWork, openWorkDatabase } from '../formats/tileset/work-database.js';
import { type Gathered, NOTHING_GATHERED } from './merged-metadata.js';

export interface Position {
  /** The parts before this one are copied, and so are the columns of this one before `z` and `x`. */
  part: number;
  z: number;
  x: number;
  tileCount: number;
  /** A directory output has this size so far. */
  treeBytes: number;
  /** Those that have tiles. */
  zooms: number[];
  metadata: Gathered;
  /** It counts the tiles that are very large, and names the largest. */
  large?: { count: number; name: string; sizeBytes: number };
}

const SCHEMA = `
  CREATE TABLE IF NOT EXISTS position (id INTEGER PRIMARY KEY, json TEXT);
  CREATE TABLE IF NOT EXISTS fragments (z INTEGER, x INTEGER, y INTEGER, part INTEGER, data BLOB, UNIQUE (z, x, y, part))`;

const OF_TILE = 'FROM fragments WHERE z = ? AND x = ? AND y = ?';

/** A fragment is what one part has for a tile that others may have too. */
export class MergeState {
  readonly position: Position;
  readonly #db: Database.Database;
  readonly #add: Database.Statement<[...number[], Buffer]>;
  readonly #first: Database.Statement<[], TileAddress>;
  readonly #parts: Database.Statement<number[], number>;
  readonly #read: Database.Statement<number[], Buffer>;
  readonly #drop: Database.Statement<number[]>;

  constructor(path: string, lowDisk: boolean) {
    const db = (this.#db = openWorkDatabase(path, { shrinks: lowDisk }));
    try {
      db.exec(SCHEMA);
      const json = db.prepare<[], string>('SELECT json FROM position').pluck().get();
      this.position = json
        ? (JSON.parse(json) as Position)
        : { part: 0, z: 0, x: 0, tileCount: 0, treeBytes: 0, zooms: [], metadata: NOTHING_GATHERED };
      this.#add = db.prepare('INSERT OR REPLACE INTO fragments VALUES (?, ?, ?, ?, ?)');
      this.#first = db.prepare('SELECT z, x, y FROM fragments ORDER BY z, x, y LIMIT 1');
      this.#parts = db.prepare<number[], number>(`SELECT part ${OF_TILE} ORDER BY part`).pluck();
      this.#read = db.prepare<number[], Buffer>(`SELECT data ${OF_TILE} AND part = ?`).pluck();
      this.#drop = db.prepare(`DELETE ${OF_TILE}`);
    } catch (error) {
      db.close();
      throw error;
    }
  }

  addFragment({ z, x, y }: TileAddress, part: number, data: Buffer): void {
    this.#add.run(z, x, y, part, data);
  }

  countWaiting(): { tiles: number; sizeBytes: number } {
    const count = (sql: string): number => this.#db.prepare<[], number>(sql).pluck().get()!;
    return {
      tiles: count('SELECT count(*) FROM (SELECT DISTINCT z, x, y FROM fragments)'),
      sizeBytes: count('PRAGMA page_count') * count('PRAGMA page_size'),
    };
  }

  firstWaitingTile(): TileAddress | undefined {
    return this.#first.get();
  }

  partsOf({ z, x, y }: TileAddress): number[] {
    return this.#parts.all(z, x, y);
  }

  readFragment({ z, x, y }: TileAddress, part: number): Buffer {
    return this.#read.get(z, x, y, part)!;
  }

  dropFragments({ z, x, y }: TileAddress): void {
    this.#drop.run(z, x, y);
  }

  /** Saves the position and the fragments together. */
  commit(): void {
    this.#db.prepare('INSERT OR REPLACE INTO position VALUES (1, ?)').run(JSON.stringify(this.position));
    commitWork(this.#db);
  }

  close(): void {
    this.#db.close();
  }
}
