/** What the stream slicer's worker threads do, one group at a time. */
import type { Tally } from './distribute.js';
import * as locate from './locate.js';
import { demandAncestors } from './nesting.js';
import { placeRelations } from './relation-placement.js';
import { SliceSets } from './slice-sets.js';
import { startTask } from '../../join/task-memory.js';
import type { GroupId, Workspace } from './workspace.js';
import { writeGroup } from './write-group.js';

type Task<Argument, Result> = (workspace: Workspace, argument: Argument) => Result;

/** A thread serves one job, so it builds the tree of slices once. */
let sets: SliceSets | undefined;

function task<Argument, Result>(
  work: (workspace: Workspace, argument: Argument, sets: SliceSets) => Result,
): Task<Argument, Result> {
  return (workspace, argument) => {
    startTask();
    return work(workspace, argument, (sets ??= new SliceSets(workspace.rects)).forget());
  };
}

export const ask: Task<GroupId, number> = task(locate.ask);
export const answerForNodes: Task<GroupId, number> = task(locate.answerForNodes);
export const answerForWays: Task<GroupId, number> = task(locate.answerForWays);
export const place: Task<GroupId, void> = task(placeRelations);
export const nest: Task<undefined, void> = task((workspace, _, fresh) => demandAncestors(workspace, fresh));
export const write: Task<GroupId, Tally> = task(writeGroup);
