/** What the stream slicer's worker threads do, one group at a time. */
import type { Tally } from './distribute.js';
import { placeRelations } from './relation-placement.js';
import { SliceSets } from './slice-sets.js';
import type { GroupId, Workspace } from './workspace.js';
import { writeGroup } from './write-group.js';

export { answerForNodes, answerForWays, ask } from './locate.js';

/** A thread serves one job, so it builds the tree of slices once. */
let sets: SliceSets | undefined;

function freshSets(workspace: Workspace): SliceSets {
  return (sets ??= new SliceSets(workspace.rects)).forget();
}

export function place(workspace: Workspace, group: GroupId): number {
  placeRelations(workspace, group, freshSets(workspace));
  return 0;
}

export function write(workspace: Workspace, group: GroupId): Tally {
  return writeGroup(workspace, group, freshSets(workspace));
}
