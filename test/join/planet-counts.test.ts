/** The planet's counts of groups, slices and large areas, reached on small inputs by making each of them tiny. */
import path from 'node:path';
import { execa } from 'execa';
import { describe, expect, test } from 'vitest';
import { writePbf } from '../../src/formats/osm-pbf/write-objects.js';
import { PACKAGE_ROOT } from '../../src/package-root.js';
import { seededRandom } from '../../src/sample/random.js';
import { ONE_THREAD_MB } from '../../src/threads/pool.js';
import { nodeCommand } from '../support/child-node.js';
import { needs, needsLongRun } from '../support/needs.js';
import { scratchDir } from '../support/scratch.js';

needs(process.platform === 'linux', 'Linux');

/** Runs `work` in one thread of a process of its own. It returns its result, its reads of temporary files and its peak. */
async function inOneThread(file, unitRawBytes, work) {
  const script = `
    import fs from 'node:fs';
    import { syncBuiltinESMExports } from 'node:module';
    const [{ openSync, readSync }, isTemporary] = [fs, []];
    let reads = 0;
    fs.openSync = (file, ...rest) => {
      const fd = openSync(file, ...rest);
      isTemporary[fd] = file !== input.file;
      return fd;
    };
    fs.readSync = (fd, ...rest) => ((reads += isTemporary[fd] ? 1 : 0), readSync(fd, ...rest));
    fs.fsyncSync = () => {};
    syncBuiltinESMExports();
    const { SILENT: reporter } = await import('./events.js');
    const { takeCensus } = await import('./plan/census.js');
    const common = { input: input.file, inputBytes: 0, threads: 1, memoryMb: 1000, reporter, scratchDir: input.scratch };
    const { layout } = await takeCensus({ ...common, unitRawBytes: input.unitRawBytes });
    const job = { ...common, layout };
    reads = 0;
    const result = await (async () => { ${work} })();
    const units = layout.map(({ length }) => length);
    console.log(JSON.stringify({ ...result, units, reads, peakMb: process.resourceUsage().maxRSS / 1024 }));`;
  const [program, ...args] = nodeCommand(script, { file, unitRawBytes, scratch: scratchDir() });
  return JSON.parse((await execa(program, args, { cwd: path.join(PACKAGE_ROOT, 'dist', 'src') })).stdout);
}

/** Each group is a single object. */
async function expectFewReads(nodeGroups, wayGroups, sliceCount) {
  const [random, file] = [seededRandom(1), path.join(scratchDir(), 'in.osm.pbf')];
  const nodes = Array.from({ length: nodeGroups }, (_, at) => ({ id: at + 1, lon: (at % 60) * 5 - 150, lat: at / 99 }));
  const ways = Array.from({ length: wayGroups }, (_, at) => {
    const first = 1 + Math.floor(random() * (nodeGroups - 60));
    return { id: at + 1, refs: [first, first + 60] };
  });
  const relations = [{ id: 1, members: [1, wayGroups].map((ref) => ({ type: 'way', ref, role: '' })) }];
  writePbf(file, { nodes, ways, relations }, { objectsPerBlock: 1 });
  const { units, reads, peakMb, wayCount } = await inOneThread(
    file,
    1,
    `const { sliceByStreaming } = await import('./slice/stream/stream-slicer.js');
    const { LIMITS } = await import('./slice/stream/workspace.js');
    const edge = (at) => Math.round((at * 65536) / ${sliceCount});
    const rects = Array.from({ length: ${sliceCount} }, (_, at) => ({ x0: edge(at), x1: edge(at + 1), y0: 0, y1: 65536 }));
    const { slices } = await sliceByStreaming({ ...job, rects, outDir: input.scratch }, { ...LIMITS, groupSize: 1 });
    return { wayCount: slices.reduce((sum, { ways }) => sum + ways, 0) };`,
  );
  expect([units, wayCount >= wayGroups]).toEqual([[nodeGroups, wayGroups, 1], true]);
  // A read for each pair of groups would make hundreds or thousands for each group.
  expect(reads / (nodeGroups + wayGroups)).toBeLessThan(20);
  expect(reads / (nodeGroups + wayGroups)).toBeGreaterThan(1);
  expect(peakMb).toBeLessThan(ONE_THREAD_MB);
}

test("a tenth of the planet's groups and slices take a few reads each", () => expectFewReads(390, 560, 156));

describe('all of them', () => {
  needsLongRun();
  test('take no more each', () => expectFewReads(3900, 5600, 1560));
});

test('the survey finds all of 300,000 large areas, and a lake of few, long ways, within one thread', async () => {
  const file = path.join(scratchDir(), 'in.osm.pbf');
  const nodes = Array.from({ length: 2000 }, (_, at) => ({ id: at + 1, lon: at / 1000, lat: (at % 2) / 1000 }));
  const ways = Array.from({ length: 12 }, (_, at) => ({ id: at + 1, refs: nodes.slice(at * 10).map(({ id }) => id) }));
  function* relations() {
    const members = ways.map(({ id }) => ({ type: 'way', ref: id, role: 'outer' }));
    for (let id = 1; id <= 300_000; id++) yield { id, members: members.slice(0, 1), tags: { type: 'multipolygon' } };
    yield { id: 300_001, members, tags: { type: 'multipolygon', name: 'Lake' } };
  }
  writePbf(file, { nodes, ways, relations: relations() });
  const { areaCount, giants, peakMb } = await inOneThread(
    file,
    undefined,
    `const { surveyAreas } = await import('./plan/areas/survey.js');
    const found = { areaCount: 0, giants: [] };
    const keep = ({ areas }) => {
      found.areaCount += areas.length;
      found.giants.push(...areas.filter(({ giant }) => giant));
    };
    await surveyAreas({ ...job, withSides: true, keep });
    return found;`,
  );
  expect([areaCount, giants]).toMatchObject([300_001, [{ id: 300_001, nodes: 23_340, giant: { name: 'Lake' } }]]);
  expect(peakMb).toBeLessThan(ONE_THREAD_MB);
});
