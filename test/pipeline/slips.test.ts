/** An operator's ordinary slips must cost no finished work, and no good map. */
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { beforeAll, describe, expect, test, vi } from 'vitest';
import { boundsRing, writePolygonShapefile } from '../../src/formats/shapefile/write-polygons.js';
import { startServer } from '../support/http-server.js';
import { OsmBuilder } from '../support/osm-builder.js';
import { randomWorld } from '../support/random-world.js';
import { scratchDir } from '../support/scratch.js';
import {
  expectSameMap,
  OFFLINE,
  pbfOf,
  run,
  SCRIPT,
  singleRun,
  SMALL_AREA,
  smallBuild,
  succeed,
  writeProfile,
} from '../support/sgpm.js';
import { atSpot, copyOf, loneSpot, NEVER_END, renderedIn, snapshot, watch } from '../support/slips.js';
import { create, writeChanges } from '../update/change-files.js';

/** With French, it draws other tiles and never finishes. */
const script = atSpot(loneSpot(smallBuild().data), `if SGPM_LANGUAGES[1] == "fr" then ${NEVER_END} end`).replace(
  'object:Find("name"))',
  'object:Find("name") .. (SGPM_LANGUAGES[1] == "fr" and "!" or ""))',
);
const original = smallBuild(1, { script });
const FRENCH = ['--languages', 'fr', '--threads', 2];
let slices, reference;

beforeAll(async () => {
  slices = (await succeed(original.args)).rendered;
  reference = await singleRun(original.input, original.profile);
});

function finished() {
  const workingDir = copyOf(original.workingDir);
  return {
    workingDir,
    args: [...original.args, '-w', workingDir],
    output: path.join(workingDir, 'out', 'planet.mbtiles'),
  };
}

/** Runs a build that never finishes until it has rendered all that it can. Returns what it said. */
async function slip(args, workingDir, signal = 'SIGKILL') {
  const { child, events, said, until } = watch(args);
  await until(({ stage }) => stage === 'render');
  const { total } = events.find(({ stage }) => stage === 'render');
  await vi.waitFor(() => expect(renderedIn(workingDir).length).toBeGreaterThanOrEqual(total - 1), 60_000);
  child.kill(signal);
  await child;
  return said();
}

