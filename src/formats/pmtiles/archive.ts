/**
 * Writes PMTiles v3, clustered, from tiles that come in the order of their IDs. The archive is the header and root in
 * 16 KiB, then the tiles, the metadata and the leaf directories, so that no byte is written twice. Memory: one leaf,
 * and an entry for each leaf.
 */
import { closeSync, fstatSync, fsyncSync, ftruncateSync, openSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import type Database from 'better-sqlite3';
import { WORLD_BOUNDS } from '../../geo/grid.js';
import { withFile, writeAll } from '../file-bytes.js';
import type { TilesetMetadata } from '../tileset/metadata.js';
import type { Pacer } from '../tileset/pacer.js';
import { commitWork } from '../tileset/work-database.js';
import { LostDraftError } from '../tileset/writer.js';
import { ByteWriter } from '../varint.js';
import type { Entry } from './directory.js';
import { COMPRESSION, encodeHeader, FIRST_REQUEST_BYTES, HEADER_BYTES, TILE_TYPES } from './header.js';
import { LEAF_ENTRIES, packDirectory, packRoot } from './root.js';

/** Tiles with consecutive IDs and one content. */
export interface IdRun {
  readonly tileId: number;
  readonly runLength: number;
  readonly contentId: number;
}

export interface RunSource {
  /** The contents come to about this much. */
  readonly sizeBytes: number;
  countRuns(): number;
  runsFrom(firstId: number): Iterable<IdRun>;
  /** It is asked for the content of the latest run, and never twice for a shared one. */
  readContent(contentId: number, isShared: boolean): Buffer;
  /** It hears that the tiles before one are safely in the archive. */
  dropBefore?(tileId: number): void;
}

/** It says how far the archive is written. */
interface Position {
  nextTileId: number;
  dataLength: number;
  tileCount: number;
  entryCount: number;
  contentCount: number;
  readonly leafEntries: number;
  /** The entries that are in no leaf yet. */
  pending: Entry[];
}

type Place = Pick<Entry, 'offset' | 'length'>;

/** About as many leaves as a root has room for. Past that, leaves grow rather than nest. */
const ROOT_ENTRIES = 2500;
const MAX_LEAF_ENTRIES = 32_768;
const MAX_RUN_LENGTH = 2 ** 31 - 1;
const MAX_RECENT = 4096;
const WRITE_BYTES = 2 ** 20;

const SCHEMA = `
  CREATE TABLE IF NOT EXISTS shared (content INTEGER PRIMARY KEY, offset INTEGER, length INTEGER);
  CREATE TABLE IF NOT EXISTS leaves (first_tile INTEGER PRIMARY KEY, packed BLOB);
  CREATE TABLE IF NOT EXISTS position (id INTEGER PRIMARY KEY, json TEXT)`;

/** It keeps its checkpoints in a work database, and carries on from the last one. */
export class Archive {
  readonly #db: Database.Database;
  readonly #share: Database.Statement<[number]>;
  readonly #place: Database.Statement<[number], Place | { offset: null }>;
  readonly #setPlace: Database.Statement<number[]>;
  /** It has those shared contents that were met lately, and their places once they have any. */
  readonly #recent = new Map<number, Place | undefined>();
  readonly #buffer = new ByteWriter(2 * WRITE_BYTES);

  constructor(
    db: Database.Database,
    private readonly draftPath: string,
  ) {
    this.#db = db.exec(SCHEMA);
    this.#share = db.prepare('INSERT OR IGNORE INTO shared (content) VALUES (?)');
    this.#place = db.prepare('SELECT offset, length FROM shared WHERE content = ?');
    this.#setPlace = db.prepare('UPDATE shared SET offset = ?, length = ? WHERE content = ?');
  }

  /** A content that several runs have is stored once, if this is called before the first of them. */
  share(contentId: number): void {
    if (this.#recent.has(contentId)) return;
    this.#share.run(contentId);
    this.#remember(contentId, undefined);
  }

  #remember(contentId: number, place: Place | undefined): void {
    if (this.#recent.size >= MAX_RECENT) this.#recent.clear();
    this.#recent.set(contentId, place);
  }

  /** Returns the size in bytes. */
  async write(
    source: RunSource,
    metadata: TilesetMetadata,
    pacer: Pacer,
    onProgress: (tilesDone: number) => void,
  ): Promise<number> {
    const position = this.#loadPosition(source);
    const fd = openSync(this.draftPath, 'a');
    try {
      const writtenBytes = FIRST_REQUEST_BYTES + position.dataLength;
      if (position.dataLength > 0 && fstatSync(fd).size < writtenBytes) throw new LostDraftError(this.draftPath);
      ftruncateSync(fd, writtenBytes);
      const stepBytes = Math.min(64 * 2 ** 20, Math.max(2 ** 18, source.sizeBytes / 32));
      let savedLength = position.dataLength;
      for (const run of source.runsFrom(position.nextTileId)) {
        this.#addEntry(position, run, this.#placeContent(source, position, run.contentId));
        if (this.#buffer.length >= WRITE_BYTES) this.#flush(fd);
        if (position.dataLength - savedLength >= stepBytes) {
          this.#savePosition(fd, position);
          source.dropBefore?.(position.nextTileId);
          savedLength = position.dataLength;
        }
        if (pacer.isDue) {
          onProgress(position.tileCount);
          await pacer.pause();
        }
      }
      this.#savePosition(fd, position);
      source.dropBefore?.(position.nextTileId);
      await this.#writeIndex(fd, position, metadata, pacer);
      fsyncSync(fd);
      return fstatSync(fd).size;
    } finally {
      closeSync(fd);
    }
  }

  #loadPosition(source: RunSource): Position {
    const json = this.#db.prepare<[], string>('SELECT json FROM position').pluck().get();
    if (json) return JSON.parse(json) as Position;
    const wanted = Math.ceil(source.countRuns() / ROOT_ENTRIES);
    const leafEntries = Math.min(MAX_LEAF_ENTRIES, Math.max(LEAF_ENTRIES, wanted));
    return { nextTileId: 0, dataLength: 0, tileCount: 0, entryCount: 0, contentCount: 0, leafEntries, pending: [] };
  }

  #savePosition(fd: number, position: Position): void {
    this.#flush(fd);
    fsyncSync(fd);
    this.#db.prepare('INSERT OR REPLACE INTO position VALUES (1, ?)').run(JSON.stringify(position));
    commitWork(this.#db);
  }

  #flush(fd: number): void {
    writeAll(fd, this.#buffer.view);
    this.#buffer.clear();
  }

  /** Writes a content unless an earlier tile had it. */
  #placeContent(source: RunSource, position: Position, contentId: number): Place {
    const known = this.#recent.get(contentId);
    if (known) return known;
    const shared = this.#place.get(contentId);
    if (shared && shared.offset !== null) return (this.#remember(contentId, shared), shared);
    const data = source.readContent(contentId, !!shared);
    const place = { offset: position.dataLength, length: data.length };
    this.#buffer.append(data);
    position.dataLength += data.length;
    position.contentCount++;
    if (shared) this.#setPlace.run(place.offset, place.length, contentId);
    return place;
  }

  #addEntry(position: Position, { tileId, runLength }: IdRun, { offset, length }: Place): void {
    const last = position.pending.at(-1);
    if (last?.offset === offset && tileId === position.nextTileId && last.runLength + runLength <= MAX_RUN_LENGTH) {
      last.runLength += runLength;
    } else {
      if (position.pending.length === position.leafEntries) this.#closeLeaf(position);
      position.pending.push({ tileId, runLength, offset, length });
      position.entryCount++;
    }
    position.nextTileId = tileId + runLength;
    position.tileCount += runLength;
  }

  #closeLeaf(position: Position): void {
    const { pending } = position;
    this.#db.prepare('INSERT INTO leaves VALUES (?, ?)').run(pending[0].tileId, packDirectory(pending));
    position.pending = [];
  }

  async #writeIndex(fd: number, position: Position, metadata: TilesetMetadata, pacer: Pacer): Promise<void> {
    const json = gzipSync(JSON.stringify(metadata));
    writeAll(fd, json);
    let leavesLength = 0;
    const writeLeaf = (packed: Buffer): number => {
      writeAll(fd, packed);
      leavesLength += packed.length;
      return leavesLength - packed.length;
    };
    const hasLeaves = position.entryCount > position.pending.length;
    if (hasLeaves) this.#closeLeaf(position);
    const entries = position.pending;
    const leaves = this.#db.prepare<[], [number, Buffer]>('SELECT * FROM leaves ORDER BY first_tile').raw();
    for (const [tileId, packed] of leaves.iterate()) {
      entries.push({ tileId, runLength: 0, offset: writeLeaf(packed), length: packed.length });
      if (pacer.isDue) await pacer.pause();
    }
    const root = packRoot(entries, writeLeaf);
    const metadataOffset = FIRST_REQUEST_BYTES + position.dataLength;
    const { minzoom = 0, maxzoom = 0, bounds = WORLD_BOUNDS, center = [0, 0, minzoom] } = metadata;
    const header = encodeHeader({
      ...position,
      ...{ rootOffset: HEADER_BYTES, rootLength: root.length, dataOffset: FIRST_REQUEST_BYTES },
      ...{ metadataOffset, metadataLength: json.length, leavesOffset: metadataOffset + json.length, leavesLength },
      ...{ clustered: 1, internalCompression: COMPRESSION.gzip, tileCompression: COMPRESSION.gzip },
      ...{ tileType: TILE_TYPES.indexOf('pbf'), minzoom, maxzoom, bounds, center },
    });
    withFile(this.draftPath, 'r+', (start) => writeAll(start, Buffer.concat([header, root])));
  }
}
