import * as fs from 'node:fs';
import path from 'node:path';
import Database from 'better-sqlite3';
import { describe, expect, it } from 'vitest';
import { SILENT } from '../../src/events.js';
import { reversePath } from '../../src/geo/path.js';
import { merge } from '../../src/merge/merge.js';
import { verifyTileset } from '../../src/verify/verify.js';
import { stripedWorld } from '../merge/striped-world.js';
import { mergeJob, point, polygon, square, tile, writeMbtiles } from '../merge/tilesets.js';
import { scratchDir } from '../support/scratch.js';

const { parts, expected } = stripedWorld({ oceanRows: 10 });
const merged = async (format) => (await merge(mergeJob(parts, { format }))).path;
const verify = (file) => verifyTileset(file, { parts, expectedTileCount: 289, reporter: SILENT });

it('counts a sound map and lists its largest tiles', async () => {
  const { largestTiles, ...report } = await verify(await merged('pmtiles'));
  expect(report).toMatchObject({ problems: [], tileCount: 289, tilesPerZoom: { 0: 1, 10: 288 } });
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

it('does not miss a tile at a seam of which the finishing left nothing', async () => {
  const finishLayers = () => [];
  const { path: file } = await merge(mergeJob(parts, { finishLayers }));
  const problems = async (options) => (await verifyTileset(file, { parts, reporter: SILENT, ...options })).problems;
  expect(await problems({ finishLayers })).toEqual([]);
  expect((await problems({})).join()).toContain('are missing, such as 0/0/0');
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

describe("what tilemaker's faults leave behind", () => {
  const lake = square(0, 0, 100, 100);
  const houses = (count) => Array.from({ length: count }, (_, at) => polygon([square(at, at, at + 9, at + 9)]));

  async function problemsOf(zooms, topOfLayer = zooms.length - 1) {
    const json = JSON.stringify({ vector_layers: [{ id: 'a', fields: {}, maxzoom: topOfLayer }] });
    const metadata = { name: 'a', format: 'pbf', bounds: '0,0,1,1', minzoom: 0, maxzoom: zooms.length - 1, json };
    const tiles = zooms.map((a, zoom) => [zoom, 0, 0, tile({ a })]);
    const file = writeMbtiles(path.join(scratchDir(), 'a.mbtiles'), tiles, { metadata });
    return (await verifyTileset(file, { reporter: SILENT })).problems;
  }

  it.each([
    [
      'a backwards ring',
      [[polygon([reversePath(lake)])]],
      /1 tile\(s\) have polygons that wind backwards, such as 0\/0\/0 \(a\)/,
    ],
    ['a hole apart from its ring', [[polygon([lake, reversePath(square(200, 200, 300, 300))])]], /wind backwards/],
    ['a ring that crosses itself', [[polygon([[0, 0, 90, 0, 0, 30, 30, 30]])]], /1 tile\(s\) have invalid polygons/],
    ['a hole that leaves its ring', [[polygon([lake, reversePath(square(50, 50, 120, 70))])]], /invalid polygons/],
    ['a label of a distant tile', [[point(9000, 5)]], /points far outside their buffer/],
    ['a nearly empty zoom', [houses(2000), houses(20)], /Zoom 1 is nearly empty: it has 1% of the geometry of zoom 0/],
  ])('notices %s', async (_, zooms, problem) => {
    expect(await problemsOf(zooms)).toEqual([expect.stringMatching(problem)]);
  });

  it('passes holes, wide buffers, and a layer that is meant to end', async () => {
    const sound = [polygon([lake, reversePath(square(20, 20, 30, 30))]), point(-4096, 5)];
    expect(await problemsOf([houses(2000), sound], 0)).toEqual([]);
  });
});
