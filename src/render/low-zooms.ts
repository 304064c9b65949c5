import Database from 'better-sqlite3';
import { type Bench, type Drawing, runTilemaker } from './tilemaker.js';

/**
 * Draws the zooms below `zoom` in a run of their own, and adds them to a tileset of the others. That run indexes
 * objects no finer than it draws them, so it never visits the tiles of the top zoom.
 */
export async function addLowZooms(bench: Bench, drawing: Drawing, highPath: string, zoom: number): Promise<void> {
  const settings = { maxzoom: zoom - 1, basezoom: zoom - 1, high_resolution: false };
  const lowPath = await runTilemaker(bench, { ...drawing, settings });
  const db = new Database(highPath);
  try {
    db.pragma('synchronous = OFF');
    db.prepare('ATTACH ? AS low').run(lowPath);
    // The low run saw every shape, so its metadata lists every field.
    db.exec(`BEGIN;
      INSERT INTO tiles SELECT zoom_level, tile_column, tile_row, tile_data FROM low.tiles;
      DELETE FROM metadata WHERE name <> 'maxzoom';
      INSERT INTO metadata SELECT name, value FROM low.metadata WHERE name <> 'maxzoom';
      COMMIT`);
  } finally {
    db.close();
  }
}
