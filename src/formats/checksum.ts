import { createHash } from 'node:crypto';
import { fstatSync, statSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { crc32 } from 'node:zlib';
import { readAt, withFile } from './file-bytes.js';

/** Spells a checksum for a writer that has kept the CRC-32 of its file as it went. */
export function checksumOf({ sizeBytes, crc }: { sizeBytes: number; crc: number }): string {
  return `${sizeBytes}-${crc.toString(16)}`;
}

/** A file's size and CRC-32, which tell a damaged or swapped file from the one that was written. */
export async function fileChecksum(filePath: string, signal?: AbortSignal): Promise<string> {
  const file = await open(filePath, 'r');
  try {
    const buffer = Buffer.allocUnsafe(2 ** 20);
    for (let sizeBytes = 0, crc = 0; ;) {
      signal?.throwIfAborted();
      const { bytesRead } = await file.read(buffer);
      if (bytesRead === 0) return checksumOf({ sizeBytes, crc });
      sizeBytes += bytesRead;
      crc = crc32(buffer.subarray(0, bytesRead), crc);
    }
  } finally {
    await file.close();
  }
}

/** A short name for some JSON values: equal values get equal names. */
export function fingerprint(...values: unknown[]): string {
  return createHash('sha256').update(JSON.stringify(values)).digest('hex').slice(0, 24);
}

/** Names a file by its size and both its ends, without reading the rest. */
export function fileEnds(filePath: string): string {
  return withFile(filePath, 'r', (fd) => {
    const { size } = fstatSync(fd);
    const length = Math.min(size, 2 ** 20);
    return fingerprint(size, crc32(readAt(fd, 0, length)), crc32(readAt(fd, size - length, length)));
  });
}

/** Changes whenever the file does, and also when it is only touched. */
export function fileIdentity(filePath: string): string {
  return fingerprint(fileEnds(filePath), Math.floor(statSync(filePath).mtimeMs));
}
