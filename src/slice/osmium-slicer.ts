/**
 * Cuts slices with `osmium extract`. It needs gigabytes for today's node IDs whatever the input's size, and it
 * misses a shape that has no node in a slice.
 */
import { mkdirSync, statSync } from 'node:fs';
import path from 'node:path';
import { SgpmError } from '../errors.js';
import { fileChecksum } from '../formats/checksum.js';
import { publishFile } from '../formats/durable-file.js';
import { Columns } from '../formats/osm-pbf/columns.js';
import { forEachBlock } from '../formats/osm-pbf/units.js';
import { GRID_SIZE, growRect, type Rect, rectBounds } from '../geo/grid.js';
import { SLICE_MARGIN_CELLS, slicePbfName } from '../geo/slice-name.js';
import { runOsmium } from '../runtime/osmium.js';
import type { Runtime } from '../runtime/runtime.js';
import type { SliceContent, SliceJob, Slicer } from './slicer.js';

/** A wide margin catches most ways that only cut a corner of the slice. */
const MARGIN_CELLS = 4 * SLICE_MARGIN_CELLS;

export function osmiumSlicer(runtime: Runtime, logPath: string): Slicer {
  return async (job) => {
    mkdirSync(job.outDir, { recursive: true });
    const progress = job.reporter.task('slice', 'Slicing with osmium', job.rects.length, 'slices');
    const slices: SliceContent[] = [];
    // One at a time, because osmium needs its memory once for each box.
    for (const rect of job.rects) {
      slices.push(await extract(runtime, logPath, job, rect));
      progress.update(slices.length);
    }
    progress.finish();
    return { slices };
  };
}

async function extract(runtime: Runtime, logPath: string, job: SliceJob, rect: Rect): Promise<SliceContent> {
  const grown = growRect(rect, MARGIN_CELLS);
  const [west, south, east, north] = rectBounds(grown);
  const box = [west, grown.y1 === GRID_SIZE ? -90 : south, east, grown.y0 === 0 ? 90 : north];
  const args = [
    'extract',
    `--bbox=${box.map((degrees) => degrees.toFixed(7)).join()}`,
    '-s',
    'smart',
    '-S',
    'types=any',
  ];
  const slicePath = path.join(job.outDir, slicePbfName(rect));
  const { memoryMb, scratchDir, signal } = job;
  const tooBig = new SgpmError(
    'memory',
    `osmium extract needs more than ${memoryMb} MB. Raise --ram, or use --slicer stream.`,
  );
  const inputs = [{ path: job.input, format: 'osm.pbf' }];
  await runOsmium({ runtime, args, inputs, scratchDir, memoryMb, logPath, signal, tooBig }, (made) =>
    publishFile(made, slicePath),
  );
  const [nodes, ways, relations] = countObjects(slicePath);
  const checksum = await fileChecksum(slicePath, signal);
  return { nodes, ways, relations, sizeBytes: statSync(slicePath).size, digest: checksum, checksum };
}

function countObjects(pbfPath: string): number[] {
  const [counts, columns] = [[0, 0, 0], new Columns()];
  forEachBlock(pbfPath, { start: 0, end: statSync(pbfPath).size }, (block) => {
    for (const kind of new Set(block.kinds)) {
      block.decode(columns.clear(kind), 'geometry');
      counts[kind] += columns.count;
    }
  });
  return counts;
}
