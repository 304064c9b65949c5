import { mkdirSync, readdirSync, rmSync, statfsSync, symlinkSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { execaSync } from 'execa';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { inGrid, writeCopies } from '../../bench/inputs/copies.js';
import { readTemplate } from '../../bench/inputs/template.js';
import { startServer } from '../support/http-server.js';
import { isRoot, needs } from '../support/needs.js';
import { scratchDir } from '../support/scratch.js';
import { expectSameMap, OFFLINE, run, SCRIPT, singleRun, smallBuild, succeed, writeProfile } from '../support/sgpm.js';
import { create, writeChanges } from '../update/change-files.js';

needs(isRoot, 'root');

let reference;
beforeAll(async () => void (reference = await singleRun(smallBuild().input, writeProfile())));

function smallDisk(folder, size = '16m') {
  execaSync('mount', ['-t', 'tmpfs', '-o', `size=${size}`, 'tmpfs', folder]);
  onTestFinished(() => void execaSync('umount', [folder]));
  const filler = path.join(folder, 'filler');
  return function leaveFree(freeBytes) {
    rmSync(filler, { force: true });
    const { bavail, bsize } = statfsSync(folder);
    writeFileSync(filler, Buffer.alloc(bavail * bsize - freeBytes));
  };
}

test('a disk that fills at one point after another loses nothing', async () => {
  const { args, output, workingDir } = smallBuild();
  const leaveFree = smallDisk(workingDir);
  const failedIn = new Set();
  for (let freeKb = 0; ; freeKb = Math.ceil(1.6 * freeKb) + 20) {
    leaveFree(freeKb * 1024);
    const { exitCode, said, stages } = await run([...args, '--skip-disk-check']);
    if (exitCode === 0) break;
    expect([exitCode, said.includes('The disk is full')], said).toEqual([108, true]);
    failedIn.add(stages.at(-1));
  }
  expect(failedIn).toContain('render');
  await expectSameMap(reference, output);
});

test('a build that would not fit is refused with figures', async () => {
  const nodes = Array.from({ length: 200_000 }, (_, at) => ({ id: at + 1, lon: at * 1e-7, lat: 0 }));
  const { args, workingDir } = smallBuild(1, { data: { nodes, ways: [], relations: [] } });
  smallDisk(workingDir)(2 ** 20);
  const { exitCode, said, stages } = await run(args);
  expect(said).toMatch(/needs about [\d.]+ MB more in .*, which has [\d.]+ [kK]B free.*--skip-disk-check/);
  expect([exitCode, stages]).toEqual([108, ['census']]);
});

test('where only --low-disk fits, the build takes it by itself, says what that costs, and stays within the estimate', async () => {
  const input = path.join(scratchDir(), 'towns.osm.pbf');
  const town = readTemplate();
  writeCopies(input, inGrid(town, Math.ceil(120_000 / town.objects[0].length)), { likePlanet: true });
  const workingDir = scratchDir();
  const leaveFree = smallDisk(workingDir, '64m');
  const args = [input, '-w', workingDir, '-eo', '-el', ...OFFLINE, '--format', 'pmtiles', '--max-slice-nodes', 25_000];
  args.push('--threads', 1, '--min-zoom', 12);
  const peakOf = async (...flags) => (await succeed(['plan', ...args, ...flags])).result.disk.peakBytes;
  const [usual, least] = [await peakOf(), await peakOf('--low-disk')];
  const JOURNAL_BYTES = 200_000;
  expect(least + JOURNAL_BYTES).toBeLessThan(usual);
  leaveFree(Math.ceil(least) + JOURNAL_BYTES);
  const { said } = await succeed(args);
  expect(said).toMatch(
    /Keeping every file would need about .* free\. So .* as with --low-disk.* starts again from the slicing/,
  );
  expect(['pbf/slices', 'mbtiles'].flatMap((folder) => readdirSync(path.join(workingDir, folder)))).toEqual([]);
});

async function onPlanetDisk(command, format) {
  const planet = (_request, response) => response.writeHead(200, { 'Content-Length': 92e9 }).end();
  const server = await startServer({ '/planet.osm.pbf': planet });
  const [config, workingDir] = [path.join(scratchDir(), 'config.json'), scratchDir()];
  writeFileSync(config, JSON.stringify({ planetUrl: server.url('/planet.osm.pbf') }));
  const SHAPEFILE_BYTES = 2.5e9;
  smallDisk(workingDir, 230e9 - SHAPEFILE_BYTES);
  return run([...command, '-c', config, '-w', workingDir, '--format', format, '--ram', 870]);
}

test.each(['mbtiles', 'pmtiles'])('the planet as %s fits on a disk with 230 GB free', async (format) => {
  const { disk } = (await onPlanetDisk(['plan'], format)).result;
  expect([disk.lowDisk, disk.needs[0].neededBytes < disk.freeBytes], JSON.stringify(disk)).toEqual([true, true]);
});

test('the planet as a tree is refused there before the download, with the format that fits', async () => {
  const { exitCode, said, stages } = await onPlanetDisk(['-eo', '-el', '--runtime', 'native'], 'dir');
  expect([exitCode, stages, said]).toEqual([108, [], expect.stringContaining('take --format pmtiles')]);
});

/** Links one of a working folder's folders to a disk of its own. */
function linkAway(workingDir, name) {
  const disk = scratchDir();
  const leaveFree = smallDisk(disk);
  mkdirSync(path.dirname(path.join(workingDir, name)), { recursive: true });
  symlinkSync(disk, path.join(workingDir, name));
  return { disk, leaveFree };
}

const manyNodes = () => {
  const nodes = Array.from({ length: 200_000 }, (_, at) => ({ id: at + 1, lon: at * 1e-7, lat: 0 }));
  return { nodes: [...nodes, { id: 1e6, lon: 0.01, lat: 0.01, tags: { kind: 'spot' } }], ways: [], relations: [] };
};

test('every folder may be on another disk, through a build, a new profile and an update', async () => {
  const { args, workingDir, input } = smallBuild();
  for (const name of ['pbf', 'mbtiles', 'out', 'logs', 'sgpm-state']) linkAway(workingDir, name);
  await expectSameMap(reference, (await succeed(args)).result.path);
  const profile = writeProfile(SCRIPT.replace('"spots"', '"labels"'));
  const { result } = await succeed([...args, ...profile.flags, '--format', 'pmtiles']);
  await expectSameMap(await singleRun(input, profile), result.path);
  const changes = writeChanges([create({ id: 13e9, lon: 0.033, lat: 0.033, tags: { kind: 'spot', name: 'new' } })]);
  expect((await succeed(['update', '-w', workingDir, changes, '--format', 'dir'])).rendered).toBe(1);
});

test.each(['pbf', 'mbtiles', 'out'])('the disk of %s is checked by itself', async (name) => {
  const { args, workingDir } = smallBuild(1, { data: manyNodes() });
  linkAway(workingDir, name).leaveFree(2 ** 20);
  const { exitCode, said } = await run([...args, '--max-slice-nodes', 0]);
  expect([exitCode, said]).toEqual([108, expect.stringContaining(`MB more in ${path.join(workingDir, name)}`)]);
});

test('the first disk needs room for the running slices alone, when the large folders are on others', async () => {
  const { args, workingDir } = smallBuild(1, { data: manyNodes() });
  const leaveFree = smallDisk(workingDir);
  for (const name of ['pbf', 'mbtiles', 'out']) symlinkSync(scratchDir(), path.join(workingDir, name));
  leaveFree(1.4 * 2 ** 20);
  expect((await run([...args, '--max-slice-nodes', 0])).said).toMatch(/MB more in .*scratch/);
  leaveFree(10 * 2 ** 20);
  expect((await succeed([...args, '--max-slice-nodes', 0])).rendered).toBe(1);
});

test('a link to a disk that is not mounted is named', async () => {
  const { args, workingDir } = smallBuild();
  symlinkSync('/no/such/disk', path.join(workingDir, 'pbf'));
  const { exitCode, said } = await run(args);
  expect([exitCode, said]).toEqual([102, expect.stringContaining('pbf is a link to /no/such/disk')]);
});

test.each([
  [
    'by the estimate',
    1000,
    /old work .* is given up slice by slice, as the new replaces it: .*mbtiles has no room for both/,
    manyNodes,
  ],
  ['when the disk fills up', 30, /The disk is full, so the old work .* is given up/, () => undefined],
])('old work gives way to new where there is no room for both, %s', async (_, freeKb, message, data) => {
  const build = smallBuild(1, { data: data() });
  const args = [...build.args, ...(data() ? ['--max-slice-nodes', 0] : [])];
  const { leaveFree } = linkAway(build.workingDir, 'mbtiles');
  await succeed(args);
  leaveFree(freeKb * 1024);
  expect((await succeed([...args, ...writeProfile(`${SCRIPT} `).flags])).said).toMatch(message);
});
