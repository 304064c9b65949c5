import Database from 'better-sqlite3';
import { holdsTile, type Rect, tilesInside, tilesTouching } from '../../geo/grid.js';
import { parseMetadata, type VectorLayer } from '../tileset/metadata.js';
import { flipRow, MAX_ZOOM } from '../tileset/tileset.js';
import { REPEATS_SCHEMA } from './repeats.js';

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

export interface Changes {
  /** Returns undefined to leave the tile out. `isInside` says that it lies wholly in the slice. */
  tile(stored: Buffer, zoom: number, isInside: boolean): Buffer | undefined;
  layer(layer: VectorLayer): VectorLayer;
}

const SCHEMA = `
  CREATE TABLE metadata (name TEXT, value TEXT, UNIQUE (name));
  CREATE TABLE tiles (zoom_level INTEGER, tile_column INTEGER, tile_row INTEGER, tile_data BLOB);
  CREATE UNIQUE INDEX tile_index ON tiles (zoom_level, tile_column, tile_row)`;

/** Writes a changed copy of a slice's tileset, with the tiles that touch its rectangle, in the order of their index. */
export function rewriteTileset(fromPath: string, toPath: string, rect: Rect, changes: Changes): void {
  withScratchTileset(fromPath, (from) =>
    withScratchTileset(toPath, (to) => {
      to.exec(SCHEMA);
      copyMetadata(from, to, changes);
      const insert = to.prepare('INSERT INTO tiles VALUES (?, ?, ?, ?)');
      const sql = `SELECT tile_column, tile_row, tile_data FROM tiles
        WHERE zoom_level = ? AND tile_column BETWEEN ? AND ? AND tile_row BETWEEN ? AND ? ORDER BY 1, 2`;
      const select = from.prepare<number[], [number, number, Buffer | null]>(sql).raw();
      for (let zoom = 0; zoom <= MAX_ZOOM; zoom++) {
        const [{ x0, y0, x1, y1 }, inside] = [tilesTouching(rect, zoom), tilesInside(rect, zoom)];
        for (const [x, tmsRow, stored] of select.iterate(zoom, x0, x1 - 1, flipRow(zoom, y1 - 1), flipRow(zoom, y0))) {
          const changed = stored && changes.tile(stored, zoom, holdsTile(inside, x, flipRow(zoom, tmsRow)));
          if (changed) insert.run(zoom, x, tmsRow, changed);
        }
      }
      if (from.prepare("SELECT 1 FROM sqlite_master WHERE name = 'repeat_runs'").get()) copyRepeats(from, to, changes);
    }),
  );
}

function copyMetadata(from: Database.Database, to: Database.Database, changes: Changes): void {
  const insert = to.prepare('REPLACE INTO metadata VALUES (?, ?)');
  for (const [name, value] of from.prepare<[], [string, string]>('SELECT name, value FROM metadata').raw().all()) {
    const layers = name === 'json' && parseMetadata({ json: value }).vector_layers.map(changes.layer);
    insert.run(name, layers ? JSON.stringify({ vector_layers: layers }) : value);
  }
}

function copyRepeats(from: Database.Database, to: Database.Database, changes: Changes): void {
  to.exec(REPEATS_SCHEMA);
  const read = from.prepare<[number], Buffer>('SELECT tile_data FROM repeat_tiles WHERE id = ?').pluck();
  const [addContent, addRun] = ['repeat_tiles VALUES (?, ?)', 'repeat_runs VALUES (?, ?, ?, ?, ?)'].map((into) =>
    to.prepare(`INSERT INTO ${into}`),
  );
  // The same content can come out differently at each zoom, so each gets a number of its own there.
  const isDrawn = new Map<number, boolean>();
  for (const [zoom, x, first, last, oldId] of from.prepare<[], number[]>('SELECT * FROM repeat_runs').raw().iterate()) {
    const id = oldId * (MAX_ZOOM + 1) + zoom;
    if (!isDrawn.has(id)) {
      const changed = changes.tile(read.get(oldId)!, zoom, true);
      isDrawn.set(id, !!changed);
      if (changed) addContent.run(id, changed);
    }
    if (isDrawn.get(id)) addRun.run(zoom, x, first, last, id);
  }
}
