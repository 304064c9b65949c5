import { copyFileSync, existsSync } from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { openTileset } from '../../src/formats/tileset/open.js';
import { needs, needsLongRun } from '../support/needs.js';
import { randomWorld } from '../support/random-world.js';
import { needsRealData, realData } from '../support/real-data.js';
import { scratchDir } from '../support/scratch.js';
import {
  expectNothingLost,
  expectSameMap,
  harmlessInput,
  OFFLINE,
  UNFINISHED_PROFILE,
  pbfOf,
  plainRun,
  SCRIPT,
  singleRun,
  smallBuild,
  succeed,
  tilemakerConfig,
  writeProfile,
} from '../support/sgpm.js';

const SEEDS = Number(process.env.SGPM_PROPERTY_SEEDS ?? 1);

const PLACES = {
  'the corner of four hemispheres': { bounds: [-0.1, -0.1, 0.1, 0.1], minzoom: 0, maxzoom: 14 },
  'the antimeridian': { bounds: [179.8, -17.1, 180, -16.9], minzoom: 7, maxzoom: 13 },
  "the poles' cut-off": { bounds: [-180, 85.04, -179.85, 85.0511], minzoom: 7, maxzoom: 13 },
  'the whole world': { bounds: [-180, -85, 180, 85], minzoom: 0, maxzoom: 5 },
};

const rounds = [...Array(SEEDS).keys()];

function buildWorld(data, bounds, profile, sliceNodes) {
  const args = ['-p', pbfOf(data, bounds), '-w', scratchDir(), ...profile.flags, ...OFFLINE];
  return succeed([...args, '--max-slice-nodes', sliceNodes, ...(sliceNodes ? [] : ['--threads', 1])]);
}

describe.each(Object.entries(PLACES))('random shapes at %s', (name, { bounds, ...zooms }) => {
  test.each(rounds)('seed %i draws what one slice draws, and all that tilemaker by itself does', async (round) => {
    const seed = name.length + 100 * round;
    const data = randomWorld(seed, bounds, 40, { likePlanet: true });
    const header = bounds.with(3, Math.min(bounds[3], 85.05));
    const profile = writeProfile(SCRIPT, tilemakerConfig(zooms));
    const { result, rendered } = await buildWorld(
      data,
      header,
      profile,
      Math.floor(data.nodes.length / (6 + (seed % 5))),
    );
    expect(rendered).toBeGreaterThanOrEqual(5);
    await expectSameMap(await singleRun(pbfOf(data, header), profile), result.path);
    await expectNothingLost(await plainRun(harmlessInput(data, header), profile), result.path);
    await succeed(['verify', '-w', path.join(result.path, '../..')]);
  });
});

// Plain tilemaker before 3.2 is no reference here.
describe.each([
  ['north', [179, 84.98, 180, 85.15]],
  ['south', [-180, -85.15, -179, -84.98]],
])('random shapes that reach far past the %s edge of the map', (name, bounds) => {
  test.each(rounds)('seed %i draws what one slice draws', async (round) => {
    const [data, profile] = [randomWorld(round, bounds, 40, { likePlanet: true }), writeProfile()];
    const [whole, sliced] = [await buildWorld(data, bounds, profile, 0), await buildWorld(data, bounds, profile, 200)];
    expect([whole.rendered, sliced.rendered >= 4]).toEqual([1, true]);
    await expectSameMap(whole.result.path, sliced.result.path);
  });
});

test('with --bbox, low zooms show the slices outside it as one slice does', async () => {
  const { input, profile, args, output } = smallBuild();
  const bbox = '--bbox=0.025,0.025,0.035,0.035';
  await succeed([...args, bbox]);
  await expectSameMap(await singleRun(input, profile, { flags: [bbox] }), output);
});

test('--max-zoom draws what a config with that zoom draws', async () => {
  const { input, args, output } = smallBuild();
  await succeed([...args, '--max-zoom', 12]);
  await expectSameMap(await singleRun(input, writeProfile(SCRIPT, tilemakerConfig({ maxzoom: 12 }))), output);
});

test('the osmium slicer is exact where every shape has a node in each of its slices', async () => {
  const data = randomWorld(3, [-0.04, -0.04, 0.04, 0.04]);
  const spots = data.nodes.filter(({ tags }) => tags).map((node, index) => ({ ...node, id: index + 1 }));
  const { input, profile, args, output } = smallBuild(3, { data: { nodes: spots, ways: [], relations: [] } });
  const { rendered } = await succeed([...args, '--slicer', 'osmium', '--max-slice-nodes', 15]);
  expect(rendered).toBeGreaterThanOrEqual(3);
  await expectSameMap(await singleRun(input, profile), output);
});

describe('real extracts', () => {
  needsRealData();

  const examples = `${process.env.SGPM_TEST_ROOT ?? ''}/usr/share/doc/tilemaker/examples`;
  const [configPath, scriptPath] = ['config-openmaptiles.json', 'process-openmaptiles.lua'].map((name) =>
    path.join(examples, name),
  );
  const EXAMPLE = { configPath, scriptPath, flags: ['-tc', configPath, '-tp', scriptPath] };
  needs(existsSync(configPath), "tilemaker's example profile");

  test("a script in the line of tilemaker's example needs no config of its own", async () => {
    const args = ['-p', realData('monaco.osm.pbf'), '-w', scratchDir(), '-eo', '-el', '-tp', scriptPath, ...OFFLINE];
    const { metadata } = await openTileset((await succeed(args)).result.path);
    expect(metadata.vector_layers.map(({ id }) => id)).toContain('poi');
    expect(metadata.vector_layers).toHaveLength(16);
  });

  test("Liechtenstein with Debian's example profile", async () => {
    const map = await expectExact('liechtenstein', EXAMPLE, 40_000, 4);
    // One forest lacks its clearings, and is left out.
    const options = { minZoom: 13, ignores: / points |subclass="forest"/ };
    await expectNothingLost(await plainRun(realData('liechtenstein.osm.pbf'), EXAMPLE), map, options);
  });

  test('verify passes Monaco in small slices, though the finishing empties tiles at their seams', async () => {
    const workingDir = scratchDir();
    await succeed([
      '-p',
      realData('monaco.osm.pbf'),
      '-w',
      workingDir,
      '-eo',
      '-el',
      ...OFFLINE,
      '--max-slice-nodes',
      8000,
    ]);
    expect((await succeed(['verify', '-w', workingDir])).result.problems).toEqual([]);
  });

  describe('with our profile', () => {
    needsLongRun();
    test('Liechtenstein', () => expectExact('liechtenstein', UNFINISHED_PROFILE, 25_000, 6));
    test('long shapes', () => expectExact('long-shapes', UNFINISHED_PROFILE, 70, 8));
  });

  async function expectExact(name, profile, nodes, leastSlices) {
    const [input, workingDir] = [realData(`${name}.osm.pbf`), scratchDir()];
    const zip = 'water-polygons-split-4326.zip';
    copyFileSync(realData(zip), path.join(workingDir, zip));
    const { result, rendered } = await succeed([
      '-p',
      input,
      '-w',
      workingDir,
      '-el',
      ...profile.flags,
      ...OFFLINE,
      '--max-slice-nodes',
      nodes,
    ]);
    expect(rendered).toBeGreaterThanOrEqual(leastSlices);
    await expectSameMap(await singleRun(input, profile, { cwd: workingDir }), result.path);
    await succeed(['verify', '-w', workingDir]);
    return result.path;
  }
});
