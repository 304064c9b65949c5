import { cpSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { createInterface } from 'node:readline';
import { beforeAll, expect, test } from 'vitest';
import { encodeHeader } from '../../src/formats/osm-pbf/header.js';
import { writePbf } from '../../src/formats/osm-pbf/write-objects.js';
import { checkedHeader } from '../../src/sources/prepare/inspect.js';
import { startServer } from '../support/http-server.js';
import { osmium, readWithOsmium } from '../support/osmium.js';
import { scratchDir } from '../support/scratch.js';
import { expectSameMap, run, singleRun, SMALL_AREA, smallBuild, start, succeed } from '../support/sgpm.js';
import { create, edited, modify, remove, writeChanges } from '../update/change-files.js';
import { changePath, publish, timeOf } from '../update/replication-routes.js';

const original = smallBuild();
const { data, profile } = original;
const named = (list, name) => list.find(({ tags }) => tags?.name === name);
const spots = data.nodes.filter(({ tags }) => tags?.kind === 'spot');
const newSpot = (id, name) => ({ id, lon: 0.033, lat: 0.033, tags: { kind: 'spot', name } });
/** Mirrored through the middle of the area, which takes it into another slice. */
const mirrored = (node) => ({ ...node, lon: -node.lon, lat: -node.lat });
const farOut = spots.filter(({ lon, lat }) => Math.min(Math.abs(lon), Math.abs(lat)) > 0.015);

const EDITS = [
  create(newSpot(13_000_000_001, 'new')),
  create({ id: 13_000_000_002, lon: -0.033, lat: -0.031 }),
  create({ id: 2_000_001, refs: [13_000_000_001, 13_000_000_002], tags: { kind: 'line', name: 'new line' } }),
  modify(mirrored(farOut[0])),
  modify(mirrored(data.nodes.find(({ id }) => id === named(data.ways, 'line 3').refs[0]))),
  modify({ ...named(data.ways, 'area 1'), tags: { kind: 'area', name: 'retagged' } }),
  modify({ ...named(data.relations, 'route 0'), tags: { type: 'route', kind: 'route', name: 'renamed' } }),
  remove(farOut[1]),
  remove(named(data.ways, 'area 0')),
  remove(named(data.relations, 'lake 1')),
];

function writeInput(file, objects, header = {}) {
  writePbf(file, objects);
  const blocks = readFileSync(file).subarray(encodeHeader().length);
  writeFileSync(file, Buffer.concat([encodeHeader({ bounds: SMALL_AREA, ...header }), blocks]));
  return file;
}

const freshMap = (edits) => singleRun(writeInput(path.join(scratchDir(), 'new.osm.pbf'), edited(data, edits)), profile);

/** The input lies in the working folder, so every copy of that is a moved folder too. */
function folder(workingDir) {
  const [input, updates] = [path.join(workingDir, 'in.osm.pbf'), path.join(workingDir, 'sgpm-state', 'updates')];
  return {
    workingDir,
    input,
    updates,
    output: path.join(workingDir, 'out', 'planet.mbtiles'),
    build: [...original.args, '-p', input, '-w', workingDir],
    update: ['update', '-w', workingDir],
    copy: () => path.join(updates, readdirSync(updates)[0]),
  };
}

function finished() {
  const workingDir = scratchDir();
  cpSync(original.workingDir, workingDir, { recursive: true });
  return folder(workingDir);
}

function configWith(settings) {
  const file = path.join(scratchDir(), 'config.json');
  writeFileSync(file, JSON.stringify(settings));
  return ['-c', file];
}

let slices, editedMap;
beforeAll(async () => {
  const { input, build } = folder(original.workingDir);
  writeInput(input, data);
  slices = (await succeed(build)).rendered;
  editedMap = await freshMap(EDITS);
});

test('creates, moves, retags and deletes give the map of a fresh build, and the build command keeps them', async () => {
  const { input, output, build, update, updates } = finished();
  const [inputBefore, oldMap] = [readFileSync(input), readFileSync(folder(original.workingDir).output)];
  const changes = writeChanges(EDITS, 'edits, all.osc.gz');
  await succeed([...update, changes]);
  await expectSameMap(editedMap, output);
  await expect(expectSameMap(editedMap, folder(original.workingDir).output)).rejects.toThrow();
  expect([readFileSync(input), readFileSync(folder(original.workingDir).output)]).toEqual([inputBefore, oldMap]);

  const again = await succeed([...update, changes]);
  expect([again.stages, again.result.upToDate]).toEqual([[], true]);
  expect(again.said).toContain('has been applied before');
  const rebuilt = await succeed(build);
  expect([rebuilt.stages, rebuilt.result.upToDate]).toEqual([[], true]);
  expect(rebuilt.said).toContain('keeps the updates');
  expect(readdirSync(updates)).toHaveLength(1);
});

test('one edit renders one slice, in a folder that moves, until a newer input replaces the updates', async () => {
  const first = finished();
  const edits = [create(newSpot(13_000_000_001, 'new')), modify(newSpot(13_000_000_001, 'renamed'))];
  expect(slices).toBeGreaterThanOrEqual(3);
  expect((await succeed([...first.update, writeChanges([edits[0]])])).rendered).toBe(1);

  const { workingDir, input, output, build, update, updates } = folder(scratchDir());
  cpSync(first.workingDir, workingDir, { recursive: true });
  rmSync(first.workingDir, { recursive: true });
  expect((await succeed([...update, writeChanges([edits[1]])])).rendered).toBe(1);
  await expectSameMap(await freshMap(edits), output);

  const whole = readFileSync(writeInput(input, edited(data, [create(newSpot(13_000_000_007, 'other'))])));
  writeFileSync(input, whole.subarray(0, -9));
  expect([(await run(build)).exitCode, readdirSync(updates).length]).toEqual([102, 1]);
  writeFileSync(input, whole);
  const replaced = await succeed(build);
  expect([replaced.rendered, readdirSync(updates)]).toEqual([1, []]);
  expect(replaced.said).toContain('It replaces that and its updates');
  await expectSameMap(await singleRun(input, profile), output);
});

test('a damaged file changes nothing, not even by the good file before it', async () => {
  const { output, update, build } = finished();
  const before = readFileSync(output);
  const [good, bad] = [writeChanges(EDITS), writeChanges(EDITS, 'bad.osc.gz')];
  writeFileSync(bad, readFileSync(bad).subarray(0, -20));
  const { exitCode, said } = await run([...update, good, bad]);
  expect(exitCode).toBe(102);
  expect(said).toMatch(/bad\.osc\.gz.*Nothing was changed/);
  expect((await succeed(build)).rendered).toBe(0);
  expect(readFileSync(output)).toEqual(before);
});

test("follows the header's server, and changes nothing for a gap or a damaged download", async () => {
  const { routes, requests, url } = await startServer();
  const { input, output, update, copy } = finished();
  const base = '/europe/somewhere-updates';
  writeInput(input, data, { replicationUrl: url(base), replicationSequence: 998, replicationSeconds: timeOf(998) });
  publish(routes, base, 998, [remove(farOut[2])]);
  [EDITS.slice(0, 3), [], EDITS.slice(3)].forEach((edits, index) => publish(routes, base, 999 + index, edits));
  const [last, before] = [changePath(base, 1001), readFileSync(output)];
  const whole = routes[last];

  delete routes[changePath(base, 1000)];
  const gap = await run(update);
  expect([gap.exitCode, gap.said]).toEqual([103, expect.stringMatching(/gap.*change 1000 is missing/)]);
  publish(routes, base, 1000);
  publish(routes, base, 1001);
  routes[last] = whole.subarray(0, -20);
  const damage = await run(update);
  expect([damage.exitCode, damage.said]).toEqual([103, expect.stringContaining(`${url(last)} is damaged`)]);
  expect(readFileSync(output)).toEqual(before);

  routes[last] = whole;
  requests.length = 0;
  await succeed(update);
  expect(requests.map(({ path }) => path)).toEqual([`${base}/state.txt`, `${base}/000/001/001.osc.gz`]);
  await expectSameMap(editedMap, output);
  expect(checkedHeader(copy())).toMatchObject({
    bounds: SMALL_AREA,
    replicationUrl: url(base),
    replicationSequence: 1001,
    replicationSeconds: timeOf(1001),
  });

  // An empty change moves the position on, and nothing else.
  const writtenMs = statSync(copy()).mtimeMs;
  publish(routes, base, 1002);
  expect((await succeed(update)).result.upToDate).toBe(true);
  expect((await succeed(update)).said).toContain('has 0 new change file(s)');
  expect(statSync(copy()).mtimeMs).toBe(writtenMs);
});

test("a planet file's header has only a time, by which its changes are found beside the planet", async () => {
  const { routes, requests, url } = await startServer();
  const { input, output, update } = finished();
  writeInput(input, data, { bounds: [-180, -90, 180, 90], replicationSeconds: timeOf(20) + 60 });
  for (let hour = 10; hour <= 22; hour++) publish(routes, '/replication/hour', hour, hour === 21 ? EDITS : []);
  const config = configWith({ planetUrl: url('/pbf/planet-latest.osm.pbf'), bbox: SMALL_AREA });
  await succeed([...update, ...config, '--max-slice-nodes', 0]);
  const fetched = requests.flatMap(({ path }) => /(\d+)\.osc\.gz$/.exec(path)?.[1] ?? []);
  expect(fetched).toEqual(['020', '021', '022']);
  await expectSameMap(editedMap, output);
});

test('replicationUrl names another server, whose numbers are its own', async () => {
  const { routes, url } = await startServer();
  const { input, update, copy } = finished();
  writeInput(input, data, { replicationUrl: url('/gone'), replicationSequence: 900, replicationSeconds: timeOf(5) });
  const edits = [create(newSpot(13_000_000_001, 'new'))];
  for (let hour = 1; hour <= 6; hour++) publish(routes, '/own', hour, hour === 6 ? edits : []);
  await succeed([...update, ...configWith({ replicationUrl: url('/own') })]);
  expect(readWithOsmium(copy())).toEqual(edited(readWithOsmium(input), edits));
});

test('says what is lacking', async () => {
  const { update } = finished();
  const outcome = ({ exitCode, said }) => `${exitCode} ${said}`;
  expect(outcome(await run(['update', '-w', scratchDir()]))).toMatch(/^102 .*holds no build to update/);
  expect(outcome(await run(update))).toMatch(/^102 .*no replication URL/);
  expect(outcome(await run([...update, '--skip-download']))).toMatch(/^103 --skip-download forbids/);
});

test('an XML input is updated through its converted copy, and is not needed afterwards', async () => {
  const { input, workingDir, output, build, update } = finished();
  const xml = path.join(workingDir, 'in.osm');
  osmium('cat', input, '-o', xml);
  await succeed([...build, '-p', xml]);
  await succeed([...update, writeChanges(EDITS.slice(0, 3))]);
  rmSync(xml);
  await succeed([...update, writeChanges(EDITS.slice(3))]);
  await expectSameMap(editedMap, output);
});

test('changes do not fit a renumbered input, but may themselves bring negative IDs', async () => {
  const { input, update, copy } = finished();
  const edits = [create(newSpot(-1, 'a'), 0), create(newSpot(-2, 'b'), 0), remove(farOut[0])];
  const tiny = { nodes: [farOut[0], farOut[1]], ways: [], relations: [] };
  writeInput(input, edited(tiny, edits));
  const refused = await run([...update, writeChanges(EDITS)]);
  expect([refused.exitCode, refused.said]).toEqual([102, expect.stringContaining('which changes do not fit')]);

  writeInput(input, edited(tiny, []));
  await succeed([...update, '--max-slice-nodes', 0, writeChanges(edits.slice(0, 1))]);
  await succeed([...update, '--max-slice-nodes', 0, writeChanges(edits.slice(1))]);
  expect(readWithOsmium(copy()).nodes.map(({ id }) => id)).toEqual([-1, -2, farOut[1].id]);
});

test.each([[[]], [['--low-disk']]])(
  'killed at every stage, with %j, it serves a whole map and carries on',
  async (flags) => {
    const { output, update, updates } = finished();
    const args = [...update, ...flags, writeChanges(EDITS)];
    const before = readFileSync(output);
    for (const label of [/^Applying/, /^Slicing, pass 2/, /^Rendering/]) {
      const child = start([...args, '--json']);
      createInterface({ input: child.stdout }).on(
        'line',
        (line) => label.test(JSON.parse(line).label) && child.kill('SIGKILL'),
      );
      expect((await child).signal).toBe('SIGKILL');
      expect(readFileSync(output)).toEqual(before);
    }
    await succeed(args);
    await expectSameMap(editedMap, output);
    expect(readdirSync(updates)).toHaveLength(1);
  },
);
