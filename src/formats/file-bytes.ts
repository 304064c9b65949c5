import { closeSync, openSync, readSync, writeSync } from 'node:fs';

/** Opens a file for the length of one synchronous piece of work. */
export function withFile<T>(filePath: string, flags: string | number, work: (fd: number) => T): T {
  const fd = openSync(filePath, flags);
  try {
    return work(fd);
  } finally {
    closeSync(fd);
  }
}

/** Reads `length` bytes, or fewer where the file ends. */
export function readAt(fd: number, offset: number, length: number, into: Buffer = Buffer.allocUnsafe(length)): Buffer {
  let filled = 0;
  while (filled < length) {
    const count = readSync(fd, into, filled, length - filled, offset + filled);
    if (count === 0) break;
    filled += count;
  }
  return into.subarray(0, filled);
}

/** Writes every byte. One write may take only a part, as it does just before a disk is full. */
export function writeAll(fd: number, bytes: Uint8Array): void {
  for (let written = 0; written < bytes.length;) written += writeSync(fd, bytes, written);
}

let copyBuffer: Buffer | undefined;

/** Appends the bytes `start` to `end` of one file to another, a megabyte at a time. */
export function copyRange(fromFd: number, start: number, end: number, toFd: number): void {
  const buffer = (copyBuffer ??= Buffer.allocUnsafe(2 ** 20));
  for (let at = start; at < end; at += buffer.length) {
    writeAll(toFd, readAt(fromFd, at, Math.min(buffer.length, end - at), buffer));
  }
}
