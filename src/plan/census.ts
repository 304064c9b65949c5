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
import type { UnitCensus } from './unit-census.js';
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

  const tally = new CensusTally(job.maxSampledNodes);
  function* units(): Generator<{ range: ByteRange; threshold: number }> {
    for (const range of ranges) yield { range, threshold: tally.threshold };
  }
  const options = {
    module: 'plan/census-task.js',
    shared: input,
    inputBytes: job.inputBytes ?? statSync(input).size,
    threads: threadsWithin(job.memoryMb, job.threads, ranges),
    signal,
  };
  await withPool<typeof tasks, void>(options, async (pool) => {
    let done = 0;
    for await (const part of pool.each('countUnit', units())) {
      tally.add(part, ranges[done]);
      limitGarbage();
      progress.update(ranges[done++].end);
    }
  });
  progress.finish();
  return tally.finish();
}

/** Adds up the units of a file, which have to come in their order. */
export class CensusTally {
  readonly #layout: PbfLayout = [[], [], []];
  readonly #cells = new CellCounts();
  readonly #sample: WaySample;
  readonly #box = [Infinity, Infinity, -Infinity, -Infinity];
  readonly #ids = { sorted: true, lowestId: Infinity, highestId: 0 };

  constructor(maxSampledNodes: number = MAX_SAMPLED_NODES) {
    this.#sample = new WaySample(maxSampledNodes);
  }

  /** The next units are to be sampled with it. */
  get threshold(): number {
    return this.#sample.threshold;
  }

  add(part: UnitCensus, { start, end }: ByteRange): void {
    const [layout, ids] = [this.#layout, this.#ids];
    for (const kind of KINDS) {
      const unit = part.units[kind];
      if (!unit) continue;
      const laterKindSeen = layout.slice(kind + 1).some((units) => units.length > 0);
      if (laterKindSeen || unit.firstId <= (layout[kind].at(-1)?.lastId ?? -Infinity)) ids.sorted = false;
      layout[kind].push({ start, end, ...unit });
    }
    ids.sorted &&= part.sorted;
    ids.lowestId = Math.min(ids.lowestId, part.lowestId);
    ids.highestId = Math.max(ids.highestId, part.highestId);
    widenBox(this.#box, part.box);
    this.#cells.addAll(part.cells);
    if (ids.sorted) this.#sample.addNodes(part.sampledNodes);
    if (ids.sorted) this.#sample.addWays(part.sampledWayNodes);
  }

  finish(): Census {
    const layout = this.#layout;
    const [nodes, ways, relations] = layout.map((units) => units.reduce((sum, unit) => sum + unit.count, 0));
    const [west, south, east, north] = this.#box.map((units) => units / UNITS_PER_DEGREE);
    const nodeBounds: Bounds | undefined = west <= east ? [west, south, east, north] : undefined;
    const wayCells = this.#ids.sorted ? this.#sample.list(ways) : undefined;
    return { layout, nodes, ways, relations, ...this.#ids, nodeBounds, cells: this.#cells.list(), wayCells };
  }
}
