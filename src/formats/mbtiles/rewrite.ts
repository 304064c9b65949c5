import Database from 'better-sqlite3';
import { type Rect, tilesTouching } from '../../geo/grid.js';
import { flipRow, MAX_ZOOM } from '../tileset/tileset.js';

/** Opens a tileset that a crash may spoil, because it is still in a scratch folder, for one transaction. */
export function withScratchTileset<T>(tilesetPath: string, work: (db: Database.Database) => T): T {
  const db = new Database(tilesetPath);
  try {
    db.unsafeMode(); // It allows a database with no journal, and writing while a query is open.
    db.exec('PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; PRAGMA cache_size = -4096; BEGIN');
    const result = work(db);
    db.exec('COMMIT');
    return result;
  } finally {
    db.close();
  }
}

/**
 * Deletes the tiles of a slice's tileset that do not touch its rectangle, and replaces the content of the others,
 * repeated ones too, by what `change` makes of it.
 */
export function rewriteTiles(tilesetPath: string, rect: Rect, change: (stored: Buffer) => Buffer): void {
  withScratchTileset(tilesetPath, (db) => {
    const dropOutside = db.prepare(`DELETE FROM tiles
      WHERE zoom_level = ? AND NOT (tile_column BETWEEN ? AND ? AND tile_row BETWEEN ? AND ?)`);
    for (let zoom = 0; zoom <= MAX_ZOOM; zoom++) {
      const { x0, y0, x1, y1 } = tilesTouching(rect, zoom);
      dropOutside.run(zoom, x0, x1 - 1, flipRow(zoom, y1 - 1), flipRow(zoom, y0));
    }
    const sql = "SELECT name FROM sqlite_master WHERE name IN ('tiles', 'repeat_tiles')";
    for (const table of db.prepare<[], string>(sql).pluck().all()) {
      const update = db.prepare(`UPDATE ${table} SET tile_data = ? WHERE rowid = ?`);
      const rows = db.prepare<[], [number, Buffer]>(`SELECT rowid, tile_data FROM ${table} ORDER BY rowid`).raw();
      for (const [rowid, stored] of rows.iterate()) {
        const changed = change(stored);
        if (!changed.equals(stored)) update.run(changed, rowid);
      }
    }
  });
}
