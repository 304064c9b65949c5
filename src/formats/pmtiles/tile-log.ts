/**
 * Holds the contents of a stage's tiles in a series of pack files, and knows each by its address in that series.
 * Within a pack they lie in the order of their tiles, so the archive is written by reading each pack once from front to
 * back. A pack that has been read can be deleted, which gives its room back without moving anything.
 */
import { mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { crc32 } from 'node:zlib';
import type Database from 'better-sqlite3';
import { errorCode } from '../../errors.js';
import { syncPath } from '../durable-file.js';
import { readAt, withFile } from '../file-bytes.js';
import type { ContentShelf } from '../tileset/content-store.js';
import { LostDraftError } from '../tileset/writer.js';
import { ByteWriter } from '../varint.js';

/** Lower numbers are rows of the table in which the first two releases kept the contents. */
export const FIRST_ADDRESS = 2 ** 32;

/** A content has its size and its CRC-32 before it. */
const HEAD_BYTES = 8;
/** A pack takes a small share of the log so far, within these limits. */
const PACK_BYTES = { least: 2 ** 17, most: 8 * 2 ** 20, share: 1 / 32 };
/** The packs that are being read side by side each have a window. */
const WINDOW_BYTES = 2 ** 19;
const MAX_WINDOWS = 64;

interface Pack {
  readonly start: number;
  readonly end: number;
  /** Each of its contents is that of a tile with at most this ID. */
  readonly lastTileId: number;
}

interface Window {
  readonly memory: Buffer;
  start: number;
  bytes: Buffer;
}

export class TileLog implements ContentShelf {
  /** The next content belongs to the tile with this ID. */
  tileId = 0;
  readonly #packs: Pack[];
  readonly #addPack: Database.Statement<[Pack]>;
  readonly #open = new ByteWriter();
  #openLastTileId = 0;
  /** The one that was used last comes last. */
  readonly #windows = new Map<Pack, Window>();
  readonly #dropped = new Set<Pack>();

  /** The packs that `db` has not committed are deleted. */
  constructor(
    db: Database.Database,
    private readonly folder: string,
  ) {
    db.exec('CREATE TABLE IF NOT EXISTS packs (start INTEGER PRIMARY KEY, end INTEGER, lastTileId INTEGER)');
    this.#packs = db.prepare<[], Pack>('SELECT * FROM packs ORDER BY start').all();
    this.#addPack = db.prepare('INSERT INTO packs VALUES (:start, :end, :lastTileId)');
    mkdirSync(folder, { recursive: true });
    for (const name of readdirSync(folder)) if (Number(name) >= this.#openStart) rmSync(path.join(folder, name));
  }

  get sizeBytes(): number {
    return this.#openStart - FIRST_ADDRESS;
  }

  get #openStart(): number {
    return this.#packs.at(-1)?.end ?? FIRST_ADDRESS;
  }

  get #packBytes(): number {
    return Math.min(PACK_BYTES.most, Math.max(PACK_BYTES.least, this.sizeBytes * PACK_BYTES.share));
  }

  append(data: Buffer, checksum: number): number {
    if (this.#open.length >= this.#packBytes) this.closePack();
    const address = this.#openStart + this.#open.length;
    const head = Buffer.allocUnsafe(HEAD_BYTES);
    head.writeUInt32LE(checksum, head.writeUInt32LE(data.length));
    this.#open.append(head);
    this.#open.append(data);
    this.#openLastTileId = Math.max(this.#openLastTileId, this.tileId);
    return address;
  }

  /** Says that the next tiles come much later in the archive. They get a pack of their own, unless this one is tiny. */
  leap(): void {
    if (this.#open.length >= this.#packBytes / 8) this.closePack();
  }

  closePack(): void {
    if (this.#open.length === 0) return;
    const pack = { start: this.#openStart, end: this.#openStart + this.#open.length, lastTileId: this.#openLastTileId };
    writeFileSync(this.#pathOf(pack), this.#open.view);
    syncPath(this.#pathOf(pack));
    this.#addPack.run(pack);
    this.#packs.push(pack);
    this.#open.clear();
    this.#openLastTileId = 0;
  }

  /** It has to be called before the database commits. */
  sync(): void {
    this.closePack();
    syncPath(this.folder);
  }

  /** Reads no more than the content. */
  read(address: number): Buffer {
    if (address >= this.#openStart) {
      const { buffer, byteOffset, length } = this.#open.view;
      return this.#unpack(Buffer.from(buffer, byteOffset, length).subarray(address - this.#openStart));
    }
    const pack = this.#packAt(address);
    const head = this.#readPack(pack, address, Buffer.allocUnsafe(HEAD_BYTES));
    return this.#unpack(this.#readPack(pack, address, Buffer.allocUnsafe(HEAD_BYTES + head.readUInt32LE())));
  }

  /** Reads ahead, for a caller that goes through the tiles in order. The result is valid until the next call. */
  readInOrder(address: number): Buffer {
    const pack = this.#packAt(address);
    const window = this.#windowOf(pack);
    const held = (): Buffer | undefined => {
      const rest = window.bytes.subarray(Math.max(0, address - window.start));
      const isWhole = rest.length >= HEAD_BYTES && rest.length >= HEAD_BYTES + rest.readUInt32LE();
      return address >= window.start && isWhole ? rest : undefined;
    };
    let record = held();
    if (!record) {
      [window.start, window.bytes] = [address, this.#readPack(pack, address, window.memory)];
      record = held();
    }
    return record ? this.#unpack(record) : this.read(address);
  }

  *newest(): Generator<[number, Buffer]> {
    for (const pack of this.#packs.toReversed()) {
      for (let address = pack.start; address < pack.end;) {
        const data = this.readInOrder(address);
        yield [address, data];
        address += HEAD_BYTES + data.length;
      }
    }
  }

  /** Deletes the packs whose contents have all been needed by the tiles before one. */
  dropBefore(tileId: number): void {
    for (const pack of this.#packs) {
      if (pack.lastTileId >= tileId || this.#dropped.has(pack)) continue;
      rmSync(this.#pathOf(pack), { force: true });
      this.#dropped.add(pack);
    }
  }

  #pathOf({ start }: Pack): string {
    return path.join(this.folder, String(start));
  }

  #packAt(address: number): Pack {
    let [low, high] = [0, this.#packs.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.#packs[middle].end <= address) low = middle + 1;
      else high = middle;
    }
    if (low === this.#packs.length) throw new LostDraftError(this.folder);
    return this.#packs[low];
  }

  #windowOf(pack: Pack): Window {
    const windows = this.#windows;
    let window = windows.get(pack);
    if (window) windows.delete(pack);
    else {
      const [oldest] = windows.size === MAX_WINDOWS ? windows : [];
      if (oldest) windows.delete(oldest[0]);
      window = { memory: oldest?.[1].memory ?? Buffer.allocUnsafe(WINDOW_BYTES), start: 0, bytes: Buffer.alloc(0) };
    }
    windows.set(pack, window);
    return window;
  }

  /** Fills `into`, or reads up to the pack's end. */
  #readPack(pack: Pack, address: number, into: Buffer): Buffer {
    const length = Math.min(into.length, pack.end - address);
    try {
      const bytes = withFile(this.#pathOf(pack), 'r', (fd) => readAt(fd, address - pack.start, length, into));
      if (bytes.length === length) return bytes;
    } catch (error) {
      if (errorCode(error) !== 'ENOENT') throw error;
    }
    throw new LostDraftError(this.#pathOf(pack));
  }

  #unpack(record: Buffer): Buffer {
    const data = record.subarray(HEAD_BYTES, HEAD_BYTES + record.readUInt32LE());
    if (data.length === 0 || crc32(data) !== record.readUInt32LE(4)) throw new LostDraftError(this.folder);
    return data;
  }
}
