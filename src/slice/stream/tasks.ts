/** What the stream slicer's worker threads do, one group at a time. */
import { mergeFiles } from '../../join/exchange.js';
import type { GroupId } from '../../join/groups.js';
import type { Tally } from './distribute.js';
import * as locate from './locate.js';
import { demandAncestors } from './nesting.js';
import { placeRelations } from './relation-placement.js';
import { appendBlocks, type Appending, joinParts, type PartFile, type Parts } from './slice-files.js';
import { SliceSets } from './slice-sets.js';
import { asTask } from '../../join/task-memory.js';
import type { Workspace } from './workspace.js';
import { writeGroup } from './write-group.js';

type Task<Argument, Result> = (workspace: Workspace, argument: Argument) => Result;

/** A thread serves one job, so it builds the tree of slices once. */
let sets: SliceSets | undefined;

function task<Argument, Result>(
  work: (workspace: Workspace, argument: Argument, sets: SliceSets) => Result,
): Task<Argument, Result> {
  return asTask((workspace, argument) =>
    work(workspace, argument, (sets ??= new SliceSets(workspace.rects, workspace.onlyEdges)).forget()),
  );
}

export const ask: Task<GroupId, number> = task(locate.ask);
export const answerForNodes: Task<GroupId, number> = task(locate.answerForNodes);
export const answerForWays: Task<GroupId, void> = task(locate.answerForWays);
export const place: Task<GroupId, void> = task(placeRelations);
export const nest: Task<undefined, void> = task((workspace, _, fresh) => demandAncestors(workspace, fresh));
export const write: Task<GroupId, Tally> = task(writeGroup);
export const append: Task<Appending, PartFile[]> = task(appendBlocks);
export const complete: Task<Parts, PartFile> = task(joinParts);
export const merge: typeof mergeFiles = asTask(mergeFiles);