describe('a changed setting', () => {
  test('says what it redoes, and loses the work of neither setting', async () => {
    const { args, workingDir, output } = finished();
    const said = await slip([...args, ...FRENCH], workingDir, 'SIGINT');
    expect(said).toMatch(
      new RegExp(`Changed: the profile \\(--languages\\). That redoes ${slices} rendered slice\\(s\\), which took`),
    );
    expect((await succeed(['status', '-w', workingDir])).result).toMatchObject({
      state: 'stopped',
      keptSlices: slices,
    });
    const inFrench = renderedIn(workingDir);
    expect((await succeed(args)).stages).toEqual([]);

    await slip([...args, ...FRENCH], workingDir);
    expect(renderedIn(workingDir)).toEqual(inFrench);
    rmSync(output);
    expect((await succeed(args)).stages).toEqual(['merge']);
    await expectSameMap(reference, output);
    expect(readdirSync(path.join(workingDir, 'mbtiles'))).toHaveLength(slices);
  });

  test.each([
    ['slice size', ['--max-slice-nodes', 50]],
    ['input', ['-p', pbfOf({ ...original.data, relations: [] }, SMALL_AREA)]],
  ])('costs neither the slices nor the tilesets if it is the %s', async (_, flags) => {
    const { args, workingDir, output } = finished();
    await slip([...args, ...FRENCH, ...flags], workingDir);
    rmSync(output);
    expect((await succeed(args)).stages).toEqual(['merge']);
    await expectSameMap(reference, output);
    expect((await succeed([...args, '--languages', 'de'])).stages).toEqual(['render', 'merge']);
    expect(readdirSync(path.join(workingDir, 'pbf', 'slices'))).toHaveLength(slices);
  });

  test('with --low-disk gives up only what it has replaced, says so, and still knows the old map', async () => {
    const { args, workingDir, output } = finished();
    const said = await slip([...args, ...FRENCH, '--low-disk'], workingDir);
    expect(said).toMatch(/old work .* is given up slice by slice, as the new replaces it: --low-disk/);
    expect((await succeed(['status', '-w', workingDir])).result.keptSlices).toBe(1);
    expect((await succeed(args)).stages).toEqual([]);
    rmSync(output);
    expect((await succeed(args)).rendered).toBe(slices - 1);
    await expectSameMap(reference, output);
  });

  test('after --low-disk does not make the finished map look out of date', async () => {
    const { args } = smallBuild();
    await succeed([...args, '--low-disk']);
    const { child, said, until } = watch([...args, '--low-disk', '--format', 'pmtiles']);
    await until(({ stage }) => stage === 'slice');
    child.kill('SIGKILL');
    await child;
    expect(said()).toContain(`Tilesets are gone, as after --low-disk. That redoes ${slices} rendered`);
    expect((await succeed([...args, '--low-disk'])).stages).toEqual([]);
  });

  test('keeps the updates and their settings until its map is there', async () => {
    const { args, workingDir } = finished();
    const changes = writeChanges([create({ id: 13e9, lon: 0.033, lat: 0.033, tags: { kind: 'spot', name: 'new' } })]);
    await succeed(['update', '-w', workingDir, changes]);
    await slip([...args, ...FRENCH, '-p', pbfOf({ ...original.data, relations: [] }, SMALL_AREA)], workingDir);
    expect((await succeed(['update', '-w', workingDir, changes])).stages).toEqual([]);
  });
});

test.each([
  ['its own bounds', [9.4, 47, 9.5, 47.1]],
  ['wide bounds', [0, 0, 60, 60]],
])('a box with latitude and longitude swapped leaves the map of an input with %s alone', async (_, header) => {
  const workingDir = scratchDir();
  mkdirSync(path.join(workingDir, 'coastline'));
  writePolygonShapefile(path.join(workingDir, 'coastline', 'water_polygons.shp'), [[boundsRing([46, 9, 48, 10])]]);
  const input = pbfOf(new OsmBuilder().pubs([9.4, 47, 9.5, 47.1]).data, header);
  const args = ['-p', input, '-w', workingDir, '-el', ...OFFLINE, '--bbox', '9.4,47,9.5,47.1'];
  const { path: map } = (await succeed(args)).result;
  const before = readFileSync(map);
  const { exitCode, said, stages } = await run([...args, '--bbox', '47,9.4,47.1,9.5']);
  expect([exitCode, stages, said]).toEqual([104, [], expect.stringContaining('did you mean 9.4,47,9.5,47.1?')]);
  expect(readFileSync(map).equals(before)).toBe(true);
  expect((await succeed(args)).stages).toEqual([]);
});

test('a profile that draws nothing costs neither the map nor the tilesets', async () => {
  const { args, output } = finished();
  const blank = writeProfile('node_keys = { "kind" } function node_function() end function way_function() end');
  expect((await run([...args, ...blank.flags])).exitCode).toBe(105);
  await expectSameMap(reference, output);
  expect((await succeed([...args, '--format', 'pmtiles'])).stages).toEqual(['merge']);
});

