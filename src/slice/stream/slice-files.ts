/**
 * Builds the slices' files from the groups' blocks. Which nodes a slice needs is known last, so its ways and relations
 * wait in a tail file, and its nodes go to a head file.
 */
import { constants, rmSync, statSync, writeSync } from 'node:fs';
import { crc32 } from 'node:zlib';
import { readAt, withFile } from '../../formats/file-bytes.js';
import { ByteWriter } from '../../formats/varint.js';
import { DamagedJoinError, listRuns, mergeRuns } from '../../join/bucket-file.js';
import { exchangePath } from '../../join/exchange.js';
import type { Join } from '../../join/groups.js';
import { taskArray } from '../../join/task-memory.js';

export type PartName = 'head' | 'tail';

/** It says how far a head or a tail is written. What a crash left beyond that is written again, with the same bytes. */
export interface PartFile {
  readonly sizeBytes: number;
  readonly crc: number;
}

const WRITE_BYTES = 4 * 2 ** 20;

let copyBuffer: Buffer | undefined;

export function partPath(join: Join, part: PartName, slice: number): string {
  return exchangePath(join, part, slice);
}

/** Returns how far the file is written then. */
export function appendToPart(file: string, { sizeBytes, crc }: PartFile, bytes: Uint8Array): PartFile {
  withFile(file, constants.O_WRONLY | constants.O_CREAT, (fd) => {
    for (let written = 0; written < bytes.length;)
      written += writeSync(fd, bytes, written, bytes.length - written, sizeBytes + written);
  });
  return { sizeBytes: sizeBytes + bytes.length, crc: bytes.length > 0 ? crc32(bytes, crc) : crc };
}

export interface Appending {
  readonly part: PartName;
  /** These bucket files hold the blocks. They are deleted. */
  readonly from: readonly string[];
  /** It has one entry for each slice. */
  readonly files: readonly PartFile[];
}

/** Reads the blocks of many groups side by side, so that each slice gets its share of them in one piece. */
export function appendBlocks(join: Join, { part, from, files: before }: Appending): PartFile[] {
  const [files, held] = [[...before], new ByteWriter(taskArray(Uint8Array, 2 * WRITE_BYTES))];
  let slice = 0;
  const flush = (): void => {
    if (held.length > 0) files[slice] = appendToPart(partPath(join, part, slice), files[slice], held.view);
    held.clear();
  };
  mergeRuns(from.flatMap(listRuns), join.limits.mergeBytes, (parcel) => {
    if (parcel.bucket !== slice || held.length >= WRITE_BYTES) flush();
    slice = parcel.bucket;
    parcel.moveTo(held);
  });
  flush();
  for (const file of from) rmSync(file);
  return files;
}

export interface Parts extends Record<PartName, PartFile> {
  readonly slice: number;
}

/** Copies a slice's tail to the end of its head. */
export function joinParts(join: Join, { slice, head, tail }: Parts): PartFile {
  const [headPath, tailPath] = [partPath(join, 'head', slice), partPath(join, 'tail', slice)];
  const sizeOf = (file: string): number => statSync(file, { throwIfNoEntry: false })?.size ?? -1;
  if (sizeOf(headPath) < head.sizeBytes) throw new DamagedJoinError(headPath);
  if (sizeOf(tailPath) < tail.sizeBytes) throw new DamagedJoinError(tailPath);
  let [whole, tailCrc] = [head, 0];
  for (let at = 0; at < tail.sizeBytes; at += WRITE_BYTES) {
    const length = Math.min(WRITE_BYTES, tail.sizeBytes - at);
    const bytes = withFile(tailPath, 'r', (fd) => readAt(fd, at, length, (copyBuffer ??= Buffer.alloc(WRITE_BYTES))));
    tailCrc = crc32(bytes, tailCrc);
    whole = appendToPart(headPath, whole, bytes);
  }
  if (tailCrc !== tail.crc) throw new DamagedJoinError(tailPath);
  return whole;
}
