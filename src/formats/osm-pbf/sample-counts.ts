/** Says roughly what a PBF file holds, from a few of its blocks. */
import { fstatSync } from 'node:fs';
import { SgpmError } from '../../errors.js';
import { blobAround, type PbfFile } from './blobs.js';
import { Columns, NODE, WAY } from './columns.js';
import { forEachBlock, withPbf } from './units.js';

export interface SampledCounts {
  nodes: number;
  ways: number;
  nodeTags: number;
}

const SAMPLES = 64;

/** Returns undefined for any other file, and for a damaged one. `afterBlock` can collect the garbage. */
export function sampleCounts(path: string, afterBlock: () => void): SampledCounts | undefined {
  try {
    return withPbf(path, (file) => sample(file, afterBlock));
  } catch (error) {
    if (error instanceof SgpmError) return undefined;
    throw error;
  }
}

/** Takes the block in the middle of each equal stretch of the file for all of that stretch. */
function sample(file: PbfFile, afterBlock: () => void): SampledCounts | undefined {
  const [stretchBytes, columns] = [fstatSync(file.fd).size / SAMPLES, new Columns()];
  const counts = { nodes: 0, ways: 0, nodeTags: 0 };
  for (let stretch = 0; stretch < SAMPLES;) {
    const blob = blobAround(file, Math.floor((stretch + 0.5) * stretchBytes));
    if (!blob) return undefined;
    const stretches = Math.max(1, Math.ceil(blob.end / stretchBytes - 0.5) - stretch);
    const scaled = (count: number): number => Math.round((count * stretches * stretchBytes) / (blob.end - blob.offset));
    forEachBlock(file.path, { start: blob.offset, end: blob.end }, (block) => {
      block.decode(columns.clear(NODE), 'tags');
      counts.nodes += scaled(columns.count);
      counts.nodeTags += scaled(columns.tagStarts[columns.count] / 2);
      block.decode(columns.clear(WAY), 'geometry');
      counts.ways += scaled(columns.count);
    });
    afterBlock();
    stretch += stretches;
  }
  return counts;
}
