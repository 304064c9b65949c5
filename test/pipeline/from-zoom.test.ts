import { cpSync, existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import path from 'node:path';
import { createInterface } from 'node:readline';
import Database from 'better-sqlite3';
import { expect, test } from 'vitest';
import { withTileset } from '../../src/formats/tileset/open.js';
import { sampleTown } from '../../src/sample/town.js';
import { randomWorld } from '../support/random-world.js';
import { scratchDir } from '../support/scratch.js';
import { OFFLINE, pbfOf, run, SCRIPT, start, succeed, tilemakerConfig, writeProfile } from '../support/sgpm.js';
import { create, edited, modify, remove, writeChanges } from '../update/change-files.js';
import { randomEditor } from '../update/random-edits.js';

const AREA = [-0.17, -0.13, 0.19, 0.14];
/** Its areas' attributes and first zooms depend on their whole shapes, and its labels are ranked within a tile. */
const PROFILE = writeProfile(
  SCRIPT.replace('way:LayerAsCentroid', 'way:MinZoom(way:Area() > 5e7 and 0 or 14)\n    way:LayerAsCentroid'),
  tilemakerConfig({
    minzoom: 8,
    layers: {
      spots: { minzoom: 0, maxzoom: 14, sgpm: [{ step: 'rank', cell: 256 }] },
      areas: { minzoom: 0, maxzoom: 14, simplify_below: 14, simplify_level: 0.0002, filter_below: 14, filter_area: 9 },
    },
  }),
);

/** Returns each tile's stored bytes, by its name. */
const tilesOf = (map) =>
  withTileset(map, async (tileset) => {
    const text = (data) => data.toString('base64');
    return new Map([...tileset.tiles()].map(({ z, x, y, data }) => [`${z}/${x}/${y}`, text(data)]));
  });
const differing = (a, b) =>
  [...new Set([...a.keys(), ...b.keys()])].filter((name) => a.get(name) !== b.get(name)).sort();
const listed = ({ changedTilesPath }) => readFileSync(changedTilesPath, 'utf8').split('\n').filter(Boolean).sort();
const fromZoom = (zoom) => (name) => parseInt(name) >= zoom;

async function built(data, flags = [], { bounds = AREA, profile = PROFILE.flags } = {}) {
  const [input, workingDir] = [pbfOf(data, bounds), scratchDir()];
  const args = ['-p', input, '-w', workingDir, ...profile, '-eo', '-el', ...OFFLINE, ...flags];
  const { result } = await succeed(args);
  return { args, workingDir, map: result.path, update: ['update', '-w', workingDir] };
}

const freshTiles = async (...how) => tilesOf((await built(...how)).map);

/** Updates from a zoom, and expects a fresh build's tiles from there up, the old ones below, and a list of just those that changed. */
async function expectPatched({ map, update }, zoom, changeFiles, fresh) {
  const before = await tilesOf(map);
  const ended = await succeed([...update, '--from-zoom', zoom, ...changeFiles]);
  const after = await tilesOf(map);
  expect(differing(after, fresh).filter(fromZoom(zoom))).toEqual([]);
  expect(differing(before, after)).toEqual(listed(ended.result));
  expect(listed(ended.result).filter((name) => !fromZoom(zoom)(name))).toEqual([]);
  expect(ended.result).toMatchObject({ tileCount: after.size, changedTiles: listed(ended.result).length });
  return ended;
}

const SEEDS = Array.from({ length: process.env.SGPM_TEST_LONG ? 12 : 3 }, (_, at) => at + 1);

test.each(SEEDS)('random edits give the bytes of a fresh build, and a whole list of tiles (seed %i)', async (seed) => {
  const flags = [['--low-disk'], ['--format', 'pmtiles'], ['--format', 'dir']][seed % 3];
  const world = randomWorld(seed, AREA);
  const folder = await built(world, [...flags, '--max-slice-nodes', 200]);
  const nextEdits = randomEditor(seed, world, AREA);
  let [changed, data] = [0];
  // The tiles of zoom 13 that the second round leaves are due in the third.
  for (const zoom of [13, 14, 13]) {
    const next = nextEdits(4);
    data = next.data;
    const { result } = await expectPatched(folder, zoom, [writeChanges(next.edits)], await freshTiles(data));
    changed += result.changedTiles;
  }
  expect(changed).toBeGreaterThan(10);
  expect((await succeed(['verify', '-w', folder.workingDir])).result.problems).toEqual([]);

  const last = nextEdits(1);
  const before = await tilesOf(folder.map);
  const { result } = await succeed([...folder.update, '--max-slice-nodes', 1e9, writeChanges(last.edits)]);
  const after = await tilesOf(folder.map);
  expect(differing(after, await freshTiles(last.data))).toEqual([]);
  expect([listed(result), result.dataDates]).toEqual([differing(before, after), undefined]);
});

test('the built-in profile gives the same bytes with any number of threads, and after edits those of a fresh build', async () => {
  const { data, bounds } = sampleTown();
  const town = edited({ nodes: [...data.nodes], ways: [...data.ways], relations: [...data.relations] }, []);
  const members = town.ways.filter(({ tags }) => tags?.highway).map(({ id }) => ({ type: 'way', ref: id, role: '' }));
  town.relations.push({ id: 1e6, members, tags: { type: 'route', route: 'road', ref: 'A 1' } });
  const own = { bounds, profile: [] };
  const folder = await built(town, ['--threads', 1], own);
  expect(differing(await tilesOf(folder.map), await freshTiles(town, ['--threads', 4], own))).toEqual([]);
  const { edits, data: later } = randomEditor(1, town, bounds)(13);
  await expectPatched(folder, 12, [writeChanges(edits)], await freshTiles(later, [], own));
});

/** A ring of 40 ways that runs through about 150 tiles of zoom 14. */
function longRing(tags) {
  const nodes = Array.from({ length: 400 }, (_, at) => {
    const [lon, lat] = [Math.cos, Math.sin].map((part) => Math.round(4e6 * part((Math.PI * at) / 200)) / 1e7);
    return { id: at + 1, lon, lat };
  });
  const refsOf = (way) => Array.from({ length: 11 }, (_, at) => ((10 * way + at) % 400) + 1);
  const ways = Array.from({ length: 40 }, (_, way) => ({ id: way + 1, refs: refsOf(way) }));
  const members = ways.map(({ id }) => ({ type: 'way', ref: id, role: tags.type === 'route' ? '' : 'outer' }));
  return { nodes, ways, relations: [{ id: 1, members, tags }] };
}
const RING_BOUNDS = [-0.5, -0.5, 0.5, 0.5];
const redrawn = ({ said }) => Number(/([\d,]+) tile\(s\) from zoom/.exec(said)[1].replace(',', ''));

test.each([
  ['route', { type: 'route', kind: 'route', name: 'long' }],
  ['border that is drawn as an area', { type: 'boundary', kind: 'area', name: 'long' }],
])('an edit to one member of a long %s redraws only the tiles there', async (_name, tags) => {
  const [ring, how] = [longRing(tags), { bounds: RING_BOUNDS }];
  const folder = await built(ring, [], how);
  const edits = [modify({ ...ring.nodes[115], lon: ring.nodes[115].lon + 0.002 })];
  const ended = await expectPatched(folder, 13, [writeChanges(edits)], await freshTiles(edited(ring, edits), [], how));
  expect([ended.result.appliedObjects, ended.result.changedTiles > 0, redrawn(ended) <= 6]).toEqual([1, true, true]);
});

test("a border that opens loses its country's code all along, and a tag that is not drawn changes no tile", async () => {
  const ring = longRing({ type: 'boundary', boundary: 'administrative', admin_level: '2', 'ISO3166-1:alpha3': 'AAA' });
  const [how, [border]] = [{ bounds: RING_BOUNDS, profile: [] }, ring.relations];
  const folder = await built(ring, [], how);
  const noted = [modify({ ...border, tags: { ...border.tags, note: 'checked' } })];
  expect(redrawn(await expectPatched(folder, 13, [writeChanges(noted)], await tilesOf(folder.map)))).toBe(0);
  const opened = [modify({ ...ring.ways[3], refs: ring.ways[3].refs.slice(1) })];
  const fresh = await freshTiles(edited(ring, opened), [], how);
  expect((await expectPatched(folder, 13, [writeChanges(opened)], fresh)).result.changedTiles).toBeGreaterThan(150);
});

const spot = (id, lon, lat) => ({ id, lon, lat, tags: { kind: 'spot', name: `spot ${id}` } });
const SPOTS = { nodes: [spot(1, 0.01, 0.01), spot(2, 0.1, 0.1)], ways: [], relations: [] };

test('a copied folder is patched, tiles go and come, and status and the metadata give the age of each zoom', async () => {
  const [first, workingDir] = [scratchDir(), scratchDir()];
  cpSync(pbfOf(SPOTS, AREA), path.join(first, 'in.osm.pbf'));
  await built(SPOTS, ['-w', first, '-p', path.join(first, 'in.osm.pbf')]);
  cpSync(first, workingDir, { recursive: true });
  const folder = { map: path.join(workingDir, 'out', 'planet.mbtiles'), update: ['update', '-w', workingDir] };
  const [gone, added] = [[remove(SPOTS.nodes[1])], [create(spot(3, -0.1, -0.1))]];
  const files = [writeChanges(gone)];
  await expectPatched(folder, 13, files, await freshTiles(edited(SPOTS, gone)));
  const again = await succeed([...folder.update, '--from-zoom', 13, ...files]);
  expect([again.stages, again.result.upToDate, again.result.changedTilesPath]).toEqual([[], true, undefined]);
  const fresh = await freshTiles(edited(SPOTS, [...gone, ...added]));
  const { result, said } = await expectPatched(folder, 14, [writeChanges(added)], fresh);
  expect(said).toMatch(/1 changed object\(s\), and needs about [\d.]+ .?B more of disk/);
  expect(Object.keys(result.dataDates)).toEqual(['8-12', '13-13', '14-14']);
  expect((await start(['status', '-w', workingDir])).stdout).toContain(
    `Zooms 8-12 show the data of ${result.dataDates['8-12']}`,
  );

  const db = new Database(folder.map, { readonly: true });
  const value = (sql) => db.prepare(sql).pluck().get();
  expect(JSON.parse(value("SELECT value FROM metadata WHERE name = 'data_dates'"))).toEqual(result.dataDates);
  expect(value('SELECT count(*) FROM tiles_data')).toBe(
    value('SELECT count(DISTINCT tile_data_id) FROM tiles_shallow'),
  );
  expect(value('PRAGMA journal_mode')).toBe('delete');
  db.close();
  expect(readdirSync(path.join(workingDir, 'sgpm-state', 'updates'))).toHaveLength(1);

  await expectPatched(folder, 8, files, fresh);
  expect((await run([...folder.update, '--from-zoom', 15, ...files])).said).toContain("above the map's top zoom");
});

test('says so and updates all zooms where the map cannot be patched', async () => {
  const { update, map } = await built(SPOTS);
  const edits = [create(spot(3, -0.1, -0.1))];
  const { said, result } = await succeed([...update, '--from-zoom', 12, '--max-zoom', 13, writeChanges(edits)]);
  expect(said).toMatch(/other settings.*so all zooms are updated/);
  expect(differing(await tilesOf(map), await freshTiles(edited(SPOTS, edits), ['--max-zoom', 13]))).toEqual([]);
  expect(listed(result)).toContain('14/8192/8191');
});

test.each([['--low-disk'], ['--format=pmtiles'], ['--format=dir']])(
  'killed at every stage, with %s, the map stays whole, and the list names every tile',
  async (flag) => {
    const world = randomWorld(7, AREA);
    const { map, update, workingDir } = await built(world, [flag]);
    const nextEdits = randomEditor(7, world, AREA);
    await succeed([...update, '--from-zoom', 13, writeChanges(nextEdits(1).edits)]);
    const [{ edits, data }, before, inode] = [nextEdits(8), await tilesOf(map), statSync(map).ino];
    const fresh = await freshTiles(data);
    const early =
      flag === '--low-disk' ? [/^Applying/, /^Finding what.*3 of/, /^Finding the tiles/, /pass 6/, /^Rendering/] : [];
    let args = [...update, '--from-zoom', 13, writeChanges(edits)];
    for (const label of [...early, /^Comparing with/, /^Patching/]) {
      const child = start([...args, '--json']);
      createInterface({ input: child.stdout }).on(
        'line',
        (line) => label.test(JSON.parse(line).label) && child.kill('SIGKILL'),
      );
      await child;
      const now = await tilesOf(map);
      expect(differing(now, before).filter((name) => now.get(name) !== fresh.get(name))).toEqual([]);
      args = ['resume', '-w', workingDir];
    }
    // The last kill may have come too late.
    if (
      !existsSync(path.join(workingDir, 'changed-tiles')) ||
      readdirSync(path.join(workingDir, 'changed-tiles')).length < 2
    )
      expect((await succeed(args)).stages).not.toContain('render');
    const after = await tilesOf(map);
    expect(differing(after, fresh).filter(fromZoom(13))).toEqual([]);
    const changedTilesPath = path.join(
      workingDir,
      'changed-tiles',
      readdirSync(path.join(workingDir, 'changed-tiles'))[1],
    );
    expect(listed({ changedTilesPath })).toEqual(differing(before, after));
    expect(statSync(map).ino === inode).toBe(flag !== '--format=pmtiles');
    expect((await succeed(['verify', '-w', workingDir])).result.problems).toEqual([]);
  },
);
