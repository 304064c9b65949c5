/** MBTiles 1.3, with `tiles` as a view over `map` and `images`, so that equal tiles are stored once. */
import { existsSync, rmSync, statSync } from 'node:fs';
import type Database from 'better-sqlite3';
import { publishFile } from '../durable-file.js';
import { ContentStore } from '../tileset/content-store.js';
import { metadataRows, type TilesetMetadata } from '../tileset/metadata.js';
import { flipRow, type TileRun } from '../tileset/tileset.js';
import { commitWork, openWorkDatabase } from '../tileset/work-database.js';
import type { TileWriter } from '../tileset/writer.js';

/** "MPBX", which marks a SQLite file as MBTiles. */
const APPLICATION_ID = 0x4d504258;
/** SQLite expands a run this many tiles at a time, by a join with a table of that many numbers. */
const STEPS = 4096;

const SCHEMA = `
  PRAGMA application_id = ${APPLICATION_ID};
  CREATE TABLE IF NOT EXISTS metadata (name TEXT PRIMARY KEY, value TEXT);
  CREATE TABLE IF NOT EXISTS map (
    zoom_level INTEGER, tile_column INTEGER, tile_row INTEGER, tile_id INTEGER,
    PRIMARY KEY (zoom_level, tile_column, tile_row)
  ) WITHOUT ROWID;
  CREATE VIEW IF NOT EXISTS tiles AS
    SELECT zoom_level, tile_column, tile_row, tile_data FROM map JOIN images ON images.tile_id = map.tile_id;
  CREATE TEMP TABLE steps (step INTEGER PRIMARY KEY);
  WITH RECURSIVE counted (step) AS (SELECT 0 UNION ALL SELECT step + 1 FROM counted LIMIT ${STEPS})
    INSERT INTO steps SELECT step FROM counted`;

export class MbtilesWriter implements TileWriter {
  readonly #db: Database.Database;
  readonly #contents: ContentStore;
  readonly #putTile: Database.Statement<number[]>;
  readonly #putRun: Database.Statement<bigint[]>;

  constructor(private readonly draftPath: string) {
    const db = (this.#db = openWorkDatabase(draftPath, false));
    try {
      this.#contents = new ContentStore(db);
      db.exec(SCHEMA);
      this.#putTile = db.prepare('INSERT OR REPLACE INTO map VALUES (?, ?, ?, ?)');
      this.#putRun = db.prepare('INSERT OR REPLACE INTO map SELECT ?, ?, ? + step, ? FROM steps WHERE step < ?');
    } catch (error) {
      db.close();
      throw error;
    }
  }

  put({ z, x, y, count, data }: TileRun): void {
    const { id } = this.#contents.add(data);
    const firstTmsRow = flipRow(z, y + count - 1);
    if (count === 1) return void this.#putTile.run(z, x, firstTmsRow, id);
    for (let done = 0; done < count; done += STEPS) {
      // A number is bound as a float, which SQLite would convert for every row.
      this.#putRun.run(...[z, x, firstTmsRow + done, id, count - done].map(BigInt));
    }
  }

  commit(): void {
    commitWork(this.#db);
  }

  async finish(metadata: TilesetMetadata): Promise<number> {
    const insert = this.#db.prepare('INSERT OR REPLACE INTO metadata VALUES (?, ?)');
    for (const row of Object.entries(metadataRows(metadata))) insert.run(row);
    this.commit();
    return statSync(this.draftPath).size;
  }

  close(): void {
    this.#db.close();
  }
}

/** SQLite would play the old file's journal into the new one. The old file is no use without it, so that goes first. */
export function publishMbtiles(draftPath: string, finalPath: string): void {
  const journals = ['-journal', '-wal', '-shm'].map((ending) => finalPath + ending).filter((file) => existsSync(file));
  if (journals.length > 0) for (const file of [finalPath, ...journals]) rmSync(file, { force: true });
  publishFile(draftPath, finalPath);
}
