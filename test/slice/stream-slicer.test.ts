import { readdirSync, readFileSync, rmSync, truncateSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { SILENT } from '../../src/events.js';
import { fileChecksum } from '../../src/formats/checksum.js';
import { writePbf } from '../../src/formats/osm-pbf/write-objects.js';
import { latToY, lonToX, toCell } from '../../src/geo/grid.js';
import { slicePbfName } from '../../src/geo/slice-name.js';
import { takeCensus } from '../../src/plan/census.js';
import { seededRandom } from '../../src/sample/random.js';
import { sliceByStreaming } from '../../src/slice/stream/stream-slicer.js';
import { LIMITS } from '../../src/slice/stream/workspace.js';
import { readWithOsmium } from '../support/osmium.js';
import { randomPlan, randomWorld } from '../support/random-world.js';
import { scratchDir } from '../support/scratch.js';

/** So small that there are many groups, every bucket file spills, merging takes rounds, and slices take turns. */
const TINY = {
  ...LIMITS,
  groupSize: 50,
  bufferBytes: 16,
  pairs: 10,
  fanIn: 3,
  mergeBytes: 200,
  appendBytes: 100,
  checkpointMs: 0,
};

async function prepare(data, rects, more) {
  const dir = scratchDir();
  const input = path.join(dir, 'in.osm.pbf');
  writePbf(input, data, { objectsPerBlock: 9 });
  const common = { input, threads: 2, memoryMb: 1000, reporter: SILENT, ...more };
  const { layout } = await takeCensus({ ...common, unitRawBytes: 600 });
  return { ...common, layout, rects, outDir: path.join(dir, 'out'), scratchDir: path.join(dir, 'scratch') };
}

const sliceOf = (job, rect) => readWithOsmium(path.join(job.outDir, slicePbfName(rect)));
const bytesOf = (job) =>
  job.rects.map((rect) => readFileSync(path.join(job.outDir, slicePbfName(rect))).toString('hex'));

/** What a slice has to hold, worked out the slow way. `whole`: whether a relation goes whole wherever its box does. */
function expected(data, rect, whole) {
  const byId = (list) => new Map(list.map((object) => [object.id, object]));
  const [nodes, ways] = [byId(data.nodes), byId(data.ways)];
  const touches = (refs) => {
    const found = refs.map((ref) => nodes.get(ref)).filter(Boolean);
    const [xs, ys] = [found.map(({ lon }) => toCell(lonToX(lon))), found.map(({ lat }) => toCell(latToY(lat)))];
    return (
      Math.max(...xs) >= rect.x0 - 1 &&
      Math.min(...xs) <= rect.x1 &&
      Math.max(...ys) >= rect.y0 - 1 &&
      Math.min(...ys) <= rect.y1
    );
  };
  const nodesOf = ({ type, ref }) => (type === 'node' ? [ref] : type === 'way' ? (ways.get(ref)?.refs ?? []) : []);
  const isWhole = (relation) => whole(relation) && touches(relation.members.flatMap(nodesOf));
  const present = new Set(
    data.relations.filter(
      (relation) => isWhole(relation) || relation.members.some((member) => touches(nodesOf(member))),
    ),
  );
  for (const child of present) {
    for (const parent of data.relations)
      if (parent.members.some(({ type, ref }) => type === 'relation' && ref === child.id)) present.add(parent);
  }
  const members = data.relations.filter(isWhole).flatMap((relation) => relation.members);
  const isMember = (type, id) => members.some((member) => member.type === type && member.ref === id);
  const keptWays = data.ways.filter((way) => touches(way.refs) || isMember('way', way.id));
  const wayNodes = new Set(keptWays.flatMap((way) => way.refs));
  const listed = (member) => !nodesOf(member).some((ref) => nodes.has(ref)) || touches(nodesOf(member));
  return {
    nodes: data.nodes.filter(({ id }) => touches([id]) || wayNodes.has(id) || isMember('node', id)),
    ways: keptWays.filter(({ refs }) => refs.some((ref) => nodes.has(ref))),
    relations: data.relations
      .filter((relation) => present.has(relation))
      .map((relation) => (isWhole(relation) ? relation : { ...relation, members: relation.members.filter(listed) })),
  };
}

const AREAS = [
  [-0.2, -0.2, 0.2, 0.2],
  [-180, -90, 180, 90],
  [179.7, 84.9, 180, 85.2],
  [-180, -85.2, -179.7, -84.9],
];

test.each([0, 1, 2, 3, 4, 5, 6, 7])('seed %i: each slice holds just what touches it, complete', async (seed) => {
  const bounds = AREAS[seed % AREAS.length];
  const data = randomWorld(seed, bounds);
  // The later seeds list only the nearby members of routes, lack some objects, and leave part of the world uncut.
  const hard = seed >= AREAS.length;
  if (hard)
    [data.nodes, data.ways] = [data.nodes, data.ways].map((list) => list.filter((_, index) => index % 23 !== 7));
  const job = await prepare(data, randomPlan(seed, bounds, 24).slice(hard ? 3 : 0));
  expect(job.layout.map((units) => units.length > 1)).toEqual([true, true, true]);

  const result = await sliceByStreaming(job, { ...TINY, wholeRelationNodes: hard ? 0 : Infinity });
  for (const [index, rect] of job.rects.entries()) {
    const want = expected(data, rect, (relation) => !hard || relation.tags.kind === 'area');
    expect(sliceOf(job, rect)).toEqual(want);
    expect(result.slices[index]).toMatchObject({
      nodes: want.nodes.length,
      ways: want.ways.length,
      relations: want.relations.length,
    });
  }
  const ids = new Set(data.nodes.map(({ id }) => id));
  expect(result.missingWayNodes).toBe(data.ways.flatMap(({ refs }) => refs).filter((ref) => !ids.has(ref)).length);
});

test('runs of neighbouring node IDs that cross blocks, groups, gaps and slices arrive whole', async () => {
  const random = seededRandom(3);
  const ids = Array.from({ length: 3000 }, (_, at) => 2 ** 33 + at);
  const data = {
    nodes: ids
      .filter((id) => id % 97 !== 0)
      .map((id) => ({
        id,
        lon: Math.round(Math.sin(id / 90) * 2e6) / 1e7,
        lat: Math.round(Math.cos(id / 70) * 2e6) / 1e7,
      })),
    ways: Array.from({ length: 60 }, (_, way) => {
      const first = Math.floor(random() * 2700);
      return { id: way + 1, refs: ids.slice(first, first + 2 + Math.floor(random() ** 2 * 300)) };
    }),
    relations: [],
  };
  const job = await prepare(data, randomPlan(3, AREAS[0], 8));
  const { missingWayNodes } = await sliceByStreaming(job, { ...TINY, groupSize: 200 });
  for (const rect of job.rects) expect(sliceOf(job, rect)).toEqual(expected(data, rect, () => true));
  expect(missingWayNodes).toBe(data.ways.flatMap(({ refs }) => refs).filter((id) => id % 97 === 0).length);
});

test('slices are the same bytes whatever the budget and the threads', async () => {
  const [data, rects] = [randomWorld(9, AREAS[0], 100), randomPlan(9, AREAS[0], 12)];
  const [small, large] = [await prepare(data, rects), await prepare(data, rects, { threads: 1 })];
  expect(await sliceByStreaming(small, TINY)).toEqual(await sliceByStreaming(large));
  expect(bytesOf(small)).toEqual(bytesOf(large));
});

/** Runs a job until its progress has moved `count` times. Returns the labels of the tasks that began, or its result. */
async function stopAfter(job, count) {
  const [stop, begun] = [new AbortController(), []];
  const task = (_, label) => {
    begun.push(label);
    return { update: () => --count === 0 && stop.abort(new Error('stopped')), finish() {} };
  };
  const stoppable = { ...job, inputBytes: 0, signal: stop.signal, reporter: { ...SILENT, task } };
  return sliceByStreaming(stoppable, TINY).then(
    (result) => ({ begun, result }),
    (error) => (expect(error.message).toBe('stopped'), { begun }),
  );
}

test('a job that is stopped again and again carries on within its passes, to the same result', async () => {
  const [data, rects] = [randomWorld(10, AREAS[0]), randomPlan(10, AREAS[0], 6)];
  data.nodes.splice(0, 10);
  const [calm, troubled] = [await prepare(data, rects), await prepare(data, rects)];
  const want = await sliceByStreaming(calm, TINY);
  const resumedIn = new Set();
  let result;
  // No run gets through the longest pass, so only the checkpoints within a pass can bring the job to its end.
  expect(calm.layout[0].length).toBeGreaterThan(8);
  for (let runs = 0; !result; runs++) {
    expect(runs).toBeLessThan(100);
    const outcome = await stopAfter({ ...troubled, threads: 2 - Math.min(1, runs) }, 5);
    resumedIn.add(/pass (\d)/.exec(outcome.begun[0])?.[1]);
    result = outcome.result;
  }
  expect([...resumedIn]).toEqual(expect.arrayContaining(['1', '2', '5', '6']));
  expect(result).toEqual(want);
  expect(bytesOf(troubled)).toEqual(bytesOf(calm));
  const checksums = rects.map((rect) => fileChecksum(path.join(troubled.outDir, slicePbfName(rect))));
  expect(result.slices.map(({ checksum }) => checksum)).toEqual(await Promise.all(checksums));
  // The caller was stopped before it could record the result.
  expect(await stopAfter(troubled, Infinity)).toEqual({ begun: [], result: want });
});

test('a job whose input has been counted into other units starts again', async () => {
  const [data, rects] = [randomWorld(10, AREAS[0]), randomPlan(10, AREAS[0], 3)];
  const [calm, troubled] = [await prepare(data, rects), await prepare(data, rects)];
  while (!(await stopAfter(troubled, 8)).begun.at(-1).includes('pass 3'));
  const { layout } = await takeCensus({ input: troubled.input, threads: 1, memoryMb: 400, reporter: SILENT });
  const { begun, result } = await stopAfter({ ...troubled, layout }, Infinity);
  const digests = ({ slices }) => slices.map(({ digest }) => digest);
  expect([begun[0], digests(result)]).toEqual([
    expect.stringContaining('pass 1'),
    digests(await sliceByStreaming(calm)),
  ]);
});

test.each([
  ['node-boxes', (file) => truncateSync(file, 700)],
  ['member-demands', rmSync],
  ['tail-1', (file) => truncateSync(file, 10)],
])('a damaged temporary file (%s) is named, and the next run starts again', async (name, damage) => {
  const [data, rects] = [randomWorld(10, AREAS[0]), randomPlan(10, AREAS[0], 3)];
  const [calm, troubled] = [await prepare(data, rects), await prepare(data, rects)];
  const pass = name === 'node-boxes' ? 'pass 3' : 'pass 6';
  while (!(await stopAfter(troubled, 8)).begun.at(-1).includes(pass));
  damage(path.join(troubled.scratchDir, name));
  await expect(sliceByStreaming(troubled, TINY)).rejects.toThrow(`${name} is a temporary file that has been damaged`);
  expect(await sliceByStreaming(troubled, TINY)).toEqual(await sliceByStreaming(calm));
});

test('an area in far-apart pieces goes to its pieces, and to no slice between or beside them', async () => {
  const island = (first, lon, lat) =>
    [
      [0, 0],
      [1, 0],
      [1, 1],
      [0, 1],
    ].map(([x, y], at) => ({ id: first + at, lon: lon + x, lat: lat + y }));
  const data = {
    nodes: [...island(1, -170, 10), ...island(5, 160, 10)],
    ways: [1, 5].map((first) => ({ id: first, refs: [0, 1, 2, 3, 0].map((at) => first + at) })),
    relations: [
      { id: 1, members: [1, 5].map((ref) => ({ type: 'way', ref, role: 'outer' })), tags: { type: 'boundary' } },
    ],
  };
  const strips = Array.from({ length: 8 }, (_, strip) => ({
    x0: strip * 8192,
    y0: 0,
    x1: (strip + 1) * 8192,
    y1: 65536,
  }));
  const { slices } = await sliceByStreaming(await prepare(data, strips), { ...LIMITS, wholeBoxNodes: 20 });
  expect(slices.map(({ nodes }) => nodes)).toEqual([8, 0, 0, 0, 0, 0, 0, 8]);
});

test('nesting that outgrows its page cache still reaches the top', async () => {
  const chain = Array.from({ length: 20_000 }, (_, at) => ({
    id: at + 1,
    members: [{ type: at ? 'relation' : 'node', ref: at || 1, role: '' }],
  }));
  const rects = randomPlan(1, AREAS[0], 1);
  const job = await prepare({ nodes: [{ id: 1, lon: -170, lat: 80 }], ways: [], relations: chain }, rects);
  const { slices } = await sliceByStreaming(job, { ...LIMITS, bufferBytes: 4096 });
  expect(slices.map(({ relations }) => relations)).toEqual([20_000, 0]);
  expect(readdirSync(job.scratchDir)).not.toContain('nesting.sqlite');
});
