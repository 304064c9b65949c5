import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { execaSync } from 'execa';
import { beforeAll, describe, expect, test, vi } from 'vitest';
import { boundsRing, writePolygonShapefile } from '../../src/formats/shapefile/write-polygons.js';
import { seededRandom } from '../../src/sample/random.js';
import { startServer } from '../support/http-server.js';
import { ownEngine } from '../support/own-engine.js';
import { scratchDir } from '../support/scratch.js';
import {
  expectSameMap,
  SCRIPT,
  singleRun,
  smallBuild,
  succeed,
  tilemakerConfig,
  writeProfile,
} from '../support/sgpm.js';
import { atSpot, loneSpot, NEVER_END, renderedIn, watch } from '../support/slips.js';

const KILLS = Number(process.env.SGPM_FAULT_KILLS ?? 6);
const STAGES = ['download', 'unzip', 'census', 'slice', 'render', 'merge'];
const SEA = { minzoom: 0, maxzoom: 14, source: 'coastline/water_polygons.shp' };

const { input, data } = smallBuild();
const profile = writeProfile(SCRIPT, tilemakerConfig({ layers: { sea: SEA } }));
/** A slip's profile never finishes, because a new map may replace the old work. */
const slipProfile = writeProfile(atSpot(loneSpot(data), NEVER_END), tilemakerConfig({ layers: { sea: SEA } }));
const SLIPS = [[], ['--max-slice-nodes', 60], ['--bbox=-0.039,-0.039,0.039,0.039'], ['--max-zoom', 13]];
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
  const args = ['-c', config, ...profile.flags, '--runtime', 'native', '--ram', 2048, '--max-slice-nodes', 90];
  return { args: [...args, ...flags], workingDir };
}

/** How long each stage of an undisturbed build lasts, up to the start of the next, in milliseconds. */
let durations;

async function measureStages() {
  const { events, stages } = await succeed((await newBuild()).args);
  expect(stages).toEqual(STAGES);
  const starts = [...STAGES.map((stage) => events.find((event) => event.stage === stage)), events.at(-1)];
  return STAGES.map((_, index) => Date.parse(starts[index + 1].time) - Date.parse(starts[index].time));
}

/** Whether the kill came before the build's end. */
async function killDuring(args, stage, delayMs) {
  const { child, until } = watch(args);
  await until((event) => event.stage === stage);
  await sleep(delayMs);
  child.kill('SIGKILL');
  const { signal, exitCode, all } = await child;
  if (signal !== 'SIGKILL') expect(exitCode, all).toBe(0);
  return signal === 'SIGKILL';
}

/** Runs the build with other settings, and kills it at some time after it has begun to cut or to render. */
async function slip(args, random, options) {
  const { child, until } = watch(
    [...args, ...slipProfile.flags, ...SLIPS[Math.floor(random() * SLIPS.length)]],
    options,
  );
  await until(({ stage }) => stage === 'slice' || stage === 'render');
  await sleep(random() * 2500);
  child.kill('SIGKILL');
  await child;
}

/** Finishes the build, which may render only the slices that are not among `finished`. */
async function finish({ args, workingDir }, finished, options) {
  const { result, rendered, stages } = await succeed(args, options);
  expect(renderedIn(workingDir)).toEqual(expect.arrayContaining(finished));
  expect(rendered).toBe(renderedIn(workingDir).length - finished.length);
  if (finished.length > 0) expect(['render', 'merge']).toEqual(expect.arrayContaining(stages));
  return result.path;
}

const kills = Array.from({ length: KILLS }, (_, seed) => [seed, STAGES[seed % STAGES.length]]);

test.each(kills)('seed %i: a build that is killed in its %s stage resumes to the same map', async (seed, stage) => {
  durations ??= await measureStages();
  const random = seededRandom(seed);
  const lowDisk = random() < 0.35;
  const flags = [
    '--format',
    ['mbtiles', 'pmtiles', 'dir'][Math.floor(random() * 3)],
    ...(lowDisk ? ['--low-disk'] : []),
  ];
  let build = await newBuild(...flags);
  for (
    let delayMs = random() * durations[STAGES.indexOf(stage)];
    !(await killDuring(build.args, stage, delayMs));
    delayMs /= 2
  )
    build = await newBuild(...flags);
  const finished = renderedIn(build.workingDir);
  // --low-disk gives old work up for new, and says so.
  if (!lowDisk) await slip(build.args, random);
  await expectSameMap(reference, await finish(build, finished));
});

describe('in Docker', () => {
  const engine = ownEngine();
  let undisturbed;

  test.each(kills.slice(0, Math.ceil(KILLS / 6)))(
    'seed %i: kills, slips and a lost engine redo nothing',
    async (seed) => {
      undisturbed ??= (await succeed((await newBuild(...engine.flags, '--max-slice-nodes', 0)).args, engine)).result
        .path;
      const [random, build] = [seededRandom(seed), await newBuild(...engine.flags, '--max-slice-nodes', 45)];
      let finished = [];
      for (const mishap of ['kill', 'engine'].sort(() => random() - 0.5)) {
        const { child, until } = watch(build.args, engine);
        await until(({ stage }) => stage === 'render');
        await vi.waitFor(() => expect(renderedIn(build.workingDir).length).toBeGreaterThan(finished.length), 120_000);
        await sleep(random() * 500);
        if (mishap === 'engine') {
          await engine.stop('SIGKILL');
          await until(({ message }) => message?.startsWith('Waiting'));
        }
        child.kill('SIGKILL');
        await Promise.all([child, engine.start()]);
        expect(renderedIn(build.workingDir)).toEqual(expect.arrayContaining(finished));
        finished = renderedIn(build.workingDir);
        await slip(build.args, random, engine);
      }
      await expectSameMap(undisturbed, await finish(build, finished, engine));
    },
  );
});
