import { randomBytes } from 'node:crypto';
import {
  existsSync,
  lstatSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import path from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { expect, it, onTestFinished, vi } from 'vitest';
import { SILENT } from '../../src/events.js';
import { writeSite } from '../../src/site/write-site.js';
import { plainTile, point, readAll, tile, writeMbtiles } from '../merge/tilesets.js';
import { scratchDir } from '../support/scratch.js';
import { snapshot } from '../support/slips.js';

const spot = (name) => ({ spots: [point(1, 1, { name })] });
const TILES = [
  [3, 4, 2, tile(spot('top'))],
  ...[8, 9, 10, 12].map((y) => [5, 17, y, tile(spot('same'))]),
  [5, 18, 9, plainTile(spot('not gzipped'))],
];
const METADATA = { bounds: '1,2,3,4', json: '{"vector_layers":[{"id":"spots","fields":{}}]}' };
const mapOf = (tiles = TILES, metadata = {}) =>
  writeMbtiles(path.join(scratchDir(), 'in.mbtiles'), tiles, { metadata });
const write = (sourcePath, folder, more) => writeSite({ sourcePath, folder, reporter: SILENT, ...more });
const readJson = (...parts) => JSON.parse(readFileSync(path.join(...parts), 'utf8'));

async function expectTiles(archive, tiles) {
  const plain = (data) => (data[0] === 0x1f ? gunzipSync(data) : Buffer.from(data)).toString('base64');
  const found = Object.entries((await readAll(archive)).tiles).map(([name, data]) => [
    name,
    gunzipSync(data).toString('base64'),
  ]);
  expect(Object.fromEntries(found)).toEqual(
    Object.fromEntries(tiles.map(([z, x, y, data]) => [`${z}/${x}/${y}`, plain(data)])),
  );
}

function treeOf(tiles) {
  const folder = scratchDir();
  for (const [z, x, y, data] of tiles) {
    mkdirSync(`${folder}/${z}/${x}`, { recursive: true });
    writeFileSync(`${folder}/${z}/${x}/${y}.pbf`, data);
  }
  return folder;
}

it.each([
  ['MBTiles', mapOf],
  ['a tile tree', treeOf],
])('converts %s without metadata, and finds its zooms, area and layers', async (_, make) => {
  const folder = scratchDir();
  await expectTiles((await write(make(TILES), folder)).mapPath, TILES);
  expect(readJson(folder, 'tiles.json')).toMatchObject({
    minzoom: 3,
    maxzoom: 5,
    bounds: [11.25, expect.closeTo(31.95), 33.75, expect.closeTo(66.51)],
    vector_layers: [{ id: 'spots' }],
    attribution: expect.stringContaining('© OpenStreetMap contributors'),
  });
});

it('has every glyph range, and follows a new map but for the files that the user has changed', async () => {
  const [folder, info] = [scratchDir(), vi.fn()];
  const source = mapOf(TILES, { name: 'old', json: '{"vector_layers":[{"id":"place","fields":{}}]}' });
  const { mapPath } = await write(source, folder);
  expect(readdirSync(path.join(folder, 'fonts', 'Noto Sans Regular'))).toHaveLength(256);
  const { ino } = statSync(mapPath);
  await write(source, folder);
  expect(statSync(mapPath).ino).toBe(ino);

  writeFileSync(path.join(folder, 'index.html'), 'mine');
  await write(mapOf(TILES.slice(1), { name: 'new' }), folder, { reporter: { ...SILENT, info } });
  await expectTiles(mapPath, TILES.slice(1));
  expect([readJson(folder, 'tiles.json').name, readFileSync(path.join(folder, 'index.html'), 'utf8')]).toEqual([
    'new',
    'mine',
  ]);
  expect(info.mock.lastCall[0]).toContain('Your changes are kept in index.html.');
});

it('links an archive, and on another disk copies only a small one', async () => {
  const { mapPath: archive } = await write(mapOf(), scratchDir());
  const { mapPath } = await write(archive, scratchDir());
  expect(statSync(mapPath).ino).toBe(statSync(archive).ino);
  await write(mapPath, path.dirname(mapPath));

  const otherDisk = mkdtempSync('/dev/shm/sgpm-test-');
  onTestFinished(() => rmSync(otherDisk, { recursive: true }));
  for (const [maxCopyBytes, isLink] of [
    [undefined, false],
    [10, true],
  ]) {
    const placed = (await write(archive, otherDisk, { maxCopyBytes })).mapPath;
    expect(lstatSync(placed).isSymbolicLink()).toBe(isLink);
    await expectTiles(placed, TILES);
  }
});

it.each(['Reading the map', 'Writing PMTiles'])(
  'carries on after a stop in "%s", and keeps the old map until then',
  async (label) => {
    const folder = scratchDir();
    const { mapPath } = await write(mapOf(), folder);
    const tiles = Array.from({ length: 60 }, (_, y) => [9, 1, y, gzipSync(randomBytes(20_000))]);
    const [source, stop, info] = [mapOf(tiles, METADATA), new AbortController(), vi.fn()];
    // Every step seems to take long enough for a checkpoint.
    let now = performance.now();
    const clock = vi.spyOn(performance, 'now').mockImplementation(() => (now += 20_000));
    const task = (_stage, running) => ({
      finish() {},
      update: (done) => running === label && done >= 30 && stop.abort('stop'),
    });
    const stopped = write(source, folder, { reporter: { ...SILENT, task }, signal: stop.signal });
    await expect(stopped.finally(() => clock.mockRestore())).rejects.toBe('stop');
    await expectTiles(mapPath, TILES);

    await write(source, folder, { reporter: { ...SILENT, info } });
    expect(info.mock.calls).toEqual([['Carrying on with the unfinished conversion.']]);
    await expectTiles(mapPath, tiles);
    expect(existsSync(path.join(folder, '.sgpm-site.partial'))).toBe(false);
  },
);

it.each(['index.html', 'map.pmtiles'])("changes nothing in a folder with another's %s", async (name) => {
  const folder = scratchDir();
  writeFileSync(path.join(folder, name), 'mine');
  const before = snapshot(folder);
  await expect(write(mapOf(), folder)).rejects.toThrow(`has a ${name} that sgpm did not write`);
  expect(snapshot(folder)).toEqual(before);
});

it.each([
  ['it has no tiles', []],
  ['it is a raster image (PNG)', [[0, 0, 0, Buffer.from('\x89PNG....', 'latin1')]]],
])('writes no page where %s', async (problem, tiles) => {
  const folder = scratchDir();
  await expect(write(mapOf(tiles, METADATA), folder)).rejects.toMatchObject({
    kind: 'input',
    message: expect.stringContaining(problem),
  });
  expect(existsSync(path.join(folder, 'index.html'))).toBe(false);
});
