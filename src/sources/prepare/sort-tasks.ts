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
  readonly input: string;
  /** What messages call the input. */
  readonly name: string;
  readonly output: string;
  readonly scratchDir: string;
}

/** The objects of one kind in a range of the input, or the nodes that its ways carry the locations of. */
export interface Batch {
  readonly range: ByteRange;
  readonly kind: Kind;
  readonly fromWays: boolean;
}

const [columns, ways, encoder, out] = [new Columns(), new Columns(), new BlockEncoder(), new ByteWriter()];

function read({ input }: SortFiles, { range, kind, fromWays }: Batch): Columns {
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
export function sample(files: SortFiles, { batch, stride }: { batch: Batch; stride: number }): number[] {
  const { ids, count, kind, refStarts } = read(files, batch);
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
  const order = idOrder(read(files, batch));
  for (let start = 0, end = 0; start < order.length; start = end) {
    const bin = lastAtMost(firstIds, columns.ids[order[start]]);
    while (end < order.length && !(columns.ids[order[end]] >= firstIds[bin + 1])) end++;
    encoder.write(out.clear(), columns, order.subarray(start, end));
    appendFileSync(binPath(files, bin), out.view);
  }
}

/** Sorts one bin onto the end of the output, keeping the first of equal objects. */
export function gather(files: SortFiles, { kind, bin }: { kind: Kind; bin: number }): void {
  const file = binPath(files, bin);
  if (!existsSync(file)) return;
  const { ids } = readUnit(file, { start: 0, end: statSync(file).size }, kind, 'tags', columns);
  let kept = -1;
  const unique = idOrder(columns).filter((object) => {
    const isNew = kept < 0 || ids[object] !== ids[kept];
    if (isNew) kept = object;
    else if (!repeats(object, kept)) {
      throw historyError(files.name, `it has two versions of ${['node', 'way', 'relation'][kind]} ${ids[object]}`);
    }
    return isNew;
  });
  encoder.write(out.clear(), columns, unique);
  appendFileSync(files.output, out.view);
  rmSync(file);
}

/** Tells whether an object says nothing new. A node that was made from a way has no tags. */
function repeats(object: number, first: number): boolean {
  const { kind, lats, lons, tags, tagStarts, refs, refStarts } = columns;
  const [ownTags, firstTags] = [object, first].map((index) => tags.subarray(tagStarts[index], tagStarts[index + 1]));
  const sameTags = (): boolean => ownTags.toSorted().join() === firstTags.toSorted().join();
  if (kind === NODE)
    return lats[object] === lats[first] && lons[object] === lons[first] && (ownTags.length === 0 || sameTags());
  const [ownRefs, firstRefs] = [object, first].map((index) =>
    refs.subarray(refStarts[index], refStarts[index + 1]).join(),
  );
  return sameTags() && ownRefs === firstRefs;
}
