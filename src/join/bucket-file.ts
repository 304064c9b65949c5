/**
 * A bucket file carries records from the tasks that write them to many readers, one bucket each. It is a series of
 * runs, one for each time the writer's buffer filled. A run has its size, and then parcels in the order of their buckets.
 * A parcel has its bucket, its sender, its size and whole records. Such files are only ever read from front to back.
 */
import { statSync, writeFileSync } from 'node:fs';
import { SgpmError } from '../errors.js';
import { syncPath } from '../formats/durable-file.js';
import { readAt, withFile, writeAll } from '../formats/file-bytes.js';
import { ByteReader, ByteWriter } from '../formats/varint.js';
import { taskArray } from './task-memory.js';

const PIECE_BYTES = 8;
const WRITE_BYTES = 2 ** 20;
const RUN_HEAD_BYTES = 8;
const MAX_PARCEL_HEAD_BYTES = 15;
const LEAST_WINDOW_BYTES = 64;

const DAMAGE = 'is a temporary file that has been damaged. Check the disk, and run the same command again.';

const staged = new ByteWriter();

/** A temporary file does not hold what was written to it. */
export class DamagedJoinError extends SgpmError {
  constructor(file: string) {
    super('disk', `${file} ${DAMAGE}`);
  }

  /** An error loses its class on its way from a thread. */
  static is(error: unknown): boolean {
    return error instanceof SgpmError && error.message.endsWith(DAMAGE);
  }
}

/** Writes to a file a megabyte at a time. A thread may use one of them at a time. */
export class FileOutput {
  #writtenBytes = 0;

  constructor(private readonly fd: number) {
    staged.clear();
  }

  get sizeBytes(): number {
    return this.#writtenBytes + staged.length;
  }

  runHead(sizeBytes: number): void {
    staged.append(new Uint8Array(Float64Array.of(sizeBytes).buffer));
  }

  parcelHead(bucket: number, sender: number, sizeBytes: number): void {
    staged.varint(bucket);
    staged.varint(sender);
    staged.varint(sizeBytes);
  }

  append(bytes: Uint8Array, start: number, end: number): void {
    staged.append(bytes, start, end);
    if (staged.length >= WRITE_BYTES) this.flush();
  }

  flush(): void {
    writeAll(this.fd, staged.view);
    this.#writtenBytes += staged.length;
    staged.clear();
  }
}

function varintBytes(value: number): number {
  return Math.ceil((32 - Math.clz32(value | 1)) / 7);
}

export class BucketWriter {
  /** Records in the order they came. A piece is a run of them for one bucket. */
  readonly #records: ByteWriter;
  /** Two numbers for each piece: where it starts, and the next piece of its bucket or 0. Piece 0 is not used. */
  readonly #pieces: Uint32Array;
  /** It has one entry for each bucket. */
  readonly #firstPieces: Uint32Array;
  readonly #lastPieces: Uint32Array;
  #pieceCount = 0;
  #current = -1;

  constructor(
    private readonly path: string,
    private readonly sender: number,
    readonly bucketCount: number,
    private readonly bufferBytes: number,
  ) {
    writeFileSync(path, '');
    this.#records = new ByteWriter(taskArray(Uint8Array, Math.ceil(bufferBytes * 1.125)));
    this.#pieces = taskArray(Uint32Array, 2 * (Math.ceil(bufferBytes / PIECE_BYTES) + 3));
    this.#firstPieces = new Uint32Array(bucketCount);
    this.#lastPieces = new Uint32Array(bucketCount);
  }

