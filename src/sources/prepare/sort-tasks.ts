/** The steps of the external sort. They run one after another in a single worker thread. */
import { appendFileSync, existsSync, rmSync, statSync } from 'node:fs';
import path from 'node:path';
import { Columns, type Kind, NODE, WAY } from '../../formats/osm-pbf/columns.js';
import { NO_LOCATION } from '../../formats/osm-pbf/decode-block.js';
import { BlockEncoder } from '../../formats/osm-pbf/encode-block.js';
import { lastAtMost } from '../../formats/osm-pbf/id-search.js';
import { type ByteRange, readUnit } from '../../formats/osm-pbf/units.js';
import { ByteWriter } from '../../formats/varint.js';
import { historyError } from './inspect.js';

export interface SortFiles {
  /** What messages call the input. */
  readonly name: string;
  readonly output: string;
  readonly scratchDir: string;
}

/** The objects of one kind in a range of the input, or the nodes that its ways carry the locations of. */
export interface Batch {
  readonly path: string;
  /** It is the input's place among several. */
  readonly number?: number;
  readonly range: ByteRange;
  readonly kind: Kind;
  readonly fromWays: boolean;
}

const [columns, ways, encoder, out] = [new Columns(), new Columns(), new BlockEncoder(), new ByteWriter()];

/** New objects have negative IDs, and two files may use the same ones. So each file's get a range above all true IDs. */
function read(batch: Batch): Columns {
  const { ids, count, refs, refCount } = decode(batch);
  if (batch.number === undefined) return columns;
  const base = 2 ** 47 + batch.number * 2 ** 36;
  for (const list of [ids.subarray(0, count), refs.subarray(0, refCount)])
    for (let at = 0; at < list.length; at++) if (list[at] < 0) list[at] = base - list[at];
  return columns;
}

function decode({ path: input, range, kind, fromWays }: Batch): Columns {
  if (!fromWays) return readUnit(input, range, kind, 'tags', columns);
  const { refs, lats, lons, refCount } = readUnit(input, range, WAY, 'way-locations', ways);
  columns.clear(NODE).reserve(refCount);
  for (let ref = 0; ref < refCount; ref++) {
    if (lats[ref] === NO_LOCATION || lons[ref] === NO_LOCATION) continue;
    columns.ids[columns.count] = refs[ref];
    columns.lats[columns.count] = lats[ref];
    columns.lons[columns.count++] = lons[ref];
  }
  columns.tagStarts.fill(0);
  return columns;
}

/** One ID for each `stride` objects and references. */
export function sample(_files: SortFiles, { batch, stride }: { batch: Batch; stride: number }): number[] {
  const { ids, count, kind, refStarts } = read(batch);
  const samples = [];
  for (let object = 0; object < count; object++) {
    const weight = object + 1 + (kind === NODE ? 0 : refStarts[object + 1]);
    while (samples.length * stride < weight) samples.push(ids[object]);
  }
  return samples;
}

function binPath({ scratchDir }: SortFiles, bin: number): string {
  return path.join(scratchDir, `bin-${bin}`);
}

function idOrder({ ids, count }: Columns): Uint32Array {
  return Uint32Array.from({ length: count }, (_, index) => index).sort((a, b) => ids[a] - ids[b] || a - b);
}

/** Appends each object to the bin for its ID. Bin i starts at `firstIds[i]`. */
export function scatter(files: SortFiles, { batch, firstIds }: { batch: Batch; firstIds: Float64Array }): void {
  const order = idOrder(read(batch));
  for (let start = 0, end = 0; start < order.length; start = end) {
    const bin = lastAtMost(firstIds, columns.ids[order[start]]);
    while (end < order.length && !(columns.ids[order[end]] >= firstIds[bin + 1])) end++;
    encoder.write(out.clear(), columns, order.subarray(start, end));
    appendFileSync(binPath(files, bin), out.view);
  }
}

/** Sorts one bin onto the end of the output, keeping of each object the first copy that has tags. */
export function gather(
  files: SortFiles,
  { kind, bin, isCombined }: { kind: Kind; bin: number; isCombined: boolean },
): void {
  const file = binPath(files, bin);
  if (!existsSync(file)) return;
  const { ids } = readUnit(file, { start: 0, end: statSync(file).size }, kind, 'tags', columns);
  const unique: number[] = [];
  for (const object of idOrder(columns)) {
    const kept = unique.at(-1);
    if (kept === undefined || ids[object] !== ids[kept]) unique.push(object);
    else if (agrees(object, kept)) unique[unique.length - 1] = hasTags(kept) ? kept : object;
    else if (!isCombined)
      throw historyError(files.name, `it has two versions of ${['node', 'way', 'relation'][kind]} ${ids[object]}`);
  }
  encoder.write(out.clear(), columns, Uint32Array.from(unique));
  appendFileSync(files.output, out.view);
  rmSync(file);
}

function hasTags(object: number): boolean {
  return columns.tagStarts[object + 1] > columns.tagStarts[object];
}

/** One of two copies may lack the tags, as a node that was made from a way does, and Overpass's skeleton of an object. */
function agrees(object: number, first: number): boolean {
  const { kind, lats, lons, tags, tagStarts, refs, refStarts } = columns;
  const [ownTags, firstTags] = [object, first].map((index) => tags.subarray(tagStarts[index], tagStarts[index + 1]));
  const sameTags = (): boolean =>
    !hasTags(object) || !hasTags(first) || ownTags.toSorted().join() === firstTags.toSorted().join();
  if (kind === NODE) return lats[object] === lats[first] && lons[object] === lons[first] && sameTags();
  const [ownRefs, firstRefs] = [object, first].map((index) =>
    refs.subarray(refStarts[index], refStarts[index + 1]).join(),
  );
  return sameTags() && ownRefs === firstRefs;
}
