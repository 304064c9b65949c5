/** Finds the large areas of an input before it is sliced: lakes, forests and countries of thousands of nodes. */
import { mkdtempSync, readFileSync, rmSync, statSync } from 'node:fs';
import path from 'node:path';
import type { Reporter } from '../../events.js';
import { type Kind, NODE, RELATION, WAY } from '../../formats/osm-pbf/columns.js';
import type { PbfLayout } from '../../formats/osm-pbf/units.js';
import { withPool } from '../../threads/pool.js';
import type * as tasks from './survey-tasks.js';

export interface AreaSurvey extends tasks.Findings {
  /** A PBF file with the large areas' IDs and tags, each around the same small square. */
  readonly standIns: Uint8Array;
}

export interface SurveyJob {
  readonly input: string;
  readonly layout: PbfLayout;
  readonly withSides: boolean;
  readonly scratchDir: string;
  readonly reporter: Reporter;
  readonly signal?: AbortSignal;
}

/** An area of this many nodes is large. */
const LARGE_NODES = 1000;

/** The file is read against its order: relations name ways, and ways name nodes. */
const PASSES: readonly Kind[] = [RELATION, WAY, NODE];

/** It takes the memory of one thread. */
export async function surveyAreas({ input, layout, withSides, ...job }: SurveyJob): Promise<AreaSurvey> {
  const wayNodes = layout[WAY].reduce((sum, unit) => sum + unit.refCount, 0);
  if (layout[RELATION].length === 0 || (wayNodes < LARGE_NODES && !withSides))
    return { areas: [], sides: withSides ? [] : undefined, standIns: new Uint8Array(0) };
  const folder = mkdtempSync(path.join(job.scratchDir, 'survey-'));
  const shared: tasks.SurveyFiles = {
    input,
    withSides,
    largeNodes: LARGE_NODES,
    standInsPath: path.join(folder, 'stand-ins.osm.pbf'),
  };
  const progress = job.reporter.task('census', 'Measuring large areas', layout.flat().length, 'steps');
  const options = {
    module: 'plan/areas/survey-tasks.js',
    shared,
    threads: 1,
    inputBytes: statSync(input).size,
    signal: job.signal,
  };
  try {
    const findings = await withPool<typeof tasks, tasks.Findings>(options, async (pool) => {
      let done = 0;
      for (const kind of PASSES) {
        const reading = pool.each(
          'read',
          layout[kind].map((unit) => ({ kind, unit })),
        );
        while (!(await reading.next()).done) progress.update(++done);
        await pool.each('endPass', [kind]).next();
      }
      return (await pool.each('conclude', [layout[RELATION]]).next()).value;
    });
    progress.finish();
    return { ...findings, standIns: readFileSync(shared.standInsPath) };
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
