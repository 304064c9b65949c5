/** Says roughly what is in an input before the census has gone through it. */
import { fstatSync } from 'node:fs';
import { SgpmError } from '../errors.js';
import { blobAround, type PbfFile } from '../formats/osm-pbf/blobs.js';
import { Columns, NODE, WAY } from '../formats/osm-pbf/columns.js';
import { forEachBlock, withPbf } from '../formats/osm-pbf/units.js';
import { limitGarbage } from '../threads/garbage.js';
import type { InputCounts } from './disk.js';

/** The planet has these figures. An extract without metadata has half the bytes for each node, or less. */
const PLANET = { bytesPerNode: 8.8, waysPerNode: 0.112 };
const SAMPLES = 64;

/** `files` are the inputs, if they are there. Of any other than a sound PBF file, only the size tells. */
export function guessCounts(sizeBytes: number, files: readonly string[] = []): InputCounts {
  const sampled = files.map(trySample);
  if (files.length > 0 && sampled.every((counts) => !!counts))
    return sampled.reduce((sum, each) => ({ nodes: sum.nodes + each.nodes, ways: sum.ways + each.ways }));
  const nodes = Math.round(sizeBytes / PLANET.bytesPerNode);
  return { nodes, ways: Math.round(nodes * PLANET.waysPerNode) };
}

function trySample(path: string): InputCounts | undefined {
  try {
    return withPbf(path, sample);
  } catch (error) {
    // The census says what is wrong with the file.
    if (error instanceof SgpmError) return undefined;
    throw error;
  }
}

/** Takes the block in the middle of each equal stretch of the file for all of that stretch. */
function sample(file: PbfFile): InputCounts | undefined {
  const [stretchBytes, columns, counts] = [fstatSync(file.fd).size / SAMPLES, new Columns(), [0, 0]];
  for (let stretch = 0; stretch < SAMPLES;) {
    const blob = blobAround(file, Math.floor((stretch + 0.5) * stretchBytes));
    if (!blob) return undefined;
    const stretches = Math.max(1, Math.ceil(blob.end / stretchBytes - 0.5) - stretch);
    forEachBlock(file.path, { start: blob.offset, end: blob.end }, (block) => {
      for (const kind of [NODE, WAY] as const) {
        block.decode(columns.clear(kind), 'geometry');
        counts[kind] += (columns.count * stretches * stretchBytes) / (blob.end - blob.offset);
      }
    });
    limitGarbage();
    stretch += stretches;
  }
  return { nodes: Math.round(counts[NODE]), ways: Math.round(counts[WAY]) };
}
