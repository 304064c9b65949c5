import { appendFileSync, copyFileSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { SILENT } from '../../src/events.js';
import { Columns } from '../../src/formats/osm-pbf/columns.js';
import { readUnit } from '../../src/formats/osm-pbf/units.js';
import { writePbf } from '../../src/formats/osm-pbf/write-objects.js';
import { takeCensus } from '../../src/plan/census.js';
import { openRuntime } from '../../src/runtime/open.js';
import { seededRandom } from '../../src/sample/random.js';
import { checkedHeader } from '../../src/sources/prepare/inspect.js';
import { readChangeFile } from '../../src/update/change-file.js';
import { withChangeSet } from '../../src/update/change-set.js';
import { rewritePbf } from '../../src/update/rewrite.js';
import { osmium, readWithOsmium } from '../support/osmium.js';
import { scratchDir } from '../support/scratch.js';
import { changeXml, create, edited, modify, remove, writeChanges } from './change-files.js';

const newPath = (name) => path.join(scratchDir(), name);
const logPath = newPath('osmium.log');
const native = await openRuntime({ choice: 'native', workingDir: scratchDir(), logPath, reporter: SILENT });

/** Applies files to the input. Returns the output, and how many pieces and changes went into it. */
async function apply(input, files, { precedence = 'version', ...options } = {}) {
  const [place, changesPath] = [
    { runtime: native, scratchDir: scratchDir(), memoryMb: 400, logPath },
    newPath('c.sqlite'),
  ];
  await withChangeSet(changesPath, async (changes) => {
    for (const file of files) await readChangeFile(file, changes, precedence, place);
  });
  return rewrite(input, changesPath, options);
}

async function rewrite(input, changesPath, options) {
  let [pieces, layout] = [0];
  const within = {
    threads: 1,
    memoryMb: 400,
    reporter: { ...SILENT, task: () => ({ update: () => pieces++, finish() {} }) },
  };
  const job = {
    ...{ ...within, input, inputKey: '', changesPath, header: {}, output: newPath('out.osm.pbf'), ...options },
    layout: async () => ({ layout } = await takeCensus({ ...within, reporter: SILENT, input, unitRawBytes: 1 })).layout,
  };
  return { ...(await rewritePbf(job)), output: job.output, pieces, layout };
}

function fromOpl(...lines) {
  const [text, file] = [newPath('in.opl'), newPath('in.osm.pbf')];
  writeFileSync(text, lines.map((line) => `${line}\n`).join(''));
  osmium('cat', text, '-o', file);
  return file;
}

const spot = (id, name) => ({ id, lon: 1, lat: 2, tags: { name } });
const names = ({ output }) => readWithOsmium(output).nodes.map(({ id, tags }) => `${id} ${tags.name}`);

const random = seededRandom(1);
const below = (count) => Math.floor(random() * count);
const node = (id) => ({ id, lon: below(1e4) / 100, lat: below(8e3) / 100 });
const way = (id) => ({ id, refs: [1 + below(1e5), 1 + below(1e5)], tags: { name: `é ${below(9)}, a=b %20%` } });
const relation = (id) => ({ id, members: [{ type: 'way', ref: 1 + below(1e4), role: 'a b' }], tags: { type: 'x' } });
const evenIds = (count, make) => Array.from({ length: count }, (_, index) => make(10 + 2 * index));
const data = { nodes: evenIds(2000, node), ways: evenIds(500, way), relations: evenIds(50, relation) };
const large = newPath('large.osm.pbf');
writePbf(large, data, { objectsPerBlock: 400 });

const randomEdits = Array.from({ length: 900 }, (_, index) => {
  const [make, highestId] = [
    [node, 4500],
    [way, 1100],
    [relation, 150],
  ][index % 3];
  return (random() < 0.3 ? remove : modify)(make(1 + below(highestId)), index + 1);
});

test('gives the same objects in small pieces and batches, from files in any order', async () => {
  const parts = [randomEdits.slice(600), randomEdits.slice(0, 300), randomEdits.slice(300, 600)];
  const files = parts.map((edits) => writeChanges(edits, 'part.osc.gz'));
  const whole = await apply(large, files);
  const small = await apply(large, files, { batchBytes: 3000 });
  expect(whole.pieces).toBe(whole.layout.flat().length);
  expect(small.pieces).toBeGreaterThan(3 * whole.pieces);
  for (const { output } of [whole, small]) expect(readWithOsmium(output)).toEqual(edited(data, randomEdits));
});

test('counts the copy as a census of it would', async () => {
  for (const edits of [randomEdits, randomEdits.slice(0, 2)]) {
    const { output: input, census } = await apply(large, [writeChanges(edits)]);
    const counted = await takeCensus({ input, threads: 1, memoryMb: 400, reporter: SILENT });
    expect({ ...census, layout: counted.layout }).toEqual(counted);
    for (const [kind, units] of census.layout.entries()) {
      for (const unit of units) {
        const { count, refCount, ids } = readUnit(input, unit, kind, 'geometry', new Columns());
        expect(unit).toMatchObject({ count, refCount, firstId: ids[0], lastId: ids[count - 1] });
      }
    }
  }
});

test('copies the blocks that no change touches, and writes the header', async () => {
  const header = { bounds: [0, 0, 100, 80], replicationUrl: 'http://a.test/', replicationSequence: 7 };
  const edits = [modify(node(data.nodes[1000].id))];
  const { output, layout } = await apply(large, [writeChanges(edits)], { header });
  const [before, after] = [readFileSync(large), readFileSync(output)];
  const copied = layout.flat().map(({ start, end }) => after.includes(before.subarray(start, end)));
  expect(copied).toEqual([true, true, false, true, true, true, true, true]);
  expect(checkedHeader(output)).toMatchObject(header);
  expect(readWithOsmium(output)).toEqual(edited(data, edits));
});

test.each([false, true])(
  'carries on past a half-written piece, and can be undone (consuming: %s)',
  async (consumesInput) => {
    const [files, input] = [[writeChanges(randomEdits)], newPath('copy.osm.pbf')];
    copyFileSync(large, input);
    const options = { output: newPath('out.osm.pbf'), undoPath: newPath('undo.sqlite'), consumesInput };
    const stop = new AbortController();
    let steps = 0;
    const reporter = { ...SILENT, task: () => ({ update: () => ++steps === 5 && stop.abort(new Error('stopped')) }) };
    await expect(apply(input, files, { ...options, reporter, signal: stop.signal })).rejects.toThrow('stopped');
    appendFileSync(`${options.output}.partial`, 'half a block');
    const { output, pieces, applied } = await apply(input, files, options);
    expect([pieces, applied]).toEqual([3, (await apply(large, files)).applied]);
    expect(readWithOsmium(output)).toEqual(edited(data, randomEdits));
    expect(statSync(input).blocks < statSync(large).blocks / 2).toBe(consumesInput);

    const later = [modify(node(10), 1000), modify(way(7), 1000), remove(relation(12), 1000)];
    const second = await apply(output, [writeChanges(later)], { undoPath: options.undoPath });
    expect(readWithOsmium((await rewrite(second.output, options.undoPath)).output)).toEqual(edited(data, []));
  },
);

test("keeps every character of a tag or a role, and osmium's order of negative IDs", async () => {
  const text = 'a,b=c@d %25% 😀 \u05d0';
  const members = [{ type: 'node', ref: -2, role: text }];
  const edits = [spot(-2, text), spot(-1, ''), { id: -1, members, tags: { [text]: text } }].map((each) => create(each));
  const first = await apply(fromOpl('n1 x1 y1', 'r1 Mn1@'), [writeChanges(edits)]);
  const { output } = await apply(first.output, [writeChanges([create(spot(-3, 'c')), remove(spot(-1))])]);
  const { nodes, relations } = readWithOsmium(output);
  expect([nodes.map(({ id }) => id), nodes[0], relations[0]]).toEqual([[-2, -3, 1], spot(-2, text), edits[2].object]);
});

test('a change counts unless the data has a higher version, also in a later update', async () => {
  const input = fromOpl(...[1, 2, 3, 4, 5, 6, 7].map((id) => `n${id} v5 t2020-01-01T00:00:00Z Tname=old x1 y2`));
  const edits = [
    ...[modify(spot(1, 'stale'), 4), modify(spot(2, 'equal'), 5), modify(spot(3, 'unversioned'), 0)],
    ...[remove(spot(4), 3), remove(spot(5), 5), remove(spot(6), 0), modify(spot(7, 'newer'), 9)],
  ];
  const first = await apply(input, [writeChanges(edits)]);
  expect(names(first)).toEqual(['1 old', '2 equal', '3 unversioned', '4 old', '7 newer']);
  const second = await apply(first.output, [writeChanges([modify(spot(3, 'next'), 6), modify(spot(7, 'late'), 8)])]);
  expect(names(second)).toEqual(['1 old', '2 equal', '3 next', '4 old', '7 newer']);
});

test("in a server's changes the later file counts, whatever the versions", async () => {
  const input = fromOpl('n1 v5 Tname=old x1 y2', 'n2 v1 Tname=old x1 y2');
  const files = [[remove(spot(1), 6)], [create(spot(1, 'back'), 5), modify(spot(2, 'c'), 3), modify(spot(2, 'b'), 2)]];
  const paths = files.map((edits) => writeChanges(edits));
  expect(names(await apply(input, paths, { precedence: 'file' }))).toEqual(['1 back', '2 c']);
  expect(names(await apply(input, paths))).toEqual(['2 c']);
});

test('keeps a way and a relation that have the ID of the object before them', async () => {
  const input = fromOpl('n1 x1 y1', 'n2 x1 y1', 'w2 Nn1,n2', 'r2 Mw2@');
  const { output } = await apply(input, [writeChanges([modify(spot(1, 'new')), modify({ id: 2, refs: [2, 1] })])]);
  const { ways, relations } = readWithOsmium(output);
  expect([ways.map(({ id }) => id), relations.map(({ id }) => id)]).toEqual([[2], [2]]);
});

const xml = changeXml(randomEdits);
test.each([
  ['nothing', '', 'is empty'],
  ['a web page', '<html></html>', 'not an OSM change file'],
  ['a snapshot', '<osm version="0.6"/>', 'give it to --pbf-file'],
  ['half of the XML', xml.slice(0, xml.length / 2), 'XML parsing error'],
  ['a gzip file without its end', gzipSync(xml).subarray(0, -4), 'gzip error'],
  ['a gzip file with a wrong checksum', Buffer.concat([gzipSync(xml).subarray(0, -8), Buffer.alloc(8)]), 'gzip'],
  ['a node off the globe', changeXml([create({ id: 5, lon: 1, lat: 91 })]), 'n5 has no valid position'],
  ['a node without an ID', '<osmChange version="0.6"><create><node/></create></osmChange>', 'n0 has no valid ID'],
])('refuses %s', async (_name, content, message) => {
  const file = newPath('bad.osc');
  writeFileSync(file, content);
  await expect(apply(large, [file])).rejects.toMatchObject({
    kind: 'input',
    message: expect.stringContaining(message),
  });
});
