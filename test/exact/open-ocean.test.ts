import { mkdirSync, readdirSync } from 'node:fs';
import path from 'node:path';
import Database from 'better-sqlite3';
import { expect, test } from 'vitest';
import { writePbf } from '../../src/formats/osm-pbf/write-objects.js';
import { boundsRing, writePolygonShapefile } from '../../src/formats/shapefile/write-polygons.js';
import { featuresOf, matching } from '../support/plain-tilemaker.js';
import { randomWorld } from '../support/random-world.js';
import { scratchDir } from '../support/scratch.js';
import {
  expectNothingLost,
  expectSameMap,
  harmlessInput,
  OFFLINE,
  plainRun,
  SCRIPT,
  singleRun,
  succeed,
  tilemakerConfig,
  writeProfile,
} from '../support/sgpm.js';

const BOUNDS = [2.63, 30.21, 12.55, 34.4];

/** Squares of one degree that overlap a little, as in the real ocean file. One has an island and one is land. */
function splitOcean() {
  const squares = Array.from({ length: 15 * 9 }, (_, at) => [(at % 15) - 1, 29 + Math.floor(at / 15)]);
  const polygons = squares.map(([lon, lat]) => [boundsRing([lon - 0.0005, lat - 0.0005, lon + 1.0005, lat + 1.0005])]);
  polygons[50].push([
    [4.3, 32.3],
    [4.7, 32.4],
    [4.5, 32.8],
    [4.3, 32.3],
  ]);
  return polygons.toSpliced(70, 1);
}

async function buildSea({ script = SCRIPT, layer = {}, ocean = splitOcean(), flags = [] }) {
  const [input, workingDir] = [path.join(scratchDir(), 'in.osm.pbf'), scratchDir()];
  const data = randomWorld(6, [6.2, 33.1, 6.9, 33.6], 16);
  data.nodes.push({ id: 14e9, lon: 11.5, lat: 31.5, tags: { kind: 'spot', name: 'a buoy' } });
  writePbf(input, data, { bounds: BOUNDS });
  mkdirSync(path.join(workingDir, 'coastline'));
  writePolygonShapefile(path.join(workingDir, 'coastline', 'water_polygons.shp'), ocean);
  const sea = {
    minzoom: 0,
    maxzoom: 14,
    source: 'coastline/water_polygons.shp',
    simplify_below: 13,
    simplify_level: 0.0001,
    ...layer,
  };
  const profile = writeProfile(script, tilemakerConfig({ layers: { sea } }));

  const { result } = await succeed(['-p', input, '-w', workingDir, ...profile.flags, ...OFFLINE, ...flags]);
  const cwd = workingDir;
  if (flags.length > 0) await expectSameMap(await singleRun(input, profile, { cwd }), result.path);
  await expectNothingLost(await plainRun(harmlessInput(data, BOUNDS), profile, { cwd }), result.path);
  const drawn = readdirSync(path.join(workingDir, 'mbtiles')).map((name) =>
    new Database(path.join(workingDir, 'mbtiles', name)).prepare('SELECT count(*) FROM tiles').pluck().get(),
  );
  return { path: result.path, storedShare: drawn.reduce((sum, count) => sum + count) / result.tileCount };
}

test('a split ocean is drawn whole, and stored as a fraction of its tiles, across a seam too', async () => {
  expect((await buildSea({ flags: ['--max-slice-nodes', 70] })).storedShare).toBeLessThan(0.25);
});

test('rectangles with different attributes are told apart', async () => {
  const script = SCRIPT.replace('class = "sea"', 'half = "half " .. attributes.id');
  const ocean = [[boundsRing([-5, 20, 3.3, 40])], [boundsRing([3.3, 20, 20, 40])]];
  expect((await buildSea({ script, ocean, layer: { source_columns: ['id'] } })).storedShare).toBeLessThan(0.25);
});

test('a script can ask about the ocean', async () => {
  const script = SCRIPT.replace('draw(node, "spots", false)', 'if node:Intersects("sea") then $& end');
  const ocean = [[boundsRing([11, 31, 12, 32])]];
  const { path: map } = await buildSea({ script, ocean, layer: { index: true } });
  expect(matching(featuresOf(map), { $layer: 'spots', $zoom: 14 }).map(({ name }) => name)).toEqual(['a buoy']);
});
