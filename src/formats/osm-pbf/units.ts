/** A unit is a run of neighbouring blocks: the piece of a file that is decoded at one time. */
import { withFile } from '../file-bytes.js';
import { atOffset, type BlobInfo, listBlobs, type PbfFile, readBlob } from './blobs.js';
import type { Columns, Kind } from './columns.js';
import { Block, type Detail } from './decode-block.js';

/** Slices' blocks end where units do, so the same size gives the same bytes whatever the budget. */
export const UNIT_RAW_BYTES = 6 * 2 ** 20;

export interface ByteRange {
  readonly start: number;
  readonly end: number;
}

/** What a unit holds of one kind of object. */
export interface Unit extends ByteRange {
  readonly count: number;
  /** Way nodes or relation members. */
  readonly refCount: number;
  readonly firstId: number;
  readonly lastId: number;
}

/** The units of a sorted file that hold nodes, ways and relations, in that order. */
export type PbfLayout = readonly [nodes: Unit[], ways: Unit[], relations: Unit[]];

export function withPbf<T>(path: string, work: (file: PbfFile) => T): T {
  return withFile(path, 'r', (fd) => work({ path, fd }));
}

/** Groups data blobs into runs that inflate to at most `rawBytes`, or to one blob. */
export function* groupBlobs(blobs: Iterable<BlobInfo>, rawBytes: number): Generator<ByteRange> {
  let run: { start: number; end: number; rawBytes: number } | undefined;
  for (const blob of blobs) {
    if (blob.type !== 'OSMData') continue;
    if (run && run.rawBytes + blob.rawBytes > rawBytes) {
      yield { start: run.start, end: run.end };
      run = undefined;
    }
    run = { start: run?.start ?? blob.offset, end: blob.end, rawBytes: (run?.rawBytes ?? 0) + blob.rawBytes };
  }
  if (run) yield { start: run.start, end: run.end };
}

/** Calls `visit` with each block of a range. What it finds malformed is reported with the block's offset. */
export function forEachBlock(path: string, range: ByteRange, visit: (block: Block) => void): void {
  withPbf(path, (file) => {
    for (const blob of listBlobs(file, range.start, range.end)) {
      if (blob.type === 'OSMData') atOffset(file, blob.offset, () => visit(new Block(readBlob(file, blob))));
    }
  });
}

/** Replaces what the columns hold by the range's objects of one kind. */
export function readUnit(path: string, range: ByteRange, kind: Kind, detail: Detail, into: Columns): Columns {
  into.clear(kind);
  forEachBlock(path, range, (block) => block.decode(into, detail));
  return into;
}
