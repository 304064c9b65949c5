/** The census and the stream slicer alone, in a process of their own: slice.js INPUT FOLDER SLICES */
import { availableParallelism } from 'node:os';
import path from 'node:path';
import { SILENT } from '../dist/src/events.js';
import { WORLD } from '../dist/src/geo/grid.js';
import { CellCounts } from '../dist/src/plan/cell-counts.js';
import { takeCensus } from '../dist/src/plan/census.js';
import { planSlices, WEIGHTLESS } from '../dist/src/plan/planner.js';
import { sliceByStreaming } from '../dist/src/slice/stream/stream-slicer.js';

const [input, outDir, wanted] = process.argv.slice(2);
const common = { input, threads: availableParallelism(), memoryMb: 512, reporter: SILENT };
const nothing = new CellCounts().list();
const { cells, layout, nodes } = await takeCensus(common);

const job = { nodes: cells, ways: nothing, vertices: nothing, drawn: [WORLD], tilesPerCell: 0, step: 4 };
let rects;
for (let perSlice = nodes / wanted; !(rects?.length <= wanted); perSlice *= Math.max(1.005, rects.length / wanted)) {
  rects = planSlices({ ...job, limits: [{ ...WEIGHTLESS, nodes: 1 / perSlice }] }, [WORLD]).map(({ rect }) => rect);
}
const { slices } = await sliceByStreaming({
  ...common,
  layout,
  rects,
  outDir,
  scratchDir: path.join(outDir, 'scratch'),
});
const [slicedNodes, bytes] = ['nodes', 'sizeBytes'].map((name) => slices.reduce((sum, slice) => sum + slice[name], 0));
console.log(JSON.stringify({ slices: slices.length, nodes, slicedNodes, outputMb: bytes / 2 ** 20 }));
