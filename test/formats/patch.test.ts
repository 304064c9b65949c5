import { existsSync, readdirSync } from 'node:fs';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import Database from 'better-sqlite3';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { FORMATS } from '../../src/formats/output-formats.js';
import { tileAddress } from '../../src/formats/pmtiles/tile-id.js';
import { openTileset, withTileset } from '../../src/formats/tileset/open.js';
import { Pacer } from '../../src/formats/tileset/pacer.js';
import { tileName } from '../../src/formats/tileset/tileset.js';
import { PACKAGE_ROOT } from '../../src/package-root.js';
import { seededRandom } from '../../src/sample/random.js';
import { scratchDir } from '../support/scratch.js';

const METADATA = { name: 'map', format: 'pbf', minzoom: 0, maxzoom: 5, vector_layers: [] };
const TILE_COUNT = 1365;

function draftIn(folder) {
  return { path: path.join(folder, '.draft'), stagePath: path.join(scratchDir(), 'stage'), compression: 'gzip' };
}

async function writeMap(name, tiles) {
  const [format, folder] = [FORMATS[name], scratchDir()];
  const [draft, map] = [draftIn(folder), format.ending ? path.join(folder, `map${format.ending}`) : folder];
  const writer = format.openWriter({ ...draft, lowDisk: false, sizeBytes: 0 });
  for (const tile of tiles) if (tile.data) writer.put({ ...tile, count: 1 });
  await writer.finish(METADATA, new Pacer(), () => {});
  writer.close();
  await format.publish(draft.path, map, new Pacer());
  return { map, draft: draftIn(folder) };
}

const contentsOf = (tiles) =>
  new Map([...tiles].flatMap((tile) => (tile.data ? [[tileName(tile), tile.data.toString('hex')]] : [])));

/** Most tiles lie in runs of a few contents, as the sea's do. */
function randomTiles(random, share) {
  const common = [gzipSync('sea'), gzipSync('ice'), undefined];
  let data;
  return Array.from({ length: TILE_COUNT }, (_, id) => {
    if (random() < 0.2) data = common[Math.floor(random() * common.length)];
    return { ...tileAddress(id), data: random() < 0.2 ? gzipSync(`tile ${random()}`) : data };
  }).filter(() => random() < share);
}

test.each(Object.keys(FORMATS))(
  'a patched %s map has the changed tiles and the others, also after a stop',
  async (name) => {
    const random = seededRandom(1);
    const tiles = randomTiles(random, 1);
    const [{ map, draft }, format] = [await writeMap(name, tiles), FORMATS[name]];
    for (const share of [0, 0.05, 0.9]) {
      const changes = randomTiles(random, share);
      const stopping = function* () {
        yield* changes.slice(0, changes.length / 2);
        throw new Error('stopped');
      };
      const patch = {
        ...draft,
        metadata: { vector_layers: [{ id: `layer ${share}`, fields: {} }] },
        pacer: new Pacer(),
      };
      await expect(format.patch(map, { ...patch, changes: stopping() })).rejects.toThrow('stopped');
      await format.patch(map, { ...patch, changes });
      tiles.push(...changes);
      await withTileset(map, async (tileset) => {
        expect(contentsOf(tileset.tiles())).toEqual(
          contentsOf(new Map(tiles.map((tile) => [tileName(tile), tile])).values()),
        );
        const order = [...tileset.tiles()].map(format.orderOf);
        expect(order).toEqual(order.toSorted((a, b) => a - b));
        expect(tileset.checkStructure()).toEqual([]);
        expect(tileset.metadata).toMatchObject({ name: 'map', maxzoom: 5, vector_layers: [{ id: `layer ${share}` }] });
      });
      expect(readdirSync(path.dirname(draft.path)).filter((file) => /draft|-wal|-shm|-journal/.test(file))).toEqual([]);
    }
  },
);

test('an MBTiles file is read by a server while it is patched, and by a new reader after a kill', async () => {
  const old = gzipSync('old');
  const { map, draft } = await writeMap('mbtiles', [{ z: 0, x: 0, y: 0, data: old }]);
  const server = await openTileset(map);
  // It dies after one commit, with more written than SQLite keeps in memory.
  const script = `
    import { randomBytes } from 'node:crypto';
    import { patchMbtiles } from '${PACKAGE_ROOT}/dist/src/formats/mbtiles/patch.js';
    function* changes() {
      for (let y = 0; y < 50; y++) yield { z: 6, x: 0, y, data: randomBytes(2 ** 20) };
      process.kill(process.pid, 'SIGKILL');
    }
    await patchMbtiles(process.argv[1], { changes: changes(), pacer: {} });`;
  const child = execa('node', ['--input-type=module', '-e', script, map], { reject: false });
  for (let ended; !ended; ended = await Promise.race([child, new Promise((resolve) => setTimeout(resolve, 5))]))
    expect(server.readTile(0, 0, 0)).toEqual(old);
  server.close();
  expect((await child).signal).toBe('SIGKILL');
  await withTileset(map, async (after) => expect([after.countTiles(), after.checkStructure()]).toEqual([33, []]));

  const reader = new Database(map, { readonly: true });
  reader.prepare('SELECT count(*) FROM tiles').get();
  await FORMATS.mbtiles.patch(map, { ...draft, changes: [], metadata: METADATA, pacer: new Pacer() });
  reader.close();
  const next = await writeMap('mbtiles', [{ z: 1, x: 0, y: 0, data: old }]);
  await FORMATS.mbtiles.publish(next.map, map);
  expect([existsSync(`${map}-wal`), await withTileset(map, async (fresh) => fresh.countTiles())]).toEqual([false, 1]);
});
