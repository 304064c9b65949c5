import * as fs from 'node:fs';
import path from 'node:path';
import Database from 'better-sqlite3';
import { expect, it } from 'vitest';
import { SILENT } from '../../src/events.js';
import { merge } from '../../src/merge/merge.js';
import { verifyTileset } from '../../src/verify/verify.js';
import { stripedWorld } from '../merge/striped-world.js';
import { mergeJob } from '../merge/tilesets.js';

const { parts, expected } = stripedWorld({ oceanRows: 10 });
const merged = async (format) => (await merge(mergeJob(parts, { format }))).path;
const verify = (file) => verifyTileset(file, { parts, expectedTileCount: 289, reporter: SILENT });

it('counts a sound map and lists its largest tiles', async () => {
  const { largestTiles, ...report } = await verify(await merged('pmtiles'));
  expect(report).toEqual({ problems: [], tileCount: 289, tilesPerZoom: { 0: 1, 10: 288 } });
  const sizes = Object.values(expected).map(({ length }) => length);
  expect(largestTiles.map(({ z, x, y }) => expected[`${z}/${x}/${y}`].length)).toEqual(
    sizes.sort((a, b) => b - a).slice(0, 5),
  );
});

it.each([
  [
    'DELETE FROM map WHERE tile_column = 256 AND tile_row = 1010',
    /288 tiles, but 289.*1 tile\(s\) of .*1\.mbtiles are missing, such as 10\/256\/13/,
  ],
  ['DELETE FROM map WHERE zoom_level = 0', /3\.mbtiles are missing, such as 0\/0\/0/],
  ["UPDATE images SET tile_data = x'1f8b00' WHERE tile_id = 1", /^1 tile\(s\) do not decode/],
  ["DELETE FROM metadata WHERE name IN ('json', 'bounds')", /no valid bounds.*vector_layers lacks roads, water/],
  ["UPDATE metadata SET value = '9' WHERE name = 'maxzoom'", /zooms 0 to 9, but there are tiles at 10/],
])('notices %s', async (sql, problem) => {
  const file = await merged('mbtiles');
  new Database(file).exec(sql).close();
  expect((await verify(file)).problems.join(' ')).toMatch(problem);
});

it.each([
  ['mbtiles', /malformed/],
  ['pmtiles', /cut short/],
])('reports a truncated %s file', async (format, problem) => {
  const file = await merged(format);
  fs.truncateSync(file, fs.statSync(file).size - 5000);
  expect((await verify(file)).problems.join(' ')).toMatch(problem);
});

it('reports a tree that has lost its metadata', async () => {
  const tree = await merged('dir');
  fs.rmSync(path.join(tree, 'metadata.json'));
  expect((await verify(tree)).problems).toContain('metadata.json is missing.');
});