describe('sgpm plan', () => {
  test('changes nothing, and counts only what is left to do', async () => {
    const { args, workingDir } = finished();
    const before = snapshot(workingDir);
    const planned = async (...flags) => (await succeed(['plan', ...args, ...flags])).result;
    const doneIn = ({ slices }) => slices.filter(({ rendered }) => rendered).length;
    const [same, french, smaller] = [await planned(), await planned(...FRENCH), await planned('--max-slice-nodes', 50)];
    expect([same.upToDate, same.seconds, doneIn(same)]).toEqual([true, 0, slices]);
    expect([french.upToDate, french.seconds > 0, doneIn(french)]).toEqual([false, true, 0]);
    expect(smaller.sliceCount).toBeGreaterThan(slices);
    expect(doneIn(await planned('-p', pbfOf(randomWorld(2, SMALL_AREA), SMALL_AREA)))).toBe(0);
    expect(snapshot(workingDir)).toEqual(before);

    // It also looks into a folder that a build holds.
    await watch([...args, ...FRENCH]).until(({ stage }) => stage === 'render');
    await vi.waitFor(async () => expect(doneIn(await planned(...FRENCH))).toBe(slices - 1), 60_000);
    expect(doneIn(await planned())).toBe(slices);
  });

  test("estimates the planet from the file's size, and downloads nothing", async () => {
    const planet = (_request, response) => response.writeHead(200, { 'Content-Length': 92e9 }).end();
    const server = await startServer({ '/planet.osm.pbf': planet });
    const [config, workingDir] = ['config.json', 'new'].map((name) => path.join(scratchDir(), name));
    const elsewhere = ['oceanUrl', 'urbanAreasUrl', 'iceShelvesUrl', 'glaciersUrl'].map((key) => [
      key,
      server.url('/no.zip'),
    ]);
    writeFileSync(
      config,
      JSON.stringify({ planetUrl: server.url('/planet.osm.pbf'), ...Object.fromEntries(elsewhere) }),
    );
    const { result } = await succeed(['plan', '-c', config, '-w', workingDir, '--ram', 1024, '--threads', 2]);
    expect(result).toMatchObject({ estimated: true, downloadBytes: 92e9, atOnce: 2 });
    expect(result.missingSources).toContain('coastline/water_polygons.shp');
    expect(Math.round(result.disk.needs[0].neededBytes / 1e11)).toBe(result.disk.lowDisk ? 2 : 4);
    expect([result.sliceCount > 1000, result.seconds > 5 * 3600]).toEqual([true, true]);
    expect([server.requests.map(({ method }) => method), existsSync(workingDir)]).toEqual([['HEAD'], false]);
  });
});

describe('sgpm status', () => {
  const status = async (workingDir) => (await succeed(['status', '-w', workingDir])).result;

  test('still tells of the finished build after an update was refused', async () => {
    const { workingDir, args } = finished();
    const before = await status(workingDir);
    const damaged = path.join(scratchDir(), 'damaged.osc');
    writeFileSync(damaged, '<osmChange version="0.6"><create><node id="1"');
    for (const files of [[], [damaged]]) {
      const { exitCode, events } = await run(['update', '-w', workingDir, ...files]);
      expect(exitCode).toBe(102);
      expect(await status(workingDir)).toEqual({
        ...before,
        time: expect.anything(),
        run: { ...before.run, refusal: events.at(-1).message },
      });
    }
    await succeed(args);
    expect((await status(workingDir)).run.refusal).toBeUndefined();
  });

  test("names a copied folder's own map, and none that is gone", async () => {
    const { workingDir, output } = finished();
    expect((await status(workingDir)).output.path).toBe(output);
    expect((await succeed(['verify', '-w', workingDir])).result.path).toBe(output);
    rmSync(output);
    expect((await status(workingDir)).output).toBeUndefined();
  });
});

test('a slice that takes far longer than predicted is reported while it runs', async () => {
  // It says so again and again, because tilemaker's other threads print until they run out of work.
  const think = 'while true do print("Thinking hard") io.stdout:flush() os.execute("sleep 1") end';
  const stuck = atSpot(loneSpot(original.data), think, SCRIPT);
  const { said, until } = watch(smallBuild(1, { script: stuck }).args);
  await until(({ event }) => event === 'warning');
  expect(said()).toMatch(
    /slice-[\d-]+ has run for 30 s, and was to take [\d.]+ s. tilemaker's last line, .* ago: .*Thinking hard/,
  );
});
