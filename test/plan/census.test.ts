import path from 'node:path';
import { expect, test } from 'vitest';
import { SILENT } from '../../src/events.js';
import { writePbf } from '../../src/formats/osm-pbf/write-objects.js';
import { GRID_SIZE, WORLD } from '../../src/geo/grid.js';
import { CellCounts } from '../../src/plan/cell-counts.js';
import { takeCensus } from '../../src/plan/census.js';
import { measureSlices } from '../../src/plan/planner.js';
import { seededRandom } from '../../src/sample/random.js';
import { scratchDir } from '../support/scratch.js';

test.each([
  [1e6, 0.05],
  [2000, 0.1],
])('with a sample of %i nodes, ways are counted where they lie', async (maxSampledNodes, tolerance) => {
  const [random, data] = [seededRandom(4), { nodes: [], ways: [], relations: [] }];
  const counts = [0, 0];
  // A town of short ways in the west, and as many nodes in long ways in the east.
  for (let id = 2 ** 33; data.nodes.length < 60_000; id += Math.floor(random() * 50)) {
    const side = random() < 0.9 ? 0 : 1;
    const refs = Array.from({ length: [4, 36][side] }, () => id++);
    data.nodes.push(...refs.map((ref) => ({ id: ref, lon: [-10, 10][side] + random(), lat: random() })));
    data.ways.push({ id: data.ways.length + 1, refs });
    counts[side]++;
  }
  const input = path.join(scratchDir(), 'in.osm.pbf');
  writePbf(input, data, { objectsPerBlock: 500 });
  const job = {
    input,
    threads: 2,
    memoryMb: 1000,
    reporter: SILENT,
    unitRawBytes: 20_000,
    inputBytes: 0,
    maxSampledNodes,
  };
  const { cells, wayCells } = await takeCensus(job);
  const halves = [
    { ...WORLD, x1: GRID_SIZE / 2 },
    { ...WORLD, x0: GRID_SIZE / 2 },
  ];
  const lists = { nodes: cells, ways: wayCells, vertices: new CellCounts().list() };
  const loads = measureSlices({ ...lists, drawn: [], tilesPerCell: 0, step: 4 }, halves).map(({ load }) => load);
  for (const side of [0, 1]) expect(Math.abs(loads[side].ways / counts[side] - 1)).toBeLessThan(tolerance);
  expect((await takeCensus({ ...job, threads: 1 })).wayCells).toEqual(wayCells);
});
