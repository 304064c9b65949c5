/**
 * An exchange takes records from the groups of one pass to those of a later one. Each sender writes a bucket file.
 * Between the passes these are merged into one, so that a receiver reads all its records in one run. The reads then
 * grow with the data, and not with the number of senders times the number of receivers.
 */
import { existsSync, rmSync } from 'node:fs';
import path from 'node:path';
import { partialPath, publishFile } from '../formats/durable-file.js';
import { readAt, withFile, writeAll } from '../formats/file-bytes.js';
import { ByteReader, ByteWriter } from '../formats/varint.js';
import { BucketWriter, DamagedJoinError, FileOutput, listRuns, mergeRuns, RunReader } from './bucket-file.js';
import { commonBucket, type Join } from './groups.js';

const INBOX_WINDOW_BYTES = 2 ** 20;

/** The merged file has the exchange's name. A sender's own has its bucket after that. */
export function exchangePath({ scratchDir }: Join, ...name: readonly (string | number)[]): string {
  return path.join(scratchDir, name.join('-'));
}

/** `sender` is the bucket of the group that writes. */
export function openOutbox(join: Join, exchange: string, sender: number): BucketWriter {
  return new BucketWriter(
    exchangePath(join, exchange, sender),
    sender,
    commonBucket(join) + 1,
    join.limits.bufferBytes,
  );
}

export interface Merge {
  readonly from: readonly string[];
  readonly to: string;
}

/** Lists the merges that make one file of the senders' files, round by round. The last round has one. */
export function planMerges(join: Join, exchange: string, senders: readonly number[]): Merge[][] {
  const rounds: Merge[][] = [];
  let files = senders.map((sender) => exchangePath(join, exchange, sender));
  while (files.length > join.limits.fanIn) {
    const [count, before] = [Math.ceil(files.length / join.limits.fanIn), files];
    const edge = (index: number): number => Math.floor((index * before.length) / count);
    files = Array.from({ length: count }, (_, index) => exchangePath(join, exchange, `round${rounds.length}`, index));
    rounds.push(files.map((to, index) => ({ from: before.slice(edge(index), edge(index + 1)), to })));
  }
  return [...rounds, [{ from: files, to: exchangePath(join, exchange) }]];
}

/**
 * Replaces bucket files by one with a single run. After a crash it may be called again. The last merge of an exchange
 * puts a table in place of the run's size, which says where each bucket starts.
 */
export function mergeFiles(join: Join, { from, to, isLast }: Merge & { readonly isLast: boolean }): void {
  if (!existsSync(to)) {
    const runs = from.flatMap(listRuns);
    const starts = new Float64Array(commonBucket(join) + 2);
    withFile(partialPath(to), 'w', (fd) => {
      const out = new FileOutput(fd);
      if (isLast) out.append(new Uint8Array(starts.buffer), 0, starts.byteLength);
      else out.runHead(runs.reduce((sum, { start, end }) => sum + end - start, 0));
      let started = 0;
      mergeRuns(runs, join.limits.mergeBytes, (parcel) => {
        if (parcel.bucket > commonBucket(join)) throw new DamagedJoinError(from[0]);
        while (started <= parcel.bucket) starts[started++] = out.sizeBytes;
        out.parcelHead(parcel.bucket, parcel.sender, parcel.sizeBytes);
        parcel.moveTo(out);
      });
      starts.fill(out.sizeBytes, started);
      out.flush();
    });
    if (isLast) withFile(partialPath(to), 'r+', (fd) => writeAll(fd, new Uint8Array(starts.buffer)));
    publishFile(partialPath(to), to);
  }
  for (const file of from) rmSync(file, { force: true });
}

/** What one sender wrote. It is valid until the next one is read. */
export interface Letter {
  readonly sender: number;
  readonly records: ByteReader;
}

/**
 * Yields all that was sent to a bucket, in the order of the senders. Each sender's records come in one letter, unless
 * they are asked for `inParts`, which hold whole records and are no larger than a writer's buffer.
 */
export function* readInbox(join: Join, exchange: string, bucket: number, inParts: boolean = false): Generator<Letter> {
  const file = exchangePath(join, exchange);
  const table = existsSync(file) && withFile(file, 'r', (fd) => readAt(fd, 8 * bucket, 16));
  if (!table || table.length < 16) throw new DamagedJoinError(file);
  const [start, end] = [table.readDoubleLE(0), table.readDoubleLE(8)];
  if (!(start > 0 && start <= end)) throw new DamagedJoinError(file);
  const parcel = new RunReader({ path: file, start, end }, new Uint8Array(Math.min(INBOX_WINDOW_BYTES, end - start)));
  for (const letter = new ByteWriter(); parcel.bucket === bucket; letter.clear()) {
    const { sender } = parcel;
    do parcel.moveTo(letter);
    while (!inParts && parcel.bucket === bucket && parcel.sender === sender);
    yield { sender, records: new ByteReader(letter.bytes, 0, letter.length) };
  }
  if (parcel.bucket < Infinity) throw new DamagedJoinError(file);
}
