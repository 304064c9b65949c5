/** Makes tilesets for the merge's tests, and reads the results with a decoder that is not ours. */
import { readdirSync, statSync } from 'node:fs';
import path from 'node:path';
import { gzipSync, unzipSync } from 'node:zlib';
import { VectorTile } from '@mapbox/vector-tile';
import Database from 'better-sqlite3';
import Pbf from 'pbf';
import { SILENT } from '../../src/events.js';
import { REPEATS_SCHEMA } from '../../src/formats/mbtiles/repeats.js';
import { encodeTile } from '../../src/formats/mvt/encode.js';
import { encodeGeometry } from '../../src/formats/mvt/geometry.js';
import { openTileset } from '../../src/formats/tileset/open.js';
import { scratchDir } from '../support/scratch.js';

export const point = (x, y, properties = {}, id) => ({ type: 1, paths: [[x, y]], properties, id });
export const line = (path, properties = {}, id) => ({ type: 2, paths: [path], properties, id });
export const polygon = (paths, properties = {}, id) => ({ type: 3, paths, properties, id });
export const square = (x0, y0, x1, y1) => [x0, y0, x1, y0, x1, y1, x0, y1];

function encodeValue(value) {
  const pbf = new Pbf();
  if (typeof value === 'string') pbf.writeStringField(1, value);
  else if (typeof value === 'boolean') pbf.writeBooleanField(7, value);
  else if (Number.isInteger(value)) pbf.writeSVarintField(6, value);
  else pbf.writeDoubleField(3, value);
  return pbf.finish();
}

/** `layers` maps a name to its features. */
export function plainTile(layers, extent = 4096) {
  const encoded = Object.entries(layers).map(([name, given]) => {
    const [keys, values] = [[], []];
    const features = given.map(({ type, paths, properties, id }) => {
      const tags = Object.entries(properties).flatMap(([key, value]) => [
        keys.includes(key) ? keys.indexOf(key) : keys.push(key) - 1,
        values.push(encodeValue(value)) - 1,
      ]);
      return { id, type, tags, geometry: encodeGeometry(type, paths) };
    });
    return { name, version: 2, extent, keys, values, features };
  });
  return Buffer.from(encodeTile(encoded));
}

export const tile = (layers, extent) => gzipSync(plainTile(layers, extent));

/** The inverse of `tile`. */
export function readLayers(stored) {
  // A copy, because pbf misreads floats in a view that does not start its buffer.
  const { layers } = new VectorTile(new Pbf(new Uint8Array(stored[0] === 0x1f ? unzipSync(stored) : stored)));
  const read = (feature) => ({
    type: feature.type,
    paths: feature
      .loadGeometry()
      .map((each) => each.slice(0, feature.type === 3 ? -1 : undefined).flatMap(({ x, y }) => [x, y])),
    properties: { ...feature.properties },
    id: feature.id,
  });
  const features = (layer) => Array.from({ length: layer.length }, (_, at) => read(layer.feature(at)));
  return Object.fromEntries(Object.entries(layers).map(([name, layer]) => [name, features(layer)]));
}

/** `tiles` are [z, x, y, data], and `runs` are [z, x, firstY, lastY, data]. */
export function writeMbtiles(file, tiles, { metadata = {}, runs } = {}) {
  const db = new Database(file);
  db.exec(`PRAGMA synchronous = OFF; BEGIN; CREATE TABLE metadata (name TEXT, value TEXT);
    CREATE TABLE tiles (zoom_level INTEGER, tile_column INTEGER, tile_row INTEGER, tile_data BLOB,
      UNIQUE (zoom_level, tile_column, tile_row))`);
  for (const row of Object.entries(metadata)) db.prepare('INSERT INTO metadata VALUES (?, ?)').run(row);
  const insert = db.prepare('INSERT INTO tiles VALUES (?, ?, ?, ?)');
  for (const [z, x, y, data] of tiles) insert.run(z, x, 2 ** z - 1 - y, data);
  if (runs) db.exec(REPEATS_SCHEMA);
  for (const [id, [z, x, firstY, lastY, data]] of (runs ?? []).entries()) {
    db.prepare('INSERT INTO repeat_tiles VALUES (?, ?)').run(id, data);
    db.prepare('INSERT INTO repeat_runs VALUES (?, ?, ?, ?, ?)').run(z, x, 2 ** z - 1 - lastY, 2 ** z - 1 - firstY, id);
  }
  db.exec('COMMIT').close();
  return file;
}

export function mergeJob(parts, settings = {}) {
  const folder = scratchDir();
  return {
    ...{ parts, format: 'mbtiles', dirCompression: 'gzip', fingerprint: 'a', featureLimits: [], consumeParts: false },
    ...{ outDir: path.join(folder, 'out'), scratchDir: path.join(folder, 'scratch'), memoryMb: 200, reporter: SILENT },
    ...settings,
  };
}

/** `{ metadata, tiles }`, with the stored bytes under "z/x/y". */
export async function readAll(file) {
  const tileset = await openTileset(file);
  const tiles = Object.fromEntries([...tileset.tiles()].map(({ z, x, y, data }) => [`${z}/${x}/${y}`, data]));
  tileset.close();
  return { metadata: tileset.metadata, tiles };
}

export function folderBytes(folder) {
  const stats = readdirSync(folder, { recursive: true }).map((name) => statSync(path.join(folder, name)));
  return stats.reduce((sum, stat) => sum + (stat.isFile() ? stat.size : 0), 0);
}
