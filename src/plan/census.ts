/** One pass over a PBF file: where its nodes and ways are, how it is laid out, and whether it is in order. */
import { statSync } from 'node:fs';
import type { Reporter } from '../events.js';
import { listBlobs } from '../formats/osm-pbf/blobs.js';
import { KINDS, UNITS_PER_DEGREE } from '../formats/osm-pbf/columns.js';
import { type ByteRange, groupBlobs, type PbfLayout, UNIT_RAW_BYTES, withPbf } from '../formats/osm-pbf/units.js';
import { type Bounds, widenBox } from '../geo/grid.js';
import { limitGarbage } from '../threads/garbage.js';
import { threadsWithin, withPool } from '../threads/pool.js';
import { CellCounts, type CountList } from './cell-counts.js';
import type * as tasks from './census-task.js';
import { MAX_SAMPLED_NODES, WaySample } from './way-sample.js';

export interface Census {
  readonly layout: PbfLayout;
  readonly nodes: number;
  readonly ways: number;
  readonly relations: number;
  /** By kind and then by ID, with no object twice. The layout's ID ranges mean something only then. */
  readonly sorted: boolean;
  readonly lowestId: number;
  readonly highestId: number;
  /** It is undefined when no node has a location. */
  readonly nodeBounds?: Bounds;
  readonly cells: CountList;
  /** It counts the ways by place, from a sample. An unsorted file has none, and nor has a census of the first two releases. */
  readonly wayCells?: CountList;
}

export interface CensusJob {
  readonly input: string;
  readonly threads: number;
  readonly memoryMb: number;
  readonly reporter: Reporter;
  readonly signal?: AbortSignal;
  /** It stands for the file's size in deciding whether threads are worth starting. */
  readonly inputBytes?: number;
  readonly unitRawBytes?: number;
  readonly maxSampledNodes?: number;
}

/** Memory: one block for each thread, and tables of at most 80 MB. */
export async function takeCensus(job: CensusJob): Promise<Census> {
  const { input, signal } = job;
  const progress = job.reporter.task('census', 'Counting nodes', statSync(input).size, 'bytes');
  const ranges = withPbf(input, (file) => [...groupBlobs(listBlobs(file), job.unitRawBytes ?? UNIT_RAW_BYTES)]);

  const layout: PbfLayout = [[], [], []];
  const [cells, sample] = [new CellCounts(), new WaySample(job.maxSampledNodes ?? MAX_SAMPLED_NODES)];
  function* units(): Generator<{ range: ByteRange; threshold: number }> {
    for (const range of ranges) yield { range, threshold: sample.threshold };
  }
  const box = [Infinity, Infinity, -Infinity, -Infinity];
  let [sorted, lowestId, highestId, done] = [true, Infinity, 0, 0];
  const options = {
    module: 'plan/census-task.js',
    shared: input,
    inputBytes: job.inputBytes ?? statSync(input).size,
    threads: threadsWithin(job.memoryMb, job.threads, ranges),
    signal,
  };
  await withPool<typeof tasks, void>(options, async (pool) => {
    for await (const part of pool.each('countUnit', units())) {
      for (const kind of KINDS) {
        const unit = part.units[kind];
        if (!unit) continue;
        const laterKindSeen = layout.slice(kind + 1).some((units) => units.length > 0);
        if (laterKindSeen || unit.firstId <= (layout[kind].at(-1)?.lastId ?? -Infinity)) sorted = false;
        layout[kind].push(unit);
      }
      sorted &&= part.sorted;
      lowestId = Math.min(lowestId, part.lowestId);
      highestId = Math.max(highestId, part.highestId);
      widenBox(box, part.box);
      cells.addAll(part.cells);
      if (sorted) sample.addNodes(part.sampledNodes);
      if (sorted) sample.addWays(part.sampledWayNodes);
      limitGarbage();
      progress.update(ranges[done++].end);
    }
  });
  progress.finish();

  const [nodes, ways, relations] = layout.map((units) => units.reduce((sum, unit) => sum + unit.count, 0));
  const [west, south, east, north] = box.map((units) => units / UNITS_PER_DEGREE);
  const nodeBounds: Bounds | undefined = west <= east ? [west, south, east, north] : undefined;
  const wayCells = sorted ? sample.list(ways) : undefined;
  return { layout, nodes, ways, relations, sorted, lowestId, highestId, nodeBounds, cells: cells.list(), wayCells };
}
