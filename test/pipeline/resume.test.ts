import { cpSync, existsSync, readdirSync, readFileSync, rmSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import Database from 'better-sqlite3';
import { beforeAll, expect, test } from 'vitest';
import { writePbf } from '../../src/formats/osm-pbf/write-objects.js';
import { scratchDir } from '../support/scratch.js';
import {
  expectSameMap,
  run,
  SCRIPT,
  singleRun,
  SMALL_AREA,
  smallBuild,
  succeed,
  writeProfile,
} from '../support/sgpm.js';

const original = smallBuild();
let slices, reference;

beforeAll(async () => {
  slices = (await succeed(original.args)).rendered;
  reference = await singleRun(original.input, original.profile);
});

/** A copy of the finished build, which also shows that a working folder can move. */
function finished() {
  const workingDir = scratchDir();
  cpSync(original.workingDir, workingDir, { recursive: true });
  const filesIn = (folder) =>
    readdirSync(path.join(workingDir, folder)).map((name) => path.join(workingDir, folder, name));
  return {
    workingDir,
    filesIn,
    args: [...original.args, '-w', workingDir],
    output: path.join(workingDir, 'out', 'planet.mbtiles'),
  };
}

function flipByte(file) {
  const bytes = readFileSync(file);
  bytes[bytes.length >> 1] ^= 0xff;
  writeFileSync(file, bytes);
}

test('a finished build does nothing again, whatever the memory and threads', async () => {
  const { args, output } = finished();
  const before = statSync(output).mtimeMs;
  const { stages, result } = await succeed([...args, '--ram', 600, '--threads', 1]);
  expect(slices).toBeGreaterThanOrEqual(3);
  expect([stages, result.upToDate, statSync(output).mtimeMs]).toEqual([[], true, before]);
});

test('a new profile keeps the slices, and says so', async () => {
  const { args, output } = finished();
  const profile = writeProfile(SCRIPT.replace('"spots"', '"labels"'));
  const { stages, said } = await succeed([...args, ...profile.flags]);
  expect(stages).toEqual(['render', 'merge']);
  expect(said).toContain('Changed: the profile.');
  await expectSameMap(await singleRun(original.input, profile), output);
});

test('a new format only merges', async () => {
  const { stages, result } = await succeed([...finished().args, '--format', 'pmtiles']);
  expect(stages).toEqual(['merge']);
  await expectSameMap(reference, result.path);
});

test('a newer input renders only the slice that changed, and a touched one none', async () => {
  const { args, output } = finished();
  const input = path.join(scratchDir(), 'newer.osm.pbf');
  const added = { id: 14e9, lon: 0.039, lat: 0.039, tags: { kind: 'spot', name: 'new' } };
  writePbf(
    input,
    { ...original.data, nodes: [...original.data.nodes, added] },
    { bounds: SMALL_AREA, objectsPerBlock: 50 },
  );
  expect((await succeed([...args, '-p', input])).rendered).toBe(1);
  await expectSameMap(await singleRun(input, original.profile), output);
  utimesSync(input, 1, 1);
  expect((await succeed([...args, '-p', input])).stages).toEqual(['census', 'slice']);
});

test("a new slice size leaves none of the old slices, and all of the user's files", async () => {
  const { args, output, filesIn, workingDir } = finished();
  const own = [
    path.join(workingDir, 'pbf', 'slices', 'mine.osm.pbf'),
    path.join(workingDir, 'mbtiles', 'mine.mbtiles'),
  ];
  for (const file of own) writeFileSync(file, 'not from sgpm');
  const { rendered } = await succeed([...args, '--max-slice-nodes', 5000]);
  expect([rendered, filesIn('pbf/slices').length, filesIn('mbtiles').length]).toEqual([1, 2, 2]);
  expect(own.map((file) => readFileSync(file, 'utf8'))).toEqual(['not from sgpm', 'not from sgpm']);
  await expectSameMap(reference, output);
});

test('a damaged tileset and a damaged slice are made again', async () => {
  const { args, output, filesIn } = finished();
  rmSync(output);
  flipByte(filesIn('mbtiles')[1]);
  flipByte(filesIn('pbf/slices')[1]);
  const { said } = await succeed(args);
  expect(said).toContain(`${filesIn('mbtiles')[1]} is damaged`);
  expect(said).toContain(`${filesIn('pbf/slices')[1]} is damaged`);
  await expectSameMap(reference, output);
});

test('a resume goes on rendering before it reads any finished tileset', async () => {
  const { args, output, filesIn } = finished();
  const [gone, damaged] = filesIn('mbtiles');
  for (const file of [output, gone]) rmSync(file);
  flipByte(damaged);
  const { events } = await succeed(args);
  const story = events.flatMap(({ event, label, message }) => (event === 'start' ? label : (message ?? [])));
  expect(story.join('\n')).toMatch(/\nRendering\nMerging\n[^]* is damaged[^]*\nRendering\n/);
  await expectSameMap(reference, output);
});

test('--low-disk leaves only the map, and can still go on from there', async () => {
  const { args, output, workingDir } = smallBuild();
  await succeed([...args, '--low-disk']);
  expect(['pbf/slices', 'mbtiles'].flatMap((folder) => readdirSync(path.join(workingDir, folder)))).toEqual([]);
  await expectSameMap(reference, output);
  expect((await succeed([...args, '--low-disk'])).stages).toEqual([]);
  await expectSameMap(
    reference,
    (await succeed([...args, '--low-disk', '--format', 'dir', '-o', scratchDir()])).result.path,
  );
});

test('a slice that keeps failing is named, spares the others and the old map, and is missing from --merge-only', async () => {
  const { args, output, workingDir } = finished();
  const before = readFileSync(output);
  const inRelation = new Set(original.data.relations.flatMap(({ members }) => members.map(({ ref }) => ref)));
  const { id } = original.data.nodes.find(
    (node) => node.tags && !inRelation.has(node.id) && Math.min(Math.abs(node.lon), Math.abs(node.lat)) > 0.024,
  );
  const faulty = SCRIPT.replace(
    'function node_function(node)',
    `$& if node:Id() == "${id}" then error("bad spot") end`,
  );
  const failed = await run([...args, ...writeProfile(faulty).flags]);
  expect(failed.exitCode).toBe(110);
  const [, name, log] = /(slice-[\d-]+): .*bad spot.* \(log: (.*)\)/.exec(failed.said);
  expect(readFileSync(log, 'utf8')).toContain('bad spot');
  expect(readFileSync(output).equals(before)).toBe(true);
  expect((await succeed(['status', '-w', workingDir])).result).toMatchObject({
    state: 'failed',
    slices: { rendered: slices - 1 },
    failures: [{ name }],
  });

  const partial = await succeed(['-w', workingDir, '--merge-only']);
  expect(partial.said).toMatch(new RegExp(`THE MAP IS INCOMPLETE.*\\n  ${name}: `));
  expect(partial.result.missingSlices).toBe(1);
  expect((await run(['verify', '-w', workingDir])).exitCode).toBe(111);
  await succeed(args);
  await expectSameMap(reference, output);
});

test('--skip-slicing tries another profile without the input', async () => {
  const { args, output } = finished();
  const profile = writeProfile(SCRIPT.replace('"lines"', '"routes"'));
  expect((await succeed([...args, '-ss', '-p', '/gone.osm.pbf', ...profile.flags])).stages).toEqual([
    'render',
    'merge',
  ]);
  await expectSameMap(await singleRun(original.input, profile), output);
});

test('--skip-slicing takes files that the user put there, and draws what they share once', async () => {
  const { args, output, workingDir, input } = smallBuild();
  for (const name of ['a.osm.pbf', 'copy of a.pbf']) cpSync(input, path.join(workingDir, 'pbf', 'slices', name));
  await succeed([...args, '-ss', '--max-slice-nodes', 0]);
  await expectSameMap(reference, output);
  expect((await succeed([...args, '-ss', '--max-slice-nodes', 0])).stages).toEqual([]);
});

test('--merge-only needs no journal, for our slices and for other tilesets', async () => {
  const { workingDir, output, filesIn } = finished();
  rmSync(path.join(workingDir, 'sgpm-state'), { recursive: true });
  rmSync(output);
  await succeed(['-w', workingDir, '-mo']);
  await expectSameMap(reference, output);

  for (const file of filesIn('mbtiles')) rmSync(file);
  for (const name of ['1.mbtiles', '2.mbtiles']) cpSync(reference, path.join(workingDir, 'mbtiles', name));
  await expectSameMap(reference, (await succeed(['-w', workingDir, '-mo', '-od', '-o', scratchDir()])).result.path);
});

test('verify passes a good map, and finds a lost tile', async () => {
  const { workingDir, output, args } = finished();
  rmSync(output);
  await succeed(args);
  const { result } = await succeed(['verify', '-w', workingDir]);
  expect([result.problems, result.largestTiles.length > 0]).toEqual([[], true]);
  new Database(output).exec('DELETE FROM map WHERE zoom_level = 14 AND tile_column = 8192 AND tile_row = 8192').close();
  const broken = await run(['verify', '-w', workingDir]);
  expect(broken.exitCode).toBe(111);
  expect(broken.result.problems.join()).toContain('14/8192/8191');
});

test('a journal of a newer format is refused and left alone', async () => {
  const { workingDir, args, output } = finished();
  new Database(path.join(workingDir, 'sgpm-state', 'journal.sqlite')).exec('PRAGMA user_version = 99').close();
  const { exitCode, said } = await run(args);
  expect([exitCode, existsSync(output)]).toEqual([105, true]);
  expect(said).toContain('has format 99');
});
