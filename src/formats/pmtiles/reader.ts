import { closeSync, fstatSync, openSync } from 'node:fs';
import { brotliDecompressSync, gunzipSync } from 'node:zlib';
import { errorMessage } from '../../errors.js';
import { readAt } from '../file-bytes.js';
import { parseMetadata, type TilesetMetadata } from '../tileset/metadata.js';
import {
  MAX_ZOOM,
  type StoredTile,
  type TileGroup,
  type TileReader,
  UnreadableTilesetError,
} from '../tileset/tileset.js';
import { decodeDirectory, type Entry, findEntry } from './directory.js';
import { COMPRESSION, decodeHeader, FIRST_REQUEST_BYTES, type Header, HEADER_BYTES, TILE_TYPES } from './header.js';
import { firstTileId, tileAddress, tileId } from './tile-id.js';

const MAX_DEPTH = 4;
const CACHED_ENTRIES = 200_000;
const WINDOW_BYTES = 2 ** 18;
const UNPACK_LIMIT = { maxOutputLength: 64 * 2 ** 20 };

export class PmtilesReader implements TileReader {
  readonly format = 'pmtiles';
  readonly metadata: TilesetMetadata;
  /** It is the archive's JSON, with the entries that `metadata` does not know. */
  readonly metadataText: string;
  readonly #fd: number;
  readonly #sizeBytes: number;
  readonly #header: Header;
  readonly #root: Entry[];
  readonly #leaves = new Map<number, Entry[]>();
  #cachedEntries = 0;
  #farthest = 0;
  #window: { start: number; bytes: Buffer } = { start: 0, bytes: Buffer.alloc(0) };
  #last?: { offset: number; data: Buffer };

