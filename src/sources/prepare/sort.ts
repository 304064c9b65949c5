/**
 * Sorts a PBF file of any size in bounded memory, where `osmium sort` would hold all of it. A sample of the IDs
 * gives ranges of even size, the objects go to one file for each range, and each of those is sorted in memory.
 * Objects that the file has twice are kept once, and locations on ways become nodes.
 */
import { mkdirSync, writeFileSync } from 'node:fs';
import type { Reporter } from '../../events.js';
import { KINDS, NODE, WAY } from '../../formats/osm-pbf/columns.js';
import { encodeHeader } from '../../formats/osm-pbf/header.js';
import type { PbfLayout } from '../../formats/osm-pbf/units.js';
import { withPool } from '../../threads/pool.js';
import { checkedHeader, hasLocationsOnWays } from './inspect.js';
import type * as tasks from './sort-tasks.js';

const BIN_SIZE = 1_000_000;
const SAMPLES_PER_BIN = 32;

export interface SortInput {
  readonly path: string;
  readonly layout: PbfLayout;
}

export interface SortJob {
  /** `scratchDir` is empty or absent. */
  readonly files: tasks.SortFiles;
  /** Where two of them have the same object, the earlier one's counts. */
  readonly inputs: readonly SortInput[];
  readonly header?: Parameters<typeof encodeHeader>[0];
  readonly reporter: Reporter;
  readonly signal?: AbortSignal;
  /** This many objects and references are sorted in memory at one time. */
  readonly binSize?: number;
}

export async function sortPbf({ files, inputs, header, reporter, signal, binSize = BIN_SIZE }: SortJob): Promise<void> {
  const isCombined = inputs.length > 1;
  const batchesByKind = KINDS.map((kind) =>
    inputs.flatMap(({ path, layout }, index): tasks.Batch[] => {
      const source = { path, kind, number: isCombined ? index : undefined };
      const ways = kind === NODE && hasLocationsOnWays(checkedHeader(path)) ? layout[WAY] : [];
      return [
        ...layout[kind].map((range) => ({ ...source, range, fromWays: false })),
        ...ways.map((range) => ({ ...source, range, fromWays: true })),
      ];
    }),
  );
  mkdirSync(files.scratchDir, { recursive: true });
  writeFileSync(files.output, encodeHeader(header));

  const progress = reporter.task(
    'prepare',
    isCombined ? 'Combining the inputs' : 'Sorting the input',
    3 * batchesByKind.flat().length,
    'steps',
  );
  let done = 0;
  await withPool<typeof tasks, void>(
    { module: 'sources/prepare/sort-tasks.js', shared: files, threads: 1, signal },
    async (pool) => {
      for (const [kind, batches] of KINDS.map((kind) => [kind, batchesByKind[kind]] as const)) {
        const stride = Math.ceil(binSize / SAMPLES_PER_BIN);
        const samples: number[] = [];
        for await (const ids of pool.each(
          'sample',
          batches.map((batch) => ({ batch, stride })),
        )) {
          for (const id of ids) samples.push(id);
          progress.update(++done);
        }
        const edges = Float64Array.from(samples)
          .sort()
          .filter((_, index) => index % SAMPLES_PER_BIN === 0);
        const firstIds = Float64Array.from(new Set([-Infinity, ...edges.subarray(1)]));
        const scattering = pool.each(
          'scatter',
          batches.map((batch) => ({ batch, firstIds })),
        );
        while (!(await scattering.next()).done) progress.update(++done);
        const gathering = pool.each(
          'gather',
          Array.from(firstIds, (_, bin) => ({ kind, bin, isCombined })),
        );
        while (!(await gathering.next()).done) progress.update(Math.round((done += batches.length / firstIds.length)));
      }
    },
  );
  progress.finish();
}
