import { existsSync, readdirSync, readFileSync, readlinkSync } from 'node:fs';
import path from 'node:path';
import { beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { measure } from '../../bench/measure.js';
import { inGrid, writeCopies } from '../../bench/inputs/copies.js';
import { readTemplate } from '../../bench/inputs/template.js';
import { dockerEngine } from '../support/docker.js';
import { needsLongRun } from '../support/needs.js';
import { featuresOf, matching } from '../support/plain-tilemaker.js';
import { randomWorld } from '../support/random-world.js';
import { scratchDir } from '../support/scratch.js';
import {
  expectSameMap,
  OFFLINE,
  run,
  SCRIPT,
  SGPM,
  singleRun,
  SMALL_AREA,
  smallBuild,
  start,
  succeed,
  tilemakerConfig,
  writeProfile,
} from '../support/sgpm.js';

let reference;
beforeAll(async () => void (reference = await singleRun(smallBuild().input, writeProfile())));

/** Keeps that many megabytes for each tagged node that it sees. */
const hog = (megabytes) =>
  SCRIPT.replace(
    'function node_function(node)',
    `kept = {} $& for i = 1, ${megabytes} do kept[#kept + 1] = #kept .. string.rep("x", 2 ^ 20) end`,
  );

async function runtimeFlags(runtime) {
  if (runtime === 'native') return { flags: [], env: {} };
  const { DOCKER_HOST, baseImage } = await dockerEngine();
  return {
    flags: ['--runtime', 'docker', ...(baseImage ? ['--docker-base-image', baseImage] : [])],
    env: { DOCKER_HOST },
  };
}

describe.each(['native', 'docker'])('%s', (runtime) => {
  if (runtime === 'docker') needsLongRun();
  let flags, env;
  beforeAll(async () => void ({ flags, env } = await runtimeFlags(runtime)));

  test('a slice that is killed for memory is tried leaner, then split, and the map is right', async () => {
    const { args, output } = smallBuild(1, { script: hog(12) });
    const { said } = await succeed([...args, ...flags, '--ram', 512, '--max-slice-nodes', 0], { env });
    expect(said).toMatch(/needed more than \d+ MB\. Trying it alone[^]*It is split into \d+ slices/);
    // The container's tilemaker is another version than the one on PATH, so there the reference is one whole slice.
    const inOneSlice = () => succeed([...smallBuild().args, ...flags, '--max-slice-nodes', 0], { env });
    await expectSameMap(runtime === 'native' ? reference : (await inOneSlice()).result.path, output);
  });

  test('the sample town builds in at least four slices', async () => {
    const workingDir = smallBuild().workingDir;
    const { result, rendered } = await succeed(['--test', '-w', workingDir, '--runtime', 'native', ...flags], { env });
    expect(rendered).toBeGreaterThanOrEqual(4);
    expect(readdirSync(workingDir)).toEqual(['sgpm-test']);
    const { result: report } = await succeed(['verify', result.path]);
    expect([report.problems, report.tilesPerZoom[14] >= 4]).toEqual([[], true]);
  });
});

test('in Docker, planet-like data gives the map of one slice, with true IDs and above zoom 14', async () => {
  const { flags, env } = await runtimeFlags('docker');
  const config = tilemakerConfig({ minzoom: 12, maxzoom: 15 });
  const script = SCRIPT.replace('object:Find("name"))', 'object:Id())');
  const data = randomWorld(7, SMALL_AREA, 40, { likePlanet: true });
  const build = async (...more) =>
    (
      await succeed([...smallBuild(7, { data }).args, ...writeProfile(script, config).flags, ...flags, ...more], {
        env,
      })
    ).result.path;
  const sliced = await build('--max-slice-nodes', 400);
  await expectSameMap(await build('--max-slice-nodes', 0), sliced);
  const spots = matching(featuresOf(sliced), { $zoom: 15, $layer: 'spots' });
  expect(new Set(spots.map(({ name }) => Number(name)))).toEqual(
    new Set(data.nodes.filter(({ tags }) => tags).map(({ id }) => id)),
  );
});

test('a profile that fits nowhere ends with advice, not with endless splitting', async () => {
  const nodes = [0, 1, 2, 3].map((at) => ({ id: at + 1, lon: at * 0.022 - 0.033, lat: 0.01, tags: { kind: 'spot' } }));
  const { args, output } = smallBuild(1, { script: hog(600), data: { nodes, ways: [], relations: [] } });
  const { exitCode, said } = await run([...args, '--ram', 512, '--bbox=-0.04,0.001,0.04,0.02']);
  expect(said).toContain('Raise --ram and run the same command again');
  expect([exitCode, existsSync(output)]).toEqual([107, false]);
});

test('sgpm and all its children together stay within --ram', async () => {
  const [input, workingDir] = [path.join(scratchDir(), 'towns.osm.pbf'), scratchDir()];
  const town = readTemplate();
  writeCopies(input, inGrid(town, Math.ceil(7e6 / town.objects[0].length)), { likePlanet: true });
  const args = [
    '-p',
    input,
    '-w',
    workingDir,
    '-eo',
    '-el',
    ...OFFLINE,
    '--ram',
    512,
    '--threads',
    2,
    '--min-zoom',
    14,
    '--json',
  ];
  const { peakMb } = await measure('node', [SGPM, ...args]);
  expect((await succeed(['status', '-w', workingDir])).result.slices.rendered).toBeGreaterThan(1);
  expect(peakMb).toBeGreaterThan(256);
  expect(peakMb).toBeLessThanOrEqual(512);
});

test('a budget that is too small is refused at the start', async () => {
  const { exitCode, said, stages } = await run([...smallBuild().args, '--ram', 200]);
  expect([exitCode, said, stages]).toEqual([107, '--ram 200 is too small. The minimum is 512 MB.', []]);
});

test('the highest way ID takes no memory', async () => {
  const nodes = [1, 2].map((id) => ({ id: 2 ** 35 + id, lon: id / 100, lat: 0 }));
  const ways = [{ id: 2 ** 33, refs: nodes.map(({ id }) => id), tags: { kind: 'line' } }];
  const members = [{ type: 'way', ref: 2 ** 33, role: '' }];
  const { args } = smallBuild(1, { data: { nodes, ways, relations: [{ id: 1, members, tags: { kind: 'route' } }] } });
  const { flags, env } = await runtimeFlags('docker');
  const { said, result } = await succeed([...args, ...flags, '--ram', 512], { env });
  expect([said, result.tileCount > 0]).toEqual(['', true]);
});

describe('a running build', () => {
  const STUCK = SCRIPT.replace('function node_function(node)', '$& while true do end');
  const toolsIn = (folder) =>
    readdirSync('/proc').filter((pid) => {
      try {
        return (
          readlinkSync(`/proc/${pid}/cwd`).startsWith(folder) &&
          readFileSync(`/proc/${pid}/cmdline`, 'utf8').includes('sgpm-in')
        );
      } catch {
        return false;
      }
    });

  test.each(['SIGINT', 'SIGTERM', 'SIGKILL'])(
    'refuses a second one, and after %s leaves no tool and no lock',
    async (signal) => {
      const { args, workingDir, output } = smallBuild();
      const running = start([...args, ...writeProfile(STUCK).flags]);
      onTestFinished(() => void running.kill('SIGKILL'));
      await vi.waitFor(
        async () => expect((await run(['status', '-w', workingDir])).result.run.activity.label).toBe('Rendering'),
        60_000,
      );
      await vi.waitFor(() => expect(toolsIn(workingDir)).not.toEqual([]), 60_000);
      expect((await run(['status', '-w', workingDir])).result).toMatchObject({ state: 'running', pid: running.pid });
      expect((await run(args)).exitCode).toBe(109);

      running.kill(signal);
      expect((await running).exitCode).toBe(signal === 'SIGKILL' ? undefined : 130);
      await vi.waitFor(() => expect(toolsIn(workingDir)).toEqual([]), 60_000);
      expect((await run(['status', '-w', workingDir])).result.state).toBe('stopped');
      expect((await succeed(args)).stages).toEqual(['render', 'merge']);
      await expectSameMap(reference, output);
    },
  );
});
