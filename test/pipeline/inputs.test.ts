import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { writePbf } from '../../src/formats/osm-pbf/write-objects.js';
import { osmium } from '../support/osmium.js';
import { needsLongRun } from '../support/needs.js';
import { needsRealData, realData } from '../support/real-data.js';
import { scratchDir } from '../support/scratch.js';
import {
  expectSameMap,
  OFFLINE,
  UNFINISHED_PROFILE,
  run,
  singleRun,
  SMALL_AREA,
  smallBuild,
  succeed,
  writeProfile,
} from '../support/sgpm.js';

const { data, input, profile } = smallBuild();
let reference;
beforeAll(async () => void (reference = await singleRun(input, profile)));

const file = (name) => path.join(scratchDir(), name);
const converted =
  (name, ...args) =>
  (target = file(name)) => (osmium(...args, input, '-o', target), target);
const written =
  (content, options = { bounds: SMALL_AREA }) =>
  (target = file('in.osm.pbf')) => (writePbf(target, content, options), target);
const bytes =
  (content, name = 'in.osm.pbf') =>
  (target = file(name)) => (writeFileSync(target, content), target);
const argsFor = (pbf, workingDir = scratchDir()) => [
  '-p',
  pbf,
  '-w',
  workingDir,
  ...profile.flags,
  ...OFFLINE,
  '--max-slice-nodes',
  150,
];

function renumbered(newId) {
  const inOrder = (list, change) => list.map((object) => ({ ...object, id: newId(object.id), ...change?.(object) }));
  return {
    nodes: inOrder(data.nodes),
    ways: inOrder(data.ways, ({ refs }) => ({ refs: refs.map(newId) })),
    relations: inOrder(data.relations, ({ members }) => ({
      members: members.map((member) => ({ ...member, ref: newId(member.ref) })),
    })),
  };
}

test.each([
  ['XML', converted('in.osm', 'cat')],
  ['gzipped XML', converted('in.osm.gz', 'cat')],
  ['bzip2 XML', converted('in.osm.bz2', 'cat')],
  ['LZ4 blocks', converted('in.pbf', 'cat', '-f', 'pbf,pbf_compression=lz4')],
  ['locations on ways', converted('in.pbf', 'add-locations-to-ways', '-i', 'sparse_mem_array')],
  ['unsorted objects', written({ ...data, nodes: data.nodes.toReversed(), ways: data.ways.toReversed() })],
  ['no box in the header', written(data, {})],
  ['negative IDs', written(renumbered((id) => (id % 2 ? -id : id)))],
  ['huge IDs', written(renumbered((id) => id + 2 ** 45))],
])('an input with %s gives the same map, and is left as it is', async (_, make) => {
  const pbf = make();
  const before = readFileSync(pbf);
  await expectSameMap(reference, (await succeed(argsFor(pbf))).result.path);
  expect(readFileSync(pbf).equals(before)).toBe(true);
});

test('paths may have spaces, commas, quotes and accents', async () => {
  const dir = file(`São Tomé, "l'île" $HOME`);
  mkdirSync(dir);
  await expectSameMap(reference, (await succeed(argsFor(written(data)(path.join(dir, '-é, 1.pbf')), dir))).result.path);
});

test('missing way nodes are counted, and the rest is drawn', async () => {
  const lost = data.ways
    .filter(({ refs, tags }) => tags?.kind === 'line' && refs.length > 3)
    .slice(0, 3)
    .map(({ refs }) => refs[1]);
  const pbf = written({ ...data, nodes: data.nodes.filter(({ id }) => !lost.includes(id)) })();
  const { said, result } = await succeed(argsFor(pbf));
  expect(said).toContain('Ways refer to 3 nodes that the input lacks');
  // A line is broken there, and its first node by itself draws nothing.
  const ways = data.ways.map((way) => (lost.includes(way.refs[1]) ? { ...way, refs: way.refs.slice(2) } : way));
  await expectSameMap(await singleRun(written({ ...data, ways })(), profile), result.path);
});

test.each([
  ['no bytes', bytes(''), 'is empty'],
  ['no objects', written({ nodes: [], ways: [], relations: [] }), 'has no nodes'],
  ['its end cut off', bytes(readFileSync(input).subarray(0, -10)), 'is truncated: the block at byte offset'],
  ['a damaged block', bytes(readFileSync(input).fill(7, 500, 520)), 'is damaged in the block at byte offset'],
  ['a web page', bytes('<!DOCTYPE html><h1>404</h1>'), 'is a web page'],
  ['XML cut off', bytes('<?xml version="1.0"?><osm version="0.6"><node id="1" lat', 'in.osm'), 'XML parsing error'],
  ['changes', converted('in.osc', 'cat'), 'is a change file'],
  ['history', converted('in.osh.pbf', 'cat'), 'holds the history'],
])('an input with %s gets exit code 102 and the cause', async (_, make, cause) => {
  const pbf = make();
  const { exitCode, said } = await run(argsFor(pbf));
  expect(said).toContain(cause);
  expect(said).toContain(pbf);
  expect(exitCode).toBe(102);
});

describe('real files', () => {
  needsRealData();
  needsLongRun();

  test.each(['baltimore-unsorted', 'monaco-lz4', 'helsinki-missing-nodes'])('%s', async (name) => {
    const [pbf, plain] = [realData(`${name}.osm.pbf`), file('plain.osm.pbf')];
    osmium('sort', pbf, '-o', plain);
    const { result, said } = await succeed([
      '-p',
      pbf,
      '-w',
      scratchDir(),
      '-eo',
      '-el',
      ...UNFINISHED_PROFILE.flags,
      ...OFFLINE,
      '--max-slice-nodes',
      40_000,
    ]);
    expect(said.includes('nodes that the input lacks')).toBe(name.startsWith('helsinki'));
    await expectSameMap(await singleRun(plain, UNFINISHED_PROFILE), result.path);
  });
});

test.each([
  [
    'no tags that the profile draws',
    ['-eo', '-el', '-tc', '', '-tp', ''],
    102,
    'no object with tags that the profile draws',
  ],
  ['a script that draws nothing', writeProfile('node_keys = { "x" }').flags, 105, 'The profile draws nothing'],
  ['bounds beside the data', ['--bbox', '100,40,101,41'], 104, "lies outside the input's"],
])('a map without tiles, for %s, is an error', async (_, flags, code, cause) => {
  const workingDir = scratchDir();
  const { exitCode, said } = await run([...argsFor(input, workingDir), ...flags]);
  expect([exitCode, said]).toEqual([code, expect.stringContaining(cause)]);
  expect(readdirSync(path.join(workingDir, 'out'))).toEqual([]);
});
