import { readdirSync, readFileSync, statSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { SILENT } from '../../src/events.js';
import { writePbf } from '../../src/formats/osm-pbf/write-objects.js';
import { latToY, lonToX, toCell } from '../../src/geo/grid.js';
import { slicePbfName } from '../../src/geo/slice-name.js';
import { takeCensus } from '../../src/plan/census.js';
import { seededRandom } from '../../src/sample/random.js';
import { BucketWriter, forEachRun, readBucket } from '../../src/join/bucket-file.js';
import { sliceByStreaming } from '../../src/slice/stream/stream-slicer.js';
import { LIMITS } from '../../src/slice/stream/workspace.js';
import { readWithOsmium } from '../support/osmium.js';
import { randomPlan, randomWorld } from '../support/random-world.js';
import { scratchDir } from '../support/scratch.js';

/** So small that there are many groups, every bucket file spills, and slices take turns. */
const TINY = { ...LIMITS, groupSize: 50, bufferBytes: 16, pairs: 10 };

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
    ways: keptWays
      .map((way) => ({ ...way, refs: way.refs.filter((ref) => nodes.has(ref)) }))
      .filter(({ refs }) => refs.length > 0),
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

test('a job that is stopped in any pass carries on from that pass, to the same result', async () => {
  const [data, rects] = [randomWorld(10, AREAS[0]), randomPlan(10, AREAS[0], 6)];
  data.nodes.splice(0, 10);
  const [calm, troubled] = [await prepare(data, rects), await prepare(data, rects)];
  const want = await sliceByStreaming(calm, TINY);
  for (let pass = 1; pass <= 6; pass++) {
    const [stop, begun] = [new AbortController(), []];
    const task = (_, label) => {
      begun.push(Number(/pass (\d)/.exec(label)[1]));
      return { update: () => begun.at(-1) === pass && stop.abort(new Error('stopped')), finish() {} };
    };
    await expect(
      sliceByStreaming({ ...troubled, signal: stop.signal, reporter: { ...SILENT, task } }, TINY),
    ).rejects.toThrow();
    expect(begun).toEqual(pass === 1 ? [1] : [pass - 1, pass]);
  }
  expect(await sliceByStreaming({ ...troubled, threads: 1 }, TINY)).toEqual(want);
  expect(bytesOf(troubled)).toEqual(bytesOf(calm));
});

test('an area in far-apart pieces goes to its pieces and its centroid, and not to all between them', async () => {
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
  expect(slices.map(({ nodes }) => nodes)).toEqual([8, 0, 0, 8, 0, 0, 0, 8]);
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

test('a bucket file spills when its buffer is full, and gives each bucket back in order', () => {
  const file = path.join(scratchDir(), 'buckets');
  const writer = new BucketWriter(file, 4, 100);
  for (let value = 0; value < 3000; value++) writer.bucket(value % 3).varint(value);
  expect(statSync(file).size).toBeGreaterThan(5000);
  writer.close({ durable: false });
  const values = (reader) => Array.from({ length: 1000 }, () => reader.varint());
  expect(values(readBucket(file, 2))).toEqual(Array.from({ length: 1000 }, (_, at) => 3 * at + 2));
  expect(readBucket(file, 3).more).toBe(false);
  let longestRun = 0;
  forEachRun(file, (_bucket, _fd, start, end) => (longestRun = Math.max(longestRun, end - start)));
  expect(longestRun).toBeLessThan(50);
});
