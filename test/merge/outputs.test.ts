import * as fs from 'node:fs';
import path from 'node:path';
import { gunzipSync } from 'node:zlib';
import Database from 'better-sqlite3';
import { execaSync } from 'execa';
import { PMTiles } from 'pmtiles';
import { describe, expect, it } from 'vitest';
import { SILENT } from '../../src/events.js';
import { merge } from '../../src/merge/merge.js';
import { compareTilesets } from '../support/compare/tilesets.js';
import { verifyTileset } from '../../src/verify/verify.js';
import { OCEAN, stripedWorld, wrongTiles } from './striped-world.js';
import { mergeJob, readAll } from './tilesets.js';

const { parts, expected } = stripedWorld();
const tileCount = Object.keys(expected).length;

function openPmtiles(file) {
  const bytes = new Uint8Array(fs.readFileSync(file));
  return new PMTiles({
    getKey: () => file,
    getBytes: async (at, length) => ({ data: bytes.slice(at, at + length).buffer }),
  });
}

describe.each(['mbtiles', 'pmtiles', 'dir'])('as %s', (format) => {
  it('holds each tile of the slices and true metadata, and nothing is left behind', async () => {
    const job = mergeJob(parts, { format, bounds: [-180, -40, 100, 90] });
    const result = await merge(job);
    const { tiles, metadata } = await readAll(result.path);
    expect([result.tileCount, wrongTiles(tiles, expected)]).toEqual([tileCount, []]);
    expect(metadata).toMatchObject({
      ...{
        name: 'Stripes',
        format: 'pbf',
        minzoom: 0,
        maxzoom: 10,
        attribution: expect.stringContaining('OpenStreetMap'),
      },
      ...{ bounds: [-180, -40, 100, 85.0511288], center: [-40, 22.5255644, 1] },
      vector_layers: [
        { id: 'roads', minzoom: 0, maxzoom: 10, fields: { class: 'String', field0: 'Number', field1: 'Number' } },
        { id: 'water', minzoom: 4, maxzoom: 10 },
      ],
    });
    expect(
      (await verifyTileset(result.path, { parts, expectedTileCount: tileCount, reporter: SILENT })).problems,
    ).toEqual([]);
    const names = format === 'dir' ? ['.sgpm-tiles', '0', '10', 'metadata.json'] : [`planet.${format}`];
    expect([fs.readdirSync(job.outDir).sort(), fs.readdirSync(job.scratchDir)]).toEqual([names, ['merged.json']]);
  });
});

it('draws the same in all three formats, and GDAL reads the two that it knows', async () => {
  const [mbtiles, pmtiles, tree] = await Promise.all(
    ['mbtiles', 'pmtiles', 'dir'].map(
      async (format) => (await merge(mergeJob(parts, { format, dirCompression: 'none' }))).path,
    ),
  );
  for (const other of [pmtiles, tree])
    expect(await compareTilesets(mbtiles, other)).toMatchObject({ tiles: tileCount, same: tileCount });
  expect(fs.readFileSync(path.join(tree, '10/0/99.pbf'))).toEqual(gunzipSync(OCEAN));
  for (const source of [[mbtiles, '-oo', 'ZOOM_LEVEL=0'], [path.join(tree, '0')]]) {
    expect(execaSync('ogrinfo', ['-ro', ...source, 'roads']).stdout).toContain('class (String) = trunk');
  }
});

it('writes the same bytes whatever the order of the slices', async () => {
  const [a, b] = await Promise.all([parts, parts.toReversed()].map((each) => merge(mergeJob(each))));
  expect(fs.readFileSync(a.path).equals(fs.readFileSync(b.path))).toBe(true);
});

describe('MBTiles', () => {
  it('stores equal tiles once, in under 20 bytes each', async () => {
    const result = await merge(mergeJob(stripedWorld({ slices: 16, landRows: 1, oceanRows: 1000 }).parts));
    const db = new Database(result.path);
    const counts = ['images', 'tiles'].map((table) => db.prepare(`SELECT count(*) FROM ${table}`).pluck().get());
    db.close();
    expect(counts).toEqual([64 + 2, 64 * 1001 + 1]);
    expect(result.sizeBytes / result.tileCount).toBeLessThan(20);
  });

  it('does not leave the journal of an old file beside the new one', async () => {
    const job = mergeJob(parts);
    fs.mkdirSync(job.outDir);
    for (const ending of ['', '-wal', '-shm', '-journal'])
      fs.writeFileSync(`${job.outDir}/planet.mbtiles${ending}`, 'old');
    await merge(job);
    expect(fs.readdirSync(job.outDir)).toEqual(['planet.mbtiles']);
  });
});

it('writes PMTiles with leaves and runs that the reference reader follows', async () => {
  const world = stripedWorld({ landRows: 330, vertices: 2 });
  const file = (await merge(mergeJob(world.parts, { format: 'pmtiles' }))).path;
  const archive = openPmtiles(file);
  const header = await archive.getHeader();
  expect(header).toMatchObject({
    clustered: true,
    numAddressedTiles: 16 * 630 + 1,
    numTileContents: 16 * 330 + 2,
    maxZoom: 10,
  });
  expect(header.numTileEntries).toBeLessThan(16 * 330 + 300);
  expect(header.leafDirectoryLength).toBeGreaterThan(0);
  expect((await archive.getMetadata()).vector_layers.map(({ id }) => id)).toEqual(['roads', 'water']);
  for (const [name, data] of Object.entries(world.expected).filter((_, at) => at % 23 === 0)) {
    expect(Buffer.from((await archive.getZxy(...name.split('/').map(Number))).data)).toEqual(gunzipSync(data));
  }
  expect(await archive.getZxy(10, 4, 0)).toBeUndefined();
  expect(wrongTiles((await readAll(file)).tiles, world.expected)).toEqual([]);
});

describe('a tree', () => {
  it("replaces an earlier one, links equal tiles, and keeps the user's files", async () => {
    const job = mergeJob(parts, { format: 'dir' });
    await merge(job);
    const own = ['index.html', '10/.htaccess', '10/768/notes.txt'].map((name) => path.join(job.outDir, name));
    for (const file of own) fs.writeFileSync(file, 'mine');
    const smaller = stripedWorld({ slices: 2, oceanRows: 5 });
    await merge({ ...job, parts: smaller.parts, fingerprint: 'b' });
    expect(wrongTiles((await readAll(job.outDir)).tiles, smaller.expected)).toEqual([]);
    expect(own.map((file) => fs.readFileSync(file, 'utf8'))).toEqual(['mine', 'mine', 'mine']);
    expect(fs.statSync(path.join(job.outDir, '10/0/9.pbf')).nlink).toBe(8 * 5);
  });

  it('does not replace one that something else made', async () => {
    const job = mergeJob(parts, { format: 'dir' });
    fs.mkdirSync(path.join(job.outDir, '10'), { recursive: true });
    await expect(merge(job)).rejects.toThrow(/out\/10 is in the way/);
    expect(fs.readdirSync(job.outDir)).toEqual(['10']);
  });
});
