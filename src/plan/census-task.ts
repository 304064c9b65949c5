/** Counts one unit of the input. It runs in a worker thread. */
import { Columns } from '../formats/osm-pbf/columns.js';
import { type ByteRange, forEachBlock } from '../formats/osm-pbf/units.js';
import { type UnitCensus, UnitCounter } from './unit-census.js';

const columns = new Columns();

export function countUnit(input: string, { range, threshold }: { range: ByteRange; threshold: number }): UnitCensus {
  const counter = new UnitCounter(threshold);
  forEachBlock(input, range, (block) => {
    for (const kind of block.kinds) counter.noteKind(kind);
    for (const kind of new Set(block.kinds)) {
      block.decode(columns.clear(kind), 'geometry');
      counter.add(columns);
    }
  });
  return counter.finish();
}
