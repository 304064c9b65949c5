/**
 * Extracts from the newest data all that some changes can bear on: the changed objects, the ways and relations whose
 * shapes have them, and the members of changed relations. Each is whole, in its new state and in its old one. The
 * extract may hold more than that, which costs only time.
 */
import { statSync, truncateSync, writeFileSync } from 'node:fs';
import { partialPath, publishFile, syncPath } from '../../formats/durable-file.js';
import { copyRange, withFile } from '../../formats/file-bytes.js';
import { type Kind, NODE, RELATION, WAY } from '../../formats/osm-pbf/columns.js';
import { encodeHeader } from '../../formats/osm-pbf/header.js';
import { lastAtMost } from '../../formats/osm-pbf/id-search.js';
import { MEMBER_KINDS } from '../../formats/osm-pbf/write-objects.js';
import { Pacer } from '../../formats/tileset/pacer.js';
import { exchangePath } from '../../join/exchange.js';
import { bucketsOf, type GroupId, groupsOf, JOIN_LIMITS } from '../../join/groups.js';
import { type JoinJob, type JoinRun, runJoin } from '../../join/join-run.js';
import { type Change, withChangeSet } from '../change-set.js';
import { IdFilter } from './id-filter.js';
import type * as tasks from './tasks.js';
import { FILTERS, WAY_NODES } from './workspace.js';

export interface DependentsJob extends JoinJob {
  /** This change set has the old state of each object that changed. */
  readonly undoPath: string;
  /** These ways count as changed too. */
  readonly changedWays: readonly number[];
  /** The profile does not draw these relations as a whole. */
  readonly partial: readonly number[];
  readonly output: string;
}

/** The bytes that are written of each file. The nodes are known last, so the ways and relations wait in the tail. */
type State = Record<'head' | 'tail', number>;
type Run = JoinRun<typeof tasks, State>;

const LABEL = 'Finding what depends on the changes';
/** A change brings about this many objects into the last filter, and a long route or border this many. */
const WANTED = { perChange: 4, least: 2 ** 19 };

export function extractDependents(job: DependentsJob): Promise<void> {
  const shared = { limits: JOIN_LIMITS, partial: Float64Array.from(job.partial).sort() };
  const settings = { stage: 'update', module: 'update/dependents/tasks.js', shared, state: { head: 0, tail: 0 } };
  return runJoin(job, settings, async (run: Run) => {
    await run.step(() => writeFilters(job, run));
    await write(run, 2, 'tail', new Uint8Array(0), WAY, RELATION);
    await run.deliver(label(2), WAY_NODES, bucketsOf(run.join, WAY));
    await write(run, 3, 'head', encodeHeader(), NODE);
    withFile(partialPath(job.output), 'w', (to) => {
      for (const part of ['head', 'tail'] as const)
        withFile(exchangePath(run.join, part), 'r', (from) => copyRange(from, 0, run.state[part], to));
    });
    publishFile(partialPath(job.output), job.output);
  });
}

function label(pass: number): string {
  return `${LABEL}, pass ${pass} of 3`;
}

async function writeFilters(job: DependentsJob, { join, pool }: Run): Promise<void> {
  const progress = job.reporter.task('update', label(1), groupsOf(join, WAY, RELATION, RELATION).length, 'steps');
  let done = 0;
  const groups = function* (kind: Kind): Generator<GroupId> {
    for (const group of groupsOf(join, kind)) yield (progress.update(done++), group);
  };
  const pacer = new Pacer(job.signal);
  const forEachChange = (visit: (change: Change) => void): Promise<void> =>
    withChangeSet(job.undoPath, async (undo) => {
      for (const change of undo.between()) {
        visit(change);
        if (pacer.isDue) await pacer.pause();
      }
    });

  const count = job.changedWays.length + (await withChangeSet(job.undoPath, (undo) => undo.count()));
  const filter = IdFilter.withRoomFor(Math.max(WANTED.least, WANTED.perChange * count));
  const relations = new Set<number>();
  for (const id of job.changedWays) filter.add(WAY, id);
  await forEachChange(({ kind, id, object }) => {
    filter.add(kind, id);
    if (kind === RELATION) relations.add(id);
    for (const { type, ref } of object && 'members' in object ? object.members : [])
      if (type === 'relation') relations.add(ref);
  });
  filter.save(exchangePath(join, FILTERS.changed));

  for await (const ids of pool.each('findWays', groups(WAY))) for (const id of ids) filter.add(WAY, id);
  const nesting: Float64Array[] = [];
  for await (const pairs of pool.each('findNesting', groups(RELATION))) nesting.push(Float64Array.from(pairs));
  addDescendants(relations, nesting);
  for (const id of relations) filter.add(RELATION, id);
  filter.save(exchangePath(join, FILTERS.reshaped));

  for await (const pairs of pool.each('findMembers', groups(RELATION)))
    for (let at = 0; at < pairs.length; at += 2) filter.add(pairs[at], pairs[at + 1]);
  await forEachChange(({ object }) => {
    for (const ref of object && 'refs' in object ? object.refs : []) filter.add(NODE, ref);
    for (const { type, ref } of object && 'members' in object ? object.members : [])
      filter.add(MEMBER_KINDS[type], ref);
  });
  filter.save(exchangePath(join, FILTERS.wanted));
  progress.finish();
}

/** Each list has pairs of a parent and a child, by ascending parent. */
function addDescendants(relations: Set<number>, nesting: readonly Float64Array[]): void {
  const lists = nesting.map((pairs) => ({ pairs, parents: pairs.filter((_, at) => at % 2 === 0) }));
  for (const id of relations)
    for (const { pairs, parents } of lists)
      for (let at = lastAtMost(parents, id); parents[at] === id; at--) relations.add(pairs[2 * at + 1]);
}

async function write(run: Run, pass: number, part: keyof State, start: Uint8Array, ...kinds: Kind[]): Promise<void> {
  const file = exchangePath(run.join, part);
  if (run.state[part] === 0) writeFileSync(file, start);
  else truncateSync(file, run.state[part]);
  await run.passOverGroups(label(pass), 'write', groupsOf(run.join, ...kinds), {
    take: (bytes) => (writeFileSync(file, bytes, { flag: 'a' }), true),
    async sync() {
      syncPath(file);
      run.state[part] = statSync(file).size;
    },
  });
}