  /** Where to write a bucket's next record. It is valid until the next call. */
  bucket(index: number): ByteWriter {
    const records = this.#records;
    if (records.length + PIECE_BYTES * this.#pieceCount > this.bufferBytes) this.#spill();
    if (index !== this.#current) this.#startPiece(index);
    return records;
  }

  /** A `durable` file outlives a power cut, so a checkpoint can rely on it. */
  close({ durable }: { durable: boolean }): void {
    this.#spill();
    if (durable) syncPath(this.path);
  }

  #startPiece(bucket: number): void {
    const pieces = this.#pieces;
    const piece = ++this.#pieceCount;
    pieces[2 * piece] = this.#records.length;
    pieces[2 * piece + 1] = 0;
    if (this.#firstPieces[bucket] === 0) this.#firstPieces[bucket] = piece;
    else pieces[2 * this.#lastPieces[bucket] + 1] = piece;
    this.#lastPieces[bucket] = piece;
    this.#current = bucket;
  }

  #spill(): void {
    if (this.#pieceCount === 0) return;
    const [records, pieces, { sender }] = [this.#records, this.#pieces, this];
    pieces[2 * this.#pieceCount + 2] = records.length;
    const sizes = this.#firstPieces.map((first) => {
      let sizeBytes = 0;
      for (let piece = first; piece > 0; piece = pieces[2 * piece + 1])
        sizeBytes += pieces[2 * piece + 2] - pieces[2 * piece];
      return sizeBytes;
    });
    const headBytes = (size: number, bucket: number): number =>
      size && varintBytes(bucket) + varintBytes(sender) + varintBytes(size);
    withFile(this.path, 'a', (fd) => {
      const out = new FileOutput(fd);
      out.runHead(sizes.reduce((sum, size, bucket) => sum + headBytes(size, bucket), records.length));
      sizes.forEach((size, bucket) => {
        if (size === 0) return;
        out.parcelHead(bucket, sender, size);
        for (let piece = this.#firstPieces[bucket]; piece > 0; piece = pieces[2 * piece + 1])
          out.append(records.bytes, pieces[2 * piece], pieces[2 * piece + 2]);
      });
      out.flush();
    });
    records.clear();
    this.#firstPieces.fill(0);
    this.#pieceCount = 0;
    this.#current = -1;
  }
}

/** The bytes of a file from `start` to `end` are parcels. */
export interface Run {
  readonly path: string;
  readonly start: number;
  readonly end: number;
}

export function listRuns(path: string): Run[] {
  const [runs, sizeBytes] = [[] as Run[], statSync(path, { throwIfNoEntry: false })?.size];
  if (sizeBytes === undefined) throw new DamagedJoinError(path);
  for (let start = RUN_HEAD_BYTES; start - RUN_HEAD_BYTES < sizeBytes; start = runs.at(-1)!.end + RUN_HEAD_BYTES) {
    const head = withFile(path, 'r', (fd) => readAt(fd, start - RUN_HEAD_BYTES, RUN_HEAD_BYTES));
    const end = start + (head.length === RUN_HEAD_BYTES ? head.readDoubleLE() : NaN);
    if (!(end >= start && end <= sizeBytes)) throw new DamagedJoinError(path);
    runs.push({ path, start, end });
  }
  return runs;
}

/** Goes through a run's parcels. The fields describe the next one, and `bucket` is Infinity after the last. */
export class RunReader {
  bucket = Infinity;
  sender = 0;
  sizeBytes = 0;
  readonly #window: ByteReader;
  #offset: number;

  /** It reads as much at a time as `memory` holds. */
  constructor(
    private readonly run: Run,
    memory: Uint8Array,
  ) {
    this.#window = new ByteReader(memory, 0, 0);
    this.#offset = run.start;
    this.#readHead();
  }

  /** Hands the parcel's records to `out`, and moves on to the next parcel. */
  moveTo(out: Pick<FileOutput, 'append'>): void {
    const window = this.#window;
    for (let left = this.sizeBytes; left > 0;) {
      if (!window.more) this.#refill();
      if (!window.more) throw new DamagedJoinError(this.run.path);
      const length = Math.min(left, window.end - window.at);
      out.append(window.bytes, window.at, (window.at += length));
      left -= length;
    }
    this.#readHead();
  }

  #readHead(): void {
    const window = this.#window;
    if (window.end - window.at < MAX_PARCEL_HEAD_BYTES) this.#refill();
    if (!window.more) return void (this.bucket = Infinity);
    this.bucket = window.varint();
    this.sender = window.varint();
    this.sizeBytes = window.varint();
    if (this.sizeBytes === 0) throw new DamagedJoinError(this.run.path);
  }

  #refill(): void {
    const [window, { path, end }] = [this.#window, this.run];
    if (this.#offset === end) return;
    const { bytes } = window;
    const kept = window.end - window.at;
    const length = Math.min(bytes.length - kept, end - this.#offset);
    bytes.copyWithin(0, window.at, window.end);
    const into = Buffer.from(bytes.buffer, bytes.byteOffset + kept, length);
    if (withFile(path, 'r', (fd) => readAt(fd, this.#offset, length, into)).length < length)
      throw new DamagedJoinError(path);
    this.#offset += length;
    [window.at, window.end] = [0, kept + length];
  }
}

/** Visits the parcels of some runs by bucket, and within a bucket in the runs' order. `visit` has to move each one. */
export function mergeRuns(runs: readonly Run[], memoryBytes: number, visit: (parcel: RunReader) => void): void {
  const shareBytes = Math.floor(memoryBytes / runs.length);
  const readers = runs.map((run) => {
    const windowBytes = Math.max(LEAST_WINDOW_BYTES, Math.min(shareBytes, run.end - run.start));
    return new RunReader(run, taskArray(Uint8Array, windowBytes));
  });
  for (let bucket = 0, next = Infinity; bucket < Infinity; bucket = next, next = Infinity) {
    for (const reader of readers) {
      while (reader.bucket <= bucket) visit(reader);
      next = Math.min(next, reader.bucket);
    }
  }
}
