import type Database from 'better-sqlite3';
import type { ContentShelf } from './content-store.js';

/** Keeps contents in the `tiles_data` table, and knows them by their rows. */
export function contentTable(db: Database.Database): ContentShelf {
  renameReleasedTable(db, 'images', 'tiles_data');
  db.exec('CREATE TABLE IF NOT EXISTS tiles_data (tile_data_id INTEGER PRIMARY KEY, tile_data BLOB NOT NULL)');
  const read = db.prepare<[number], Buffer>('SELECT tile_data FROM tiles_data WHERE tile_data_id = ?').pluck();
  const insert = db.prepare('INSERT INTO tiles_data (tile_data) VALUES (?)');
  return {
    read: (id) => read.get(id),
    append: (data) => Number(insert.run(data).lastInsertRowid),
    newest: () =>
      db.prepare<[], [number, Buffer]>('SELECT * FROM tiles_data ORDER BY tile_data_id DESC').raw().iterate(),
  };
}

/** A merge that the first release began has its tables under other names. */
export function renameReleasedTable(db: Database.Database, oldName: string, name: string): void {
  if (!db.prepare("SELECT 1 FROM sqlite_master WHERE type = 'table' AND name = ?").get(oldName)) return;
  db.exec(`DROP VIEW IF EXISTS tiles;
    ALTER TABLE ${oldName} RENAME TO ${name};
    ALTER TABLE ${name} RENAME COLUMN tile_id TO tile_data_id`);
}
