/** MBTiles 1.3 in Planetiler's layout, which stores equal tiles once, and which Martin's tools know. */
import { rmSync, statSync } from 'node:fs';
import type Database from 'better-sqlite3';
import { publishFile } from '../durable-file.js';
import { ContentStore } from '../tileset/content-store.js';
import { contentTable, renameReleasedTable } from '../tileset/content-table.js';
import { metadataRows, type TilesetMetadata } from '../tileset/metadata.js';
import { flipRow, type TileRun } from '../tileset/tileset.js';
import { commitWork, openWorkDatabase } from '../tileset/work-database.js';
import type { TileWriter } from '../tileset/writer.js';

/** "MPBX", which marks a SQLite file as MBTiles. */
const APPLICATION_ID = 0x4d504258;

const SCHEMA = `
  PRAGMA application_id = ${APPLICATION_ID};
  CREATE TABLE IF NOT EXISTS metadata (name TEXT PRIMARY KEY, value TEXT);
  CREATE TABLE IF NOT EXISTS tiles_shallow (
    zoom_level INTEGER, tile_column INTEGER, tile_row INTEGER, tile_data_id INTEGER,
    PRIMARY KEY (zoom_level, tile_column, tile_row)
  ) WITHOUT ROWID;
  CREATE VIEW IF NOT EXISTS tiles AS
    SELECT zoom_level, tile_column, tile_row, tile_data FROM tiles_shallow JOIN tiles_data USING (tile_data_id)`;
/** Programs that were written for the first release read these two, and may delete or replace tiles through them. */
const RELEASED_NAMES = `
  CREATE VIEW IF NOT EXISTS map AS SELECT zoom_level, tile_column, tile_row, tile_data_id AS tile_id FROM tiles_shallow;
  CREATE VIEW IF NOT EXISTS images AS SELECT tile_data_id AS tile_id, tile_data FROM tiles_data;
  CREATE TRIGGER IF NOT EXISTS map_delete INSTEAD OF DELETE ON map BEGIN
    DELETE FROM tiles_shallow WHERE (zoom_level, tile_column, tile_row) = (old.zoom_level, old.tile_column, old.tile_row);
  END;
  CREATE TRIGGER IF NOT EXISTS images_delete INSTEAD OF DELETE ON images BEGIN
    DELETE FROM tiles_data WHERE tile_data_id = old.tile_id;
  END;
  CREATE TRIGGER IF NOT EXISTS images_update INSTEAD OF UPDATE ON images BEGIN
    UPDATE tiles_data SET tile_data = new.tile_data WHERE tile_data_id = old.tile_id;
  END`;

export class MbtilesWriter implements TileWriter {
  readonly #db: Database.Database;
  readonly #contents: ContentStore;
  readonly #putStrip: Database.Statement<[bigint, bigint, bigint, string]>;
  /** Neighbouring tiles up one column go to SQLite in one statement, as a list of their contents' IDs. */
  #strip?: { readonly z: number; readonly x: number; readonly firstTmsRow: number; count: number; ids: string };

  constructor(private readonly draftPath: string) {
    const db = (this.#db = openWorkDatabase(draftPath));
    try {
      this.#contents = new ContentStore(contentTable(db));
      renameReleasedTable(db, 'map', 'tiles_shallow');
      db.exec(`${SCHEMA}; ${RELEASED_NAMES}`);
      this.#putStrip = db.prepare('INSERT OR REPLACE INTO tiles_shallow SELECT ?, ?, ? + key, value FROM json_each(?)');
    } catch (error) {
      db.close();
      throw error;
    }
  }

  put({ z, x, y, count, data }: TileRun): void {
    const { id } = this.#contents.add(data);
    const firstTmsRow = flipRow(z, y + count - 1);
    const last = this.#strip;
    if (last && (last.z !== z || last.x !== x || last.firstTmsRow + last.count !== firstTmsRow)) this.#flush();
    const strip = (this.#strip ??= { z, x, firstTmsRow, count: 0, ids: '' });
    strip.count += count;
    strip.ids += `,${id}`.repeat(count);
  }

  #flush(): void {
    if (!this.#strip) return;
    const { z, x, firstTmsRow, ids } = this.#strip;
    this.#strip = undefined;
    // A number is bound as a float, which SQLite would convert for every row.
    this.#putStrip.run(BigInt(z), BigInt(x), BigInt(firstTmsRow), `[${ids.slice(1)}]`);
  }

  commit(): void {
    this.#flush();
    commitWork(this.#db);
  }

  async finish(metadata: TilesetMetadata): Promise<number> {
    putMetadata(this.#db, metadata);
    this.commit();
    return statSync(this.draftPath).size;
  }

  close(): void {
    this.#db.close();
  }
}

export function putMetadata(db: Database.Database, metadata: TilesetMetadata): void {
  const insert = db.prepare('INSERT OR REPLACE INTO metadata VALUES (?, ?)');
  for (const row of Object.entries(metadataRows(metadata))) insert.run(row);
}

/** SQLite would play the old file's journal into the new one. The old file is no use without it, so that goes first. */
export function publishMbtiles(draftPath: string, finalPath: string): void {
  const [journal, log, logIndex] = ['-journal', '-wal', '-shm'].map((ending) => finalPath + ending);
  const isNeeded = (file: string): boolean => !!statSync(file, { throwIfNoEntry: false })?.size;
  if ([journal, log].some(isNeeded)) rmSync(finalPath, { force: true });
  for (const file of [journal, log, logIndex]) rmSync(file, { force: true });
  publishFile(draftPath, finalPath);
}
