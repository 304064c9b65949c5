/**
 * A bucket file carries records from the task that writes it to many readers, one bucket each. It is a series of
 * segments, one for each time the writer's buffer filled: a table of 32-bit offsets, then every bucket's bytes.
 */
import { fstatSync, writeFileSync } from 'node:fs';
import { syncPath } from '../formats/durable-file.js';
import { readAt, withFile, writeAll } from '../formats/file-bytes.js';
import { ByteReader, ByteWriter } from '../formats/varint.js';
import { taskArray } from './task-memory.js';

const PIECE_BYTES = 8;
const WRITE_BYTES = 2 ** 20;

const staged = new ByteWriter();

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
    const [records, pieces] = [this.#records, this.#pieces];
    pieces[2 * this.#pieceCount + 2] = records.length;
    const table = new Uint32Array(this.bucketCount + 2);
    table[0] = this.bucketCount;
    table[1] = table.byteLength;
    this.#firstPieces.forEach((first, bucket) => {
      let end = table[bucket + 1];
      for (let piece = first; piece > 0; piece = pieces[2 * piece + 1])
        end += pieces[2 * piece + 2] - pieces[2 * piece];
      table[bucket + 2] = end;
    });
    withFile(this.path, 'a', (fd) => {
      staged.clear().append(new Uint8Array(table.buffer));
      for (const first of this.#firstPieces) {
        for (let piece = first; piece > 0; piece = pieces[2 * piece + 1]) {
          staged.append(records.bytes, pieces[2 * piece], pieces[2 * piece + 2]);
          if (staged.length < WRITE_BYTES) continue;
          writeAll(fd, staged.view);
          staged.clear();
        }
      }
      writeAll(fd, staged.view);
    });
    records.clear();
    this.#firstPieces.fill(0);
    this.#pieceCount = 0;
    this.#current = -1;
  }
}

function readTable(fd: number, segment: number, first: number, count: number): Uint32Array {
  const entries = new Uint32Array(count);
  const bytes = readAt(fd, segment + 4 * first, 4 * count, Buffer.from(entries.buffer));
  if (bytes.length < 4 * count) throw new Error('A temporary file of the slicer is truncated');
  return entries;
}

function* segments(fd: number): Generator<{ offset: number; bucketCount: number }> {
  const sizeBytes = fstatSync(fd).size;
  for (let offset = 0; offset < sizeBytes;) {
    const [bucketCount] = readTable(fd, offset, 0, 1);
    yield { offset, bucketCount };
    offset += readTable(fd, offset, bucketCount + 1, 1)[0];
  }
}

/** Everything that was written to one bucket of a file. */
export function readBucket(path: string, index: number): ByteReader {
  const chunks = withFile(path, 'r', (fd) =>
    Array.from(segments(fd), ({ offset }) => {
      const [start, end] = readTable(fd, offset, index + 1, 2);
      return readAt(fd, offset + start, end - start);
    }),
  );
  const bytes = chunks.length === 1 ? chunks[0] : Buffer.concat(chunks);
  return new ByteReader(new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length));
}

/** Visits every run of bytes in a file. A bucket's runs come in the order they were written. */
export function forEachRun(
  path: string,
  visit: (bucket: number, fd: number, start: number, end: number) => void,
): void {
  withFile(path, 'r', (fd) => {
    for (const { offset, bucketCount } of segments(fd)) {
      const starts = readTable(fd, offset, 1, bucketCount + 1);
      for (let bucket = 0; bucket < bucketCount; bucket++) {
        if (starts[bucket + 1] > starts[bucket])
          visit(bucket, fd, offset + starts[bucket], offset + starts[bucket + 1]);
      }
    }
  });
}
