import path from 'node:path';
import Database from 'better-sqlite3';
import { expect, test } from 'vitest';
import { MbtilesReader } from '../../../src/formats/mbtiles/reader.js';
import { MbtilesWriter } from '../../../src/formats/mbtiles/writer.js';
import { scratchDir } from '../../support/scratch.js';

const RELEASED_DRAFT = `
  CREATE TABLE images (tile_id INTEGER PRIMARY KEY, tile_data BLOB NOT NULL);
  CREATE TABLE metadata (name TEXT PRIMARY KEY, value TEXT);
  CREATE TABLE map (zoom_level INTEGER, tile_column INTEGER, tile_row INTEGER, tile_id INTEGER,
    PRIMARY KEY (zoom_level, tile_column, tile_row)) WITHOUT ROWID;
  CREATE VIEW tiles AS SELECT zoom_level, tile_column, tile_row, tile_data FROM map JOIN images ON images.tile_id = map.tile_id;
  INSERT INTO images VALUES (1, x'61'); INSERT INTO map VALUES (0, 0, 0, 1)`;

const tilesOf = (file) => [...new MbtilesReader(file).tiles()].map(({ z, y, data }) => `${z}/${y} ${data}`);

test("a file in the first release's layout is read, and carried on in the layout that Martin knows", async () => {
  const file = path.join(scratchDir(), 'draft');
  new Database(file).exec(RELEASED_DRAFT).close();
  expect(tilesOf(file)).toEqual(['0/0 a']);

  const writer = new MbtilesWriter(file);
  writer.put({ z: 1, x: 0, y: 0, count: 2, data: Buffer.from('a') });
  await writer.finish({ vector_layers: [] });
  writer.close();
  expect(tilesOf(file)).toEqual(['0/0 a', '1/1 a', '1/0 a']);

  const db = new Database(file);
  const column = (sql) => db.prepare(sql).pluck().all();
  expect(column("SELECT name FROM sqlite_master WHERE type = 'table' ORDER BY 1")).toEqual([
    'metadata',
    'tiles_data',
    'tiles_shallow',
  ]);
  expect(column("SELECT name || ' ' || type || ' ' || pk FROM pragma_table_info('tiles_shallow')")).toEqual([
    'zoom_level INTEGER 1',
    'tile_column INTEGER 2',
    'tile_row INTEGER 3',
    'tile_data_id INTEGER 0',
  ]);
  expect(column("SELECT name || ' ' || type FROM pragma_table_info('tiles_data')")).toEqual([
    'tile_data_id INTEGER',
    'tile_data BLOB',
  ]);
  expect([
    column('SELECT count(*) FROM map JOIN images USING (tile_id)'),
    column('SELECT count(*) FROM images'),
  ]).toEqual([[3], [1]]);
});
