import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { createInterface } from 'node:readline';
import { execaSync } from 'execa';
import { beforeAll, expect, test } from 'vitest';
import { boundsRing, writePolygonShapefile } from '../../src/formats/shapefile/write-polygons.js';
import { seededRandom } from '../../src/sample/random.js';
import { startServer } from '../support/http-server.js';
import { scratchDir } from '../support/scratch.js';
import {
  expectSameMap,
  SCRIPT,
  singleRun,
  smallBuild,
  start,
  succeed,
  tilemakerConfig,
  writeProfile,
} from '../support/sgpm.js';

const KILLS = Number(process.env.SGPM_FAULT_KILLS ?? 6);
const STAGES = ['download', 'unzip', 'census', 'slice', 'render', 'merge'];
const SEA = { minzoom: 0, maxzoom: 14, source: 'coastline/water_polygons.shp' };

const { input } = smallBuild();
const profile = writeProfile(SCRIPT, tilemakerConfig({ layers: { sea: SEA } }));
let files, reference;

beforeAll(async () => {
  const cwd = scratchDir();
  mkdirSync(path.join(cwd, 'coastline'));
  writePolygonShapefile(path.join(cwd, SEA.source), [[boundsRing([-1, -1, 0.01, 1])]]);
  execaSync('zip', ['-qr', 'ocean.zip', 'coastline'], { cwd });
  files = { '/in.osm.pbf': readFileSync(input), '/ocean.zip': readFileSync(path.join(cwd, 'ocean.zip')) };
  reference = await singleRun(input, profile, { cwd });
});

async function newBuild(...flags) {
  const [server, workingDir] = [await startServer(files), scratchDir()];
  const config = path.join(scratchDir(), 'config.json');
  writeFileSync(
    config,
    JSON.stringify({ pbfFile: server.url('/in.osm.pbf'), oceanUrl: server.url('/ocean.zip'), workingDir }),
  );
  return ['-c', config, ...profile.flags, '--runtime', 'native', '--ram', 2048, '--max-slice-nodes', 90, ...flags];
}

/** How long each stage of an undisturbed build lasts, up to the start of the next, in milliseconds. */
let durations;

async function measureStages() {
  const { events, stages } = await succeed(await newBuild());
  expect(stages).toEqual(STAGES);
  const starts = [...STAGES.map((stage) => events.find((event) => event.stage === stage)), events.at(-1)];
  return STAGES.map((_, index) => Date.parse(starts[index + 1].time) - Date.parse(starts[index].time));
}

/** Whether the kill came before the build's end. */
async function killDuring(args, stage, delayMs) {
  const build = start([...args, '--json']);
  let timer;
  createInterface(build.stdout).on('line', (line) => {
    if (JSON.parse(line).stage === stage) timer ??= setTimeout(() => build.kill('SIGKILL'), delayMs);
  });
  const { signal, exitCode, all } = await build;
  if (signal !== 'SIGKILL') expect(exitCode, all).toBe(0);
  return signal === 'SIGKILL';
}

const kills = Array.from({ length: KILLS }, (_, seed) => [seed, STAGES[seed % STAGES.length]]);

test.each(kills)('seed %i: a build that is killed in its %s stage resumes to the same map', async (seed, stage) => {
  durations ??= await measureStages();
  const random = seededRandom(seed);
  const flags = [
    '--format',
    ['mbtiles', 'pmtiles', 'dir'][Math.floor(random() * 3)],
    ...(random() < 0.5 ? ['--low-disk'] : []),
  ];
  let args = await newBuild(...flags);
  for (
    let delayMs = random() * durations[STAGES.indexOf(stage)];
    !(await killDuring(args, stage, delayMs));
    delayMs /= 2
  ) {
    args = await newBuild(...flags);
  }
  await expectSameMap(reference, (await succeed(args)).result.path);
});
