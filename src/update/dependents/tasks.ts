/** The passes that find and write the dependents of some changes. Each task takes one group of the data. */
import { type Columns, NODE, RELATION, WAY } from '../../formats/osm-pbf/columns.js';
import { BlockEncoder } from '../../formats/osm-pbf/encode-block.js';
import { IdSearch, lastAtMost } from '../../formats/osm-pbf/id-search.js';
import { ByteWriter } from '../../formats/varint.js';
import { exchangePath, mergeFiles, openOutbox, readInbox } from '../../join/exchange.js';
import { BucketFinder, bucketOf, decodeGroup, type GroupId } from '../../join/groups.js';
import { asTask } from '../../join/task-memory.js';
import { IdFilter } from './id-filter.js';
import { FILTERS, type Search, WAY_NODES } from './workspace.js';

type Task<Result> = (search: Search, group: GroupId) => Result;

const encoder = new BlockEncoder();
let loaded: { name: string; filter: IdFilter } | undefined;

function filterOf(search: Search, name: string): IdFilter {
  if (loaded?.name !== name) loaded = { name, filter: IdFilter.load(exchangePath(search, name)) };
  return loaded.filter;
}

function hasAnyRef({ kind, refStarts, refs, memberKinds }: Columns, object: number, filter: IdFilter): boolean {
  for (let ref = refStarts[object]; ref < refStarts[object + 1]; ref++) {
    const memberKind = kind === WAY ? NODE : memberKinds[ref];
    if (memberKind !== RELATION && filter.has(memberKind, refs[ref])) return true;
  }
  return false;
}

/** Returns the IDs of the ways that have a changed node. */
export const findWays: Task<number[]> = asTask((search, group) => {
  const [changed, found] = [filterOf(search, FILTERS.changed), [] as number[]];
  for (const ways of decodeGroup(search, group, 'geometry'))
    for (let way = 0; way < ways.count; way++) if (hasAnyRef(ways, way, changed)) found.push(ways.ids[way]);
  return found;
});

/** Returns pairs of a relation's ID and that of a relation which is its member. */
export const findNesting: Task<number[]> = asTask((search, group) => {
  const pairs: number[] = [];
  for (const { count, ids, refStarts, refs, memberKinds } of decodeGroup(search, group, 'tags'))
    for (let relation = 0; relation < count; relation++)
      for (let ref = refStarts[relation]; ref < refStarts[relation + 1]; ref++)
        if (memberKinds[ref] === RELATION) pairs.push(ids[relation], refs[ref]);
  return pairs;
});

/**
 * Returns pairs of a kind and an ID. They are the members of each relation that has changed or lies under one that has,
 * since a script reads an object's parents, and of each that may be drawn and has another shape now.
 */
export const findMembers: Task<Float64Array> = asTask((search, group) => {
  const [reshaped, { partial }, pairs] = [filterOf(search, FILTERS.reshaped), search, [] as number[]];
  for (const relations of decodeGroup(search, group, 'tags')) {
    const { count, ids, refStarts, refs, memberKinds } = relations;
    for (let relation = 0; relation < count; relation++) {
      const isPartial = partial[lastAtMost(partial, ids[relation])] === ids[relation];
      if (!reshaped.has(RELATION, ids[relation]) && (isPartial || !hasAnyRef(relations, relation, reshaped))) continue;
      for (let ref = refStarts[relation]; ref < refStarts[relation + 1]; ref++) pairs.push(memberKinds[ref], refs[ref]);
    }
  }
  return Float64Array.from(pairs);
});

/** Returns a group's wanted objects as blocks. All relations are wanted, as any may be a parent of the others. */
export const write: Task<Uint8Array> = asTask((search, group) => {
  const [wanted, own, out] = [filterOf(search, FILTERS.wanted), bucketOf(search, group), new ByteWriter()];
  const asked = group.kind === NODE ? new IdSearch(askedNodes(search, own)) : undefined;
  const questions = group.kind === WAY ? openOutbox(search, WAY_NODES, own) : undefined;
  const finder = new BucketFinder(search, NODE);
  for (const columns of decodeGroup(search, group, 'tags')) {
    const { kind, count, ids, refStarts, refs } = columns;
    const chosen: number[] = [];
    for (let object = 0; object < count; object++)
      if (kind === RELATION || wanted.has(kind, ids[object]) || (asked && asked.find(ids[object]) >= 0))
        chosen.push(object);
    for (const way of questions ? chosen : []) {
      for (let ref = refStarts[way]; ref < refStarts[way + 1]; ref++) {
        const bucket = finder.find(refs[ref]);
        if (bucket >= 0) questions!.bucket(bucket).varint(refs[ref]);
      }
    }
    encoder.write(out, columns, Uint32Array.from(chosen));
  }
  questions?.close({ durable: true });
  return out.view.slice();
});

function askedNodes(search: Search, bucket: number): Float64Array {
  const ids: number[] = [];
  for (const { records } of readInbox(search, WAY_NODES, bucket, true)) while (records.more) ids.push(records.varint());
  return Float64Array.from(ids).sort();
}

export const merge: typeof mergeFiles = asTask(mergeFiles);
