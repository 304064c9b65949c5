import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { deflateSync } from 'node:zlib';
import { expect, it } from 'vitest';
import { DamagedPartError, merge } from '../../src/merge/merge.js';
import { scratchDir } from '../support/scratch.js';
import { stripedWorld, wrongTiles } from './striped-world.js';
import { line, mergeJob, plainTile, point, readAll, readLayers, tile, writeMbtiles } from './tilesets.js';

const tileset = (tiles, metadata) => writeMbtiles(path.join(scratchDir(), 'a.mbtiles'), tiles, { metadata });
const mergeFiles = async (files) => readAll((await merge(mergeJob(files.map((path) => ({ path }))))).path);

it('joins layers across compressions, extents and zoom ranges, with exact duplicates once', async () => {
  const [cafe, road] = [point(10, 20, { name: 'Café', level: 1 }), line([0, 0, 800, 80], { class: 'minor' }, 5)];
  const { tiles, metadata } = await mergeFiles([
    tileset([[1, 0, 0, plainTile({ poi: [point(5, 10, { level: 1, name: 'Café' }), point(1, 1)] }, 2048)]], {
      attribution: 'A',
    }),
    tileset([[1, 0, 0, tile({ poi: [cafe, cafe], roads: [road] })]], { attribution: 'B' }),
    tileset(
      [
        [1, 0, 0, deflateSync(plainTile({ roads: [road] }))],
        [2, 2, 1, plainTile({ roads: [road] })],
      ],
      { attribution: 'A' },
    ),
  ]);
  expect(readLayers(tiles['1/0/0'])).toEqual({ poi: [cafe, point(2, 2), cafe], roads: [road] });
  expect([tiles['2/2/1'][0], readLayers(tiles['2/2/1'])]).toEqual([0x1f, { roads: [road] }]);
  expect(metadata).toMatchObject({
    ...{ minzoom: 1, maxzoom: 2, attribution: 'A B', bounds: [-180, 0, 90, 85.0511288] },
    vector_layers: [
      { id: 'poi', fields: { name: 'String', level: 'Number' } },
      { id: 'roads', fields: { class: 'String' } },
    ],
  });
});

it('changes nothing when a deduplicated tileset is merged with its copy', async () => {
  const { parts, expected } = stripedWorld();
  const original = (await merge(mergeJob(parts))).path;
  copyFileSync(original, `${original}.copy`);
  expect(wrongTiles((await mergeFiles([original, `${original}.copy`])).tiles, expected)).toEqual([]);
});

it('merges more files than may be open at once', async () => {
  const folder = scratchDir();
  const files = Array.from({ length: 1100 }, (_, at) => {
    const data = tile({ poi: [point(at, 1)] });
    return writeMbtiles(path.join(folder, `${at}.mbtiles`), [
      [0, 0, 0, data],
      [11, at, 0, data],
    ]);
  });
  const { tiles } = await mergeFiles(files);
  expect([Object.keys(tiles).length, readLayers(tiles['0/0/0']).poi.length]).toEqual([1101, 1100]);
});

const good = tile({ poi: [point(1, 1)] });
const changed = (file, change) => (writeFileSync(file, change(readFileSync(file))), file);

it.each([
  ['raster tiles (png)', () => tileset([], { format: 'png' })],
  ['raster image (JPEG)', () => tileset([[3, 1, 1, Buffer.from([0xff, 0xd8, 0xff, 0xe0])]])],
  ['tile 3/1/1 cannot be read', () => tileset([[3, 1, 1, good.subarray(0, 20)]])],
  ['where none can be', () => tileset([[3, 9, 1, good]])],
  ['not a database', () => changed(tileset([]), () => 'A web page, not a tileset. '.repeat(9))],
  ['malformed', () => changed(tileset([[3, 1, 1, good]]), (bytes) => bytes.subarray(0, 5000))],
  ['does not exist', () => path.join(scratchDir(), 'gone.mbtiles')],
])('names the file and says "%s"', async (cause, make) => {
  const file = make();
  const error = await mergeFiles([tileset([[0, 0, 0, good]]), file]).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(DamagedPartError);
  expect(error).toMatchObject({ kind: 'input', path: file, message: expect.stringContaining(cause) });
});