  constructor(readonly path: string) {
    this.#fd = openSync(path, 'r');
    try {
      this.#sizeBytes = fstatSync(this.#fd).size;
      const header = (this.#header = decodeHeader(readAt(this.#fd, 0, HEADER_BYTES)));
      this.#root = decodeDirectory(this.#unpack(header.rootOffset, header.rootLength));
      const json =
        header.metadataLength > 0 ? this.#unpack(header.metadataOffset, header.metadataLength).toString() : '{}';
      this.metadataText = json;
      const { bounds, center, minzoom, maxzoom } = header;
      this.metadata = { ...parseMetadata(json), format: TILE_TYPES[header.tileType], bounds, center, minzoom, maxzoom };
    } catch (error) {
      closeSync(this.#fd);
      throw new UnreadableTilesetError(path, error);
    }
  }

  readTile(z: number, x: number, y: number): Buffer | undefined {
    try {
      const id = tileId(z, x, y);
      let entry = findEntry(this.#root, id);
      for (let depth = 1; entry?.runLength === 0; depth++) entry = findEntry(this.#leaf(entry, depth), id);
      return entry && this.contentOf(entry);
    } catch (error) {
      throw new UnreadableTilesetError(this.path, error);
    }
  }

  *tiles(): Generator<StoredTile> {
    try {
      for (const entry of this.entries()) {
        const data = this.contentOf(entry);
        for (let step = 0; step < entry.runLength; step++) {
          const { z, x, y } = tileAddress(entry.tileId + step);
          yield { z, x, y, data };
        }
      }
    } catch (error) {
      throw new UnreadableTilesetError(this.path, error);
    }
  }

  *groups(): Generator<TileGroup> {
    try {
      for (const entry of this.entries()) {
        for (let id = entry.tileId, end = id + entry.runLength; id < end;) {
          const { z, x, y } = tileAddress(id);
          const count = Math.min(end, firstTileId(z + 1)) - id;
          yield { z, x, y, count, data: this.contentOf(entry) };
          id += count;
        }
      }
    } catch (error) {
      throw new UnreadableTilesetError(this.path, error);
    }
  }

  countTiles(): number {
    try {
      let count = 0;
      for (const { runLength } of this.entries()) count += runLength;
      return count;
    } catch (error) {
      throw new UnreadableTilesetError(this.path, error);
    }
  }

  checkStructure(): string[] {
    const header = this.#header;
    const problems = new Set<string>();
    if (header.rootOffset + header.rootLength > FIRST_REQUEST_BYTES)
      problems.add('The root directory ends past 16 KiB.');
    let [nextId, nextOffset, tileCount, entryCount] = [0, 0, 0, 0];
    try {
      for (const { tileId, runLength, offset, length } of this.entries()) {
        if (tileId < nextId) problems.add('Directory entries are out of order.');
        if (length === 0 || offset + length > header.dataLength) problems.add('An entry points outside the tile data.');
        if (header.clustered && offset > nextOffset) problems.add('The tiles are not clustered, as the header claims.');
        nextId = tileId + runLength;
        nextOffset = Math.max(nextOffset, offset + length);
        tileCount += runLength;
        entryCount++;
      }
    } catch (error) {
      return [...problems, `A directory cannot be read: ${errorMessage(error)}`];
    }
    // A count of 0 means that the writer did not say.
    if ((header.tileCount || tileCount) !== tileCount || (header.entryCount || entryCount) !== entryCount) {
      problems.add('The counts in the header are not those of the directories.');
    }
    return [...problems];
  }

  close(): void {
    closeSync(this.#fd);
  }

  /** Yields the entries that point to tiles, in the order of their IDs. */
  entries(): Generator<Entry> {
    return this.#entries(this.#root, 1);
  }

  *#entries(directory: readonly Entry[], depth: number): Generator<Entry> {
    for (const entry of directory) {
      if (entry.tileId + entry.runLength > firstTileId(MAX_ZOOM + 1))
        throw new Error(`a tile is past zoom ${MAX_ZOOM}`);
      if (entry.runLength > 0) yield entry;
      else yield* this.#entries(this.#leaf(entry, depth), depth + 1);
    }
  }

  #leaf({ offset, length }: Entry, depth: number): Entry[] {
    if (depth > MAX_DEPTH) throw new Error('its directories nest too deeply');
    let leaf = this.#leaves.get(offset);
    if (leaf) return leaf;
    leaf = decodeDirectory(this.#unpack(this.#header.leavesOffset + offset, length));
    this.#cachedEntries += leaf.length;
    for (const [oldOffset, old] of this.#leaves) {
      if (this.#cachedEntries <= CACHED_ENTRIES) break;
      this.#leaves.delete(oldOffset);
      this.#cachedEntries -= old.length;
    }
    this.#leaves.set(offset, leaf);
    return leaf;
  }

  contentOf({ offset, length }: Entry): Buffer {
    if (this.#last?.offset !== offset || this.#last.data.length !== length) {
      this.#last = { offset, data: this.#readAhead(this.#header.dataOffset + offset, length) };
    }
    return this.#last.data;
  }

  /** A caller that asks for the bytes after its farthest ones is going through all tiles. */
  #readAhead(offset: number, length: number): Buffer {
    const isNext = offset === this.#farthest;
    this.#farthest = Math.max(this.#farthest, offset + length);
    const { start, bytes } = this.#window;
    if (offset >= start && offset + length <= start + bytes.length)
      return bytes.subarray(offset - start, offset - start + length);
    if (!isNext || offset + length + WINDOW_BYTES > this.#sizeBytes) return this.#read(offset, length);
    this.#window = { start: offset, bytes: this.#read(offset, length + WINDOW_BYTES) };
    return this.#window.bytes.subarray(0, length);
  }

  #read(offset: number, length: number): Buffer {
    if (offset + length > this.#sizeBytes) throw new Error('it is cut short');
    return readAt(this.#fd, offset, length);
  }

  #unpack(offset: number, length: number): Buffer {
    const [bytes, compression] = [this.#read(offset, length), this.#header.internalCompression];
    if (compression === COMPRESSION.none) return bytes;
    if (compression === COMPRESSION.gzip) return gunzipSync(bytes, UNPACK_LIMIT);
    if (compression === COMPRESSION.brotli) return brotliDecompressSync(bytes, UNPACK_LIMIT);
    throw new Error('its directories are compressed with neither gzip nor Brotli');
  }
}
