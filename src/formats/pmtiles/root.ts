import { gzipSync } from 'node:zlib';
import { encodeDirectory, type Entry } from './directory.js';
import { FIRST_REQUEST_BYTES, HEADER_BYTES } from './header.js';

/** Few enough for a quick request, and enough that a root of such leaves covers millions of entries. */
export const LEAF_ENTRIES = 4096;

export function packDirectory(entries: readonly Entry[]): Buffer {
  return gzipSync(encodeDirectory(entries));
}

/**
 * The root directory for some entries. While they are too many for it, they move down into leaves.
 * `writeLeaf` stores one and returns its offset among the leaves.
 */
export function packRoot(entries: readonly Entry[], writeLeaf: (packed: Buffer) => number): Buffer {
  const root = packDirectory(entries);
  if (HEADER_BYTES + root.length <= FIRST_REQUEST_BYTES) return root;
  const pointers: Entry[] = [];
  for (let at = 0; at < entries.length; at += LEAF_ENTRIES) {
    const leaf = packDirectory(entries.slice(at, at + LEAF_ENTRIES));
    pointers.push({ tileId: entries[at].tileId, runLength: 0, offset: writeLeaf(leaf), length: leaf.length });
  }
  return packRoot(pointers, writeLeaf);
}
