import { readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { sampleCounts } from '../../../src/formats/osm-pbf/sample-counts.js';
import { writePbf } from '../../../src/formats/osm-pbf/write-objects.js';
import { seededRandom } from '../../../src/sample/random.js';
import { scratchDir } from '../../support/scratch.js';

function written(count) {
  const [random, file] = [seededRandom(count), path.join(scratchDir(), 'in.osm.pbf')];
  const anyNode = () => 1 + Math.floor(random() * count);
  const nodes = Array.from({ length: count }, (_, at) => ({
    id: at + 1,
    lon: random(),
    lat: random(),
    tags: at % 10 ? undefined : { a: 'b', c: 'd' },
  }));
  const ways = Array.from({ length: count / 5 }, (_, at) => ({ id: at + 1, refs: Array.from({ length: 9 }, anyNode) }));
  writePbf(file, { nodes, ways, relations: [] });
  return file;
}

test.each([2000, 150_000])('a sample counts %i nodes, their tags and the ways to within a twentieth', (count) => {
  const { nodes, nodeTags, ways } = sampleCounts(written(count), () => {});
  for (const ratio of [nodes / count, (5 * nodeTags) / count, (5 * ways) / count]) expect(ratio).toBeCloseTo(1, 1);
});

test('a file that is cut short, empty or of another kind has no sample', () => {
  const file = written(2000);
  for (const content of [readFileSync(file).subarray(0, -100), '', '<osm version="0.6"></osm>']) {
    writeFileSync(file, content);
    expect(sampleCounts(file, () => {})).toBeUndefined();
  }
});
