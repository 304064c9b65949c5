import path from 'node:path';
import { expect, test } from 'vitest';
import { SILENT } from '../../../src/events.js';
import { writePbf } from '../../../src/formats/osm-pbf/write-objects.js';
import { takeCensus } from '../../../src/plan/census.js';
import { seededRandom } from '../../../src/sample/random.js';
import { sortPbf } from '../../../src/sources/prepare/sort.js';
import { osmium, readWithOsmium } from '../../support/osmium.js';
import { randomWorld } from '../../support/random-world.js';
import { scratchDir } from '../../support/scratch.js';

const world = randomWorld(4, [0, 0, 1, 1], 100);

function file(data) {
  const input = path.join(scratchDir(), 'in.osm.pbf');
  writePbf(input, data, { objectsPerBlock: 20 });
  return input;
}

async function sorted(input) {
  const { layout, sorted: wasSorted } = await takeCensus({
    input,
    threads: 1,
    memoryMb: 200,
    reporter: SILENT,
    unitRawBytes: 1000,
  });
  const files = { name: 'the file', output: path.join(scratchDir(), 'out.osm.pbf'), scratchDir: scratchDir() };
  await sortPbf({ files, inputs: [{ path: input, layout }], reporter: SILENT, binSize: 64 });
  return { wasSorted, data: readWithOsmium(files.output) };
}

test('shuffled objects, some of them twice, come out once each and in order', async () => {
  const random = seededRandom(1);
  const shuffle = (list) =>
    [...list, ...list.slice(0, 9)]
      .map((object) => [random(), object])
      .sort(([a], [b]) => a - b)
      .map(([, object]) => object);
  const input = file({ nodes: shuffle(world.nodes), ways: shuffle(world.ways), relations: shuffle(world.relations) });
  expect(await sorted(input)).toEqual({ wasSorted: false, data: world });
});

test('ways before nodes are out of order too', async () => {
  const input = path.join(scratchDir(), 'in.osm.pbf');
  osmium('cat', file({ ...world, nodes: [] }), file({ ...world, ways: [], relations: [] }), '-o', input);
  expect(await sorted(input)).toEqual({ wasSorted: false, data: world });
});

test('locations on ways become nodes again, and tagged nodes keep their tags', async () => {
  const [input, data] = [path.join(scratchDir(), 'in.osm.pbf'), structuredClone(world)];
  data.nodes.find(({ id }) => id === data.ways[0].refs[0]).tags = { barrier: 'gate' };
  osmium('add-locations-to-ways', file(data), '-i', 'sparse_mem_array', '-o', input);
  expect(readWithOsmium(input).nodes.length).toBeLessThan(data.nodes.length / 2);
  expect((await sorted(input)).data).toEqual(data);
});

test('two versions of an object are refused as history', async () => {
  const input = file({ ...world, ways: [...world.ways, { ...world.ways[0], tags: { kind: 'other' } }] });
  await expect(sorted(input)).rejects.toThrow(
    `the file holds the history of its objects (it has two versions of way ${world.ways[0].id})`,
  );
});
