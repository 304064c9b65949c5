/**
 * Finds all large areas of an input before it is sliced: lakes, forests and countries of thousands of nodes. It is a
 * join on disk that reads the file against its order, because relations name ways, and ways name nodes.
 */
import { NODE, RELATION, WAY } from '../../formats/osm-pbf/columns.js';
import { bucketsOf, groupsOf, JOIN_LIMITS, type JoinLimits } from '../../join/groups.js';
import { type JoinJob, type JoinRun, runJoin } from '../../join/join-run.js';
import { limitHeap } from '../../threads/garbage.js';
import type { BorderSides } from './border-sides.js';
import { type AreaBatch, FINDINGS, type Findings, readBatch } from './findings.js';
import type * as tasks from './survey-tasks.js';
import { LARGE_NODES, LOCATIONS, MEMBERS, SAMPLED_NODES, WAY_SAMPLES } from './workspace.js';

export interface SurveyJob extends JoinJob {
  readonly withSides: boolean;
  /** It gets the batches one at a time, as all of them together could fill the memory. */
  keep(batch: AreaBatch, index: number): void;
}

export interface AreaSurvey {
  readonly batchCount: number;
  /** They are there if they were asked for. */
  readonly sides?: BorderSides;
}

const PASSES = [
  ['askForMembers', RELATION, MEMBERS],
  ['sampleWays', WAY, WAY_SAMPLES],
  ['askForNodes', RELATION, SAMPLED_NODES],
  ['locateNodes', NODE, LOCATIONS],
  ['describeAreas', RELATION, FINDINGS],
] as const;

export async function surveyAreas(job: SurveyJob, limits: JoinLimits = JOIN_LIMITS): Promise<AreaSurvey> {
  const { layout, withSides } = job;
  const wayNodes = layout[WAY].reduce((sum, unit) => sum + unit.refCount, 0);
  if (layout[RELATION].length === 0 || (wayNodes < LARGE_NODES && !withSides))
    return { batchCount: 0, sides: withSides ? [] : undefined };
  const settings = { stage: 'census', module: 'plan/areas/survey-tasks.js', shared: { withSides, limits }, state: {} };
  return runJoin(job, settings, async (run: JoinRun<typeof tasks, object>) => {
    for (const [index, [task, kind, exchange]] of PASSES.entries()) {
      const label = `Measuring large areas, pass ${index + 1} of ${PASSES.length}`;
      await run.passOverGroups(label, task, groupsOf(run.join, kind));
      await run.deliver(label, exchange, bucketsOf(run.join, kind));
    }
    const { batchCount, sides }: Findings = (await run.pool.each('conclude', [undefined]).next()).value;
    for (let index = 0; index < batchCount; index++) {
      job.keep(readBatch(run.join, index), index);
      limitHeap();
    }
    return { batchCount, sides: withSides ? sides : undefined };
  });
}
