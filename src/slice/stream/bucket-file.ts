/**
 * A bucket file carries records from the task that writes it to many readers, one bucket each. It is a series of
 * segments, one for each time the writer's buffer filled: a table of 32-bit offsets, then every bucket's bytes.
 */
import { appendFileSync, fstatSync, writeFileSync } from 'node:fs';
import { syncPath } from '../../formats/durable-file.js';
import { readAt, withFile, writeAll } from '../../formats/file-bytes.js';
import { ByteReader, ByteWriter } from '../../formats/varint.js';

export class BucketWriter {
  #buckets: (ByteWriter | undefined)[] = [];
  #current = new ByteWriter(0);
  #currentStart = 0;
  #bufferedBytes = 0;

  constructor(
    private readonly path: string,
    readonly bucketCount: number,
    private readonly bufferBytes: number,
  ) {
    writeFileSync(path, '');
  }

  /** Where to write a bucket's next record. It is valid until the next call. */
  bucket(index: number): ByteWriter {
    this.#bufferedBytes += this.#current.length - this.#currentStart;
    if (this.#bufferedBytes > this.bufferBytes) this.#spill();
    this.#current = this.#buckets[index] ??= new ByteWriter();
    this.#currentStart = this.#current.length;
    return this.#current;
  }

  /** `durable`: the file must outlive a power cut, because a checkpoint will rely on it. */
  close({ durable }: { durable: boolean }): void {
    this.#spill();
    if (durable) syncPath(this.path);
  }

  #spill(): void {
    const table = new Uint32Array(this.bucketCount + 2);
    table[0] = this.bucketCount;
    table[1] = table.byteLength;
    for (let index = 0; index < this.bucketCount; index++) {
      table[index + 2] = table[index + 1] + (this.#buckets[index]?.length ?? 0);
    }
    appendFileSync(this.path, new Uint8Array(table.buffer));
    withFile(this.path, 'a', (fd) => this.#buckets.forEach((bucket) => writeAll(fd, bucket!.view)));
    [this.#buckets, this.#bufferedBytes] = [[], 0];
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
