import { ByteReader, ByteWriter, MalformedError } from '../varint.js';

export interface Entry {
  readonly tileId: number;
  /** This many tiles from `tileId` on have this content. With 0, the entry points to a leaf directory. */
  runLength: number;
  offset: number;
  length: number;
}

/** The result is uncompressed. */
export function encodeDirectory(entries: readonly Entry[]): Uint8Array {
  const writer = new ByteWriter(16 + 6 * entries.length);
  writer.varint(entries.length);
  entries.forEach(({ tileId }, at) => writer.varint(tileId - (at === 0 ? 0 : entries[at - 1].tileId)));
  for (const { runLength } of entries) writer.varint(runLength);
  for (const { length } of entries) writer.varint(length);
  entries.forEach(({ offset }, at) => {
    const follows = at > 0 && offset === entries[at - 1].offset + entries[at - 1].length;
    writer.varint(follows ? 0 : offset + 1);
  });
  return writer.view;
}

export function decodeDirectory(bytes: Uint8Array): Entry[] {
  const reader = new ByteReader(bytes);
  const entries: Entry[] = [];
  for (let left = reader.varint(), tileId = 0; left > 0; left--) {
    tileId += reader.varint();
    entries.push({ tileId, runLength: 0, offset: 0, length: 0 });
  }
  for (const entry of entries) entry.runLength = reader.varint();
  for (const entry of entries) entry.length = reader.varint();
  entries.forEach((entry, at) => {
    const coded = reader.varint();
    if (coded === 0 && at === 0) throw new MalformedError('a directory starts with no offset');
    entry.offset = coded === 0 ? entries[at - 1].offset + entries[at - 1].length : coded - 1;
  });
  return entries;
}

/** The entry that holds a tile, or that of the leaf directory to look in. */
export function findEntry(entries: readonly Entry[], tileId: number): Entry | undefined {
  let [low, high] = [0, entries.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (entries[middle].tileId <= tileId) low = middle + 1;
    else high = middle;
  }
  const entry = low > 0 ? entries[low - 1] : undefined;
  return entry && (entry.runLength === 0 || tileId < entry.tileId + entry.runLength) ? entry : undefined;
}
