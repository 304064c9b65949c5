import { copyFileSync, existsSync } from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { writePbf } from '../../src/formats/osm-pbf/write-objects.js';
import { openTileset } from '../../src/formats/tileset/open.js';
import { randomWorld } from '../support/random-world.js';
import { hasRealData, realData } from '../support/real-data.js';
import { scratchDir } from '../support/scratch.js';
import {
  expectSameMap,
  OFFLINE,
  OWN_PROFILE,
  SCRIPT,
  singleRun,
  smallBuild,
  succeed,
  tilemakerConfig,
  writeProfile,
} from '../support/sgpm.js';

const SEEDS = Number(process.env.SGPM_PROPERTY_SEEDS ?? 1);

const PLACES = {
  'the corner of four hemispheres': { bounds: [-0.1, -0.1, 0.1, 0.1], maxzoom: 14 },
  'the antimeridian': { bounds: [179.8, -17.1, 180, -16.9], maxzoom: 14 },
  "the poles' cut-off": { bounds: [-180, 85.04, -179.85, 85.054], maxzoom: 14 },
  'the whole world': { bounds: [-180, -85, 180, 85], maxzoom: 5 },
};

describe.each(Object.entries(PLACES))('random shapes at %s', (name, { bounds, maxzoom }) => {
  test.each([...Array(SEEDS).keys()])('seed %i draws what one run draws', async (round) => {
    const seed = name.length + 100 * round;
    const [input, workingDir] = [path.join(scratchDir(), 'in.osm.pbf'), scratchDir()];
    const header = bounds.with(3, Math.min(bounds[3], 85.05));
    writePbf(input, randomWorld(seed, bounds), { bounds: header });
    const profile = writeProfile(SCRIPT, tilemakerConfig({ minzoom: 0, maxzoom }));
    const { result, rendered } = await succeed([
      '-p',
      input,
      '-w',
      workingDir,
      ...profile.flags,
      ...OFFLINE,
      '--max-slice-nodes',
      20 + (seed % 30),
    ]);
    expect(rendered).toBeGreaterThanOrEqual(5);
    await expectSameMap(await singleRun(input, profile), result.path);
  });
});

test('with --bbox, low zooms show the slices outside it as one run does', async () => {
  const { input, profile, args, output } = smallBuild();
  const bbox = '--bbox=0.025,0.025,0.035,0.035';
  await succeed([...args, bbox]);
  await expectSameMap(await singleRun(input, profile, { flags: [bbox] }), output);
});

test('--max-zoom draws what a config with that zoom draws', async () => {
  const { input, args, output } = smallBuild();
  await succeed([...args, '--max-zoom', 15]);
  await expectSameMap(await singleRun(input, writeProfile(SCRIPT, tilemakerConfig({ maxzoom: 15 }))), output);
});

test('the osmium slicer is exact where every shape has a node in each of its slices', async () => {
  const data = randomWorld(3, [-0.04, -0.04, 0.04, 0.04]);
  const spots = data.nodes.filter(({ tags }) => tags).map((node, index) => ({ ...node, id: index + 1 }));
  const { input, profile, args, output } = smallBuild(3, { data: { nodes: spots, ways: [], relations: [] } });
  const { rendered } = await succeed([...args, '--slicer', 'osmium', '--max-slice-nodes', 15]);
  expect(rendered).toBeGreaterThanOrEqual(3);
  await expectSameMap(await singleRun(input, profile), output);
});

describe.runIf(hasRealData)('real extracts', () => {
  const examples = '/usr/share/doc/tilemaker/examples';
  const [configPath, scriptPath] = ['config-openmaptiles.json', 'process-openmaptiles.lua'].map((name) =>
    path.join(examples, name),
  );
  const EXAMPLE = { configPath, scriptPath, flags: ['-tc', configPath, '-tp', scriptPath] };
  const cases = [
    ['liechtenstein', 'our', 40_000, 4],
    ['liechtenstein', 'our', 11_000, 14],
    ['liechtenstein', "Debian's example", 40_000, 4],
    ['monaco', 'our', 7000, 3],
    ['monaco', "Debian's example", 7000, 3],
    ['long-shapes', 'our', 40, 16],
  ].filter(([, whose]) => whose === 'our' || existsSync(configPath));

  test.runIf(existsSync(scriptPath))(
    "a script in the line of tilemaker's example needs no config of its own",
    async () => {
      const args = ['-p', realData('monaco.osm.pbf'), '-w', scratchDir(), '-eo', '-el', '-tp', scriptPath, ...OFFLINE];
      const { metadata } = await openTileset((await succeed(args)).result.path);
      expect(metadata.vector_layers.map(({ id }) => id)).toContain('poi');
      expect(metadata.vector_layers).toHaveLength(16);
    },
  );

  test.each(cases)('%s with %s profile at %i nodes a slice', async (name, whose, nodes, leastSlices) => {
    const [input, workingDir, profile] = [
      realData(`${name}.osm.pbf`),
      scratchDir(),
      whose === 'our' ? OWN_PROFILE : EXAMPLE,
    ];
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
  });
});
